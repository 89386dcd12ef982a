"""A power ends when its grant does, also in what its command has opened."""

import re

import evennia
import pytest
from evennia.contrib.base_systems.building_menu import GenericBuildingCmd
from evennia.prototypes import prototypes
from evennia.utils.evmenu import ask_yes_no, get_input

import permissions
from tests.support.commands import CmdWave, equip
from tests.wording import phrases


def says_closed(reply):
    return bool(re.search(phrases.DIALOG_CLOSED, reply))


def reload(player):
    """What a reload leaves of a character: its rows."""
    player.char.nattributes.clear()
    vars(player.char).pop("cmdset")


@pytest.fixture
def ada(game):
    game.room.locks.add("edit:all()")
    return game.player("Ada")


@pytest.mark.parametrize("how", ["expiry", "denial", "revoking", "quell"])
def test_the_console_closes_at_the_next_line(game, ada, clock, how):
    permissions.grant(ada.account, "command:py", "5s")
    ada("py")
    ada("here.db.first = True")
    {
        "expiry": lambda: clock(6),
        "denial": lambda: permissions.deny(ada.account, "command:py"),
        "revoking": lambda: permissions.revoke(ada.account, "command:py"),
        "quell": lambda: ada.account.attributes.add("_quell", True),
    }[how]()
    reply = ada("here.db.second = True")
    assert says_closed(reply) and "here.db.second = True" in reply
    assert (game.room.db.first, game.room.db.second) == (True, None)
    assert "You say" in ada("say hi")


@pytest.mark.parametrize("reloads", [False, True])
@pytest.mark.parametrize(("name", "line"), [("Builder", "desc/edit"), ("py", "py/edit")])
def test_an_editor_closes_and_hands_back_its_text(game, ada, name, line, reloads):
    permissions.grant(ada.account, name)
    ada(line)
    ada("here.db.ran = True")
    if reloads:
        reload(ada)
    assert not says_closed(ada("# long and lovely"))
    if reloads:
        reload(ada)
    permissions.revoke(ada.account, name)
    reply = ada(":wq")
    assert says_closed(reply) and "here.db.ran = True # long and lovely" in reply
    assert not game.room.db.ran and "lovely" not in (game.room.db.desc or "")
    assert "You say" in ada("say hi")
    assert not evennia.ServerConfig.objects.filter(db_key__startswith="permissions")


def test_nothing_stays_stored_of_an_editor_that_was_left(ada):
    permissions.grant(ada.account, "Builder")
    ada("desc/edit")
    assert evennia.ServerConfig.objects.filter(db_key__startswith="permissions")
    ada(":q")
    assert not evennia.ServerConfig.objects.filter(db_key__startswith="permissions")


def test_a_code_editor_copied_from_another_runs_nothing(game, ada):
    dev = game.player("Dev", "Developer")
    dev("py/edit")
    permissions.grant(ada.account, "Builder")
    ada("desc/edit")
    ada.char.db._eveditor_saved = dev.char.db._eveditor_saved
    reload(ada)
    assert says_closed(ada("here.db.ran = True"))


@pytest.mark.parametrize("names", [("Builder", "confined"), ("Builder",)])
def test_a_dismissed_builders_menu_closes_and_hands_back_the_prototype(ada, names):
    permissions.grant(ada.account, names)
    ada("olc")
    ada.char.ndb._evmenu.olc_prototype["key"] = "a fine goblin"
    assert not says_closed(ada("look"))
    permissions.revoke(ada.account, names)
    reply = ada("spawn")
    assert says_closed(reply) and "a fine goblin" in reply
    assert "You say" in ada("say hi")


def test_a_menu_closes_when_the_switch_that_opened_it_is_denied(ada):
    permissions.grant(ada.account, "Builder")
    ada("olc")
    permissions.deny(ada.account, "command:spawn:option:olc")
    assert says_closed(ada("look"))


def test_a_builder_who_is_left_a_zone_goes_on_under_the_guard(game, ada):
    ada.char.location = game.place("Orchard", "orchard")
    permissions.grant(ada.account, "Builder")
    for line in (f"desc/edit {game.room.dbref}", "Mine."):
        ada(line)
    permissions.grant(ada.account, "Builder", zone="orchard")
    permissions.revoke(ada.account, "Builder")
    assert re.search(f"Limbo {phrases.NOT_YOURS_TO_CHANGE}", ada(":w"))
    assert "Mine." not in (game.room.db.desc or "")


def paint(caller, *args, **kwargs):
    caller.location.db.painted = True


def by_yield(self):
    yield "Sure?"
    paint(self.caller)


@evennia.utils.interactive
def ask(caller):
    yield "Sure?"
    paint(caller)


OPENERS = {
    "yield": by_yield,
    "interactive": lambda self: ask(self.caller),
    "get_input": lambda self: get_input(self.caller, "Sure?", paint),
    "yes or no": lambda self: ask_yes_no(self.caller, yes_action=paint),
    "menu": lambda self: evennia.EvMenu(
        self.caller, {"start": lambda caller: ("Sure?", {"key": "yes", "goto": paint})}
    ),
}


@pytest.mark.parametrize("opener", OPENERS)
@pytest.mark.parametrize(
    ("lock", "closes"),
    [("perm(painter)", True), ("all()", False), ("perm(Player) and not attr(busy)", False)],
)
def test_only_a_lost_rank_or_name_closes_a_dialog(game, ada, opener, lock, closes):
    permissions.grant(ada.account, "painter")
    equip(ada, type("Paint", (CmdWave,), {"locks": f"cmd:{lock}", "func": OPENERS[opener]})())
    ada("wave")
    permissions.revoke(ada.account, "painter")
    ada.char.db.busy = True
    assert says_closed(ada("yes")) is closes
    assert bool(game.room.db.painted) is not closes


def test_a_contribs_own_menu_closes(game, ada):
    permissions.grant(ada.account, "Builder")
    equip(ada, GenericBuildingCmd(locks="cmd:perm(Builder)"))
    for line in ("edit here", "k"):
        ada(line)
    permissions.revoke(ada.account, "Builder")
    assert says_closed(ada("Mine"))
    assert game.room.key == "Limbo" and "You say" in ada("say hi")


def test_a_forced_line_leaves_a_console_open(game, ada):
    admin = game.player("Adm", "Admin")
    permissions.grant(ada.account, "command:py")
    ada("py")
    admin.refused("force Ada = here.db.forced = True", phrases.FORCED_ANSWER)
    ada("here.db.typed = True")
    assert (game.room.db.forced, game.room.db.typed) == (None, True)


@pytest.fixture
def orchard(game, ada):
    ada.char.location = orchard = game.place("Orchard", "orchard")
    game.place("Old Town", "old town")
    for zone in ("orchard", "old town"):
        permissions.grant(ada.account, "Builder", zone=zone)
    cart = game.thing("cart", location=orchard)
    ada("set/edit cart/story")
    ada("a long story")
    return cart


def test_an_editor_that_a_refused_line_has_closed_hands_back_its_text(game, ada, orchard):
    orchard.location = game.room
    reply = ada(":wq")
    assert re.search(phrases.NOTHING_DONE, reply) and "a long story" in reply
    assert orchard.db.story is None


def test_a_grant_in_another_zone_keeps_no_editor_open(ada, orchard):
    permissions.revoke(ada.account, "Builder", zone="orchard")
    reply = ada(":w")
    assert says_closed(reply) and "a long story" in reply


@pytest.mark.parametrize("denied", [None, "save", "update"])
def test_olc_does_not_do_the_work_of_a_denied_switch(game, denied):
    bob, dev = game.player("Bob", "Builder"), game.player("Dev", "Developer")
    stored = {"prototype_key": "imp", "key": "imp", "typeclass": "evennia.DefaultObject"}
    prototypes.save_prototype(stored)
    [imp] = evennia.spawn("imp")
    dev(f"perm/deny *bob = command:spawn:option:{denied}")
    said = " ".join(map(bob, ("olc imp", "4", "elf", "i", "save", "yes", "yes", "u")))
    assert bool(re.search(phrases.DENIED, said)) is bool(denied)
    prototypes.DB_PROTOTYPE_CACHE.clear()  # olc edits what Evennia has cached
    assert prototypes.search_prototype("imp")[0]["key"] == ("imp" if denied == "save" else "elf")
    assert imp.key == ("imp" if denied else "elf")
