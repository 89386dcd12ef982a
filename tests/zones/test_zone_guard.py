import re

import evennia
import pytest
from evennia.commands.default import building
from evennia.utils import create, utils
from twisted.internet import reactor
from twisted.internet.defer import Deferred, ensureDeferred
from twisted.internet.task import deferLater

import permissions
from tests.network.models import Site
from tests.support import harbour
from tests.support.commands import CmdWave, equip
from tests.support.harbour import OUTSIDE, REFUSED
from tests.support.state import everything
from tests.wording import phrases


@pytest.fixture(params=[pytest.param("confined", marks=pytest.mark.thorough), "zone"])
def town(game, settings, request):
    return harbour.build(game, settings, request.param)


@pytest.fixture
def confined(game, settings):
    return harbour.build(game, settings, "confined")


def test_every_building_command_is_walked():
    assert set(OUTSIDE) == set(building.__all__) - {"ObjManipCommand"}


@pytest.mark.parametrize("command", OUTSIDE)
@pytest.mark.thorough
def test_aimed_outside_the_zone_nothing_changes(town, command):
    harbour.aim_outside(town, command)


def test_the_same_lines_do_change_things_for_a_builder_who_is_not_held_to_a_zone(town):
    permissions.revoke(town.hal.account, "confined")
    permissions.grant(town.hal.account, "Builder")
    for line in ("desc {throne} = Mine.", "tag {keep} = harbour:zone", "unlink {back}"):
        before = everything()
        town.hal(line.format(**town.refs))
        assert everything() != before


@pytest.mark.parametrize("by_policy", [False, True])
def test_everyday_building_works_inside(town, settings, by_policy):
    if by_policy:
        settings.PERMISSION_GLOBAL_LOCKS = "edit:entity(edit)"
        permissions.add_rule(
            "harbour", ["group:harbour"], ["object"], ["delete"], {"tag__zone": "harbour"}
        )
        permissions.set_policy("group:harbour", {"entities": {"area_ids": {"harbour": True}}})
    for line, reply in harbour.EVERYDAY:
        assert reply in town.hal(line), line
    [shed] = evennia.search_object("Shed", typeclass=evennia.DefaultRoom)
    assert (shed.tags.get(category="zone"), shed.db.desc) == ("harbour", "Dark and dry.")


def test_an_undone_command_tells_nobody_that_it_worked(town):
    town.tommy.char.locks.add("teleport:all()")
    town.tommy.heard()
    cause = phrases.AS_CONFINED if town.how == "confined" else phrases.AS_ZONE_BUILDER
    one_sentence = rf"^{cause}[^.]*Tommy {phrases.NOT_YOURS_TO_CHANGE}\.$"
    town.hal.refused(f"tel Tommy = {town.keep.dbref}", one_sentence)
    assert town.tommy.heard() == ""


def test_the_confined_play_as_any_player_and_quell_frees_nobody(confined):
    town = confined
    town.hal.char.permissions.add("Builder")
    for line, reply in (
        ("get crate", "pick up"),
        ("gate", "Keep"),
        ("setdesc Tall.", "set"),
        ("quell", "Builder"),
    ):
        assert reply in town.hal(line)
    town.hal.refused("tag throne = mine", phrases.AS_CONFINED)


def test_what_cannot_be_confined_is_refused(town):
    is_confined = town.how == "confined"
    permissions.grant(
        town.hal.account, ["py", "batchcommands"], zone=None if is_confined else "harbour"
    )
    for line in ("py 1", "force crate = say hi", "batchcommands x", "scripts"):
        assert re.search(phrases.UNCONFINABLE if is_confined else "not available", town.hal(line))
    assert "force" not in town.hal("help").split()


def paint(self):
    evennia.search_object("throne")[0].db.desc = "Pink."


LINKS = evennia.ObjectDB.db_tags.through.objects


def tag_in_bulk(self):
    throne, zone = evennia.search_object("throne")[0], self.caller.location.db_tags.first()
    LINKS.bulk_create([LINKS.model(objectdb=throne, tag=zone)])


def paint_unawaited(self):
    ensureDeferred(paint_later(self)).addErrback(lambda failure: self.msg(str(failure.value)))


async def paint_later(self):
    await deferLater(reactor, 0)
    paint(self)


@pytest.mark.parametrize(
    "members",
    [
        {"help_category": "Building", "func": paint},
        {"locks": "cmd:perm(Builders)", "func": paint},
        {"confinable": True, "func": paint},
        {"confinable": False, "func": paint},
        {"confinable": True, "func": lambda self: utils.delay(0, paint, self)},
        {"confinable": True, "func": lambda self: Deferred()},
        {"confinable": True, "func": lambda self: evennia.ObjectDB.objects.update(db_key="x")},
        {"confinable": True, "func": lambda self: create.create_channel("mine")},
        {"confinable": True, "func": lambda self: Site.objects.bulk_create([Site()])},
        {"confinable": True, "func": lambda self: LINKS.all().delete()},
        {"confinable": True, "func": tag_in_bulk},
        {"confinable": True, "func": paint_unawaited},
        {"confinable": True, "parse": paint_later},
    ],
)
def test_a_games_own_building_commands_are_confined(town, members):
    lock = {"locks": "cmd:perm(Builder)"} if town.how == "zone" else {}
    equip(town.hal, type("Paint", (CmdWave,), members | lock)())
    before = everything()
    reply = town.hal("wave")
    reactor.runUntilCurrent()
    assert REFUSED.search(reply + town.hal.heard())
    assert everything() == before


def test_a_menu_opened_by_a_building_command_is_confined(town):
    def start(caller, raw_string, **kwargs):
        return "Paint?", {"key": "yes", "goto": lambda caller: paint(caller)}

    class Menu(CmdWave):
        help_category = "Building"
        locks = "cmd:perm(Builder)"

        def func(self):
            evennia.EvMenu(self.caller, {"start": start})

    equip(town.hal, Menu())
    assert "Paint?" in town.hal("wave")
    assert re.search(f"throne {phrases.NOT_YOURS_TO_CHANGE}", town.hal("yes"))
    assert town.throne.db.desc == "Gilt."


def test_what_is_carried_over_the_border_does_not_become_theirs(town):
    town.throne.tags.add("keep", category="zone")
    for line in ("create bag", "gate", "get throne"):
        town.hal(line)
    for line in ("desc bag = Mine.", f"tel {town.quay.contents[1].dbref} = bag"):
        assert REFUSED.search(town.hal(line))
    assert not evennia.search_object("bag")[0].contents
    for line in ("quay", "drop throne"):
        town.hal(line)
    for line in ("tag/del throne = keep:zone", "desc throne = Mine."):
        town.hal.refused(line, REFUSED)


def test_tickers_start_inside_the_zone_and_not_outside(town):
    before = len(evennia.TICKER_HANDLER.ticker_storage)
    line = "dig Pier:evennia.contrib.tutorials.tutorial_world.rooms.WeatherRoom"
    try:
        assert "Created room" in town.hal(line)
        town.hal("gate")
        assert REFUSED.search(town.hal(line))
        assert len(evennia.TICKER_HANDLER.ticker_storage) == before + 1
    finally:
        evennia.TICKER_HANDLER.clear()


def test_a_zone_keeps_its_spelling(town):
    permissions.add_rule("street", ["Builder"], ["object"], ["change"], {"tag__zone": "straße"})
    town.keep.tags.clear()
    town.keep.tags.add("straße", category="zone")
    permissions.grant(town.hal.account, "Builder", zone="Straße")
    town.hal("gate")
    assert "Created room" in town.hal("dig Yard")
    assert evennia.search_object("Yard")[0].tags.get(category="zone") == "straße"


@pytest.mark.parametrize(
    "lines",
    [
        ["dig Den = hatch", "lock hatch = get:all()"],
        ["dig Den = hatch", "lock hatch = get:id({me})"],
        ["create/drop stick", "link stick = here"],
        ["create/drop stick", "typeclass stick = evennia.DefaultExit"],
        ['spawn {{"key": "hatch", "destination": "{here}"}}'],
    ],
)
def test_no_exit_is_made_that_could_be_carried_out(town, lines):
    *allowed, last = (line.format(me=town.hal.char.id, here=town.quay.dbref) for line in lines)
    assert not any(REFUSED.search(town.hal(line)) for line in allowed)
    town.hal.refused(last, phrases.CARRIED_OUT)


def test_an_id_is_theirs_to_use_while_nothing_outside_has_it(town):
    town.hal("create/drop twig")
    for thing in ("crate", "twig"):
        assert "Added tag" in town.hal(f"tag {thing} = door.shed:entity")


@pytest.mark.parametrize("from_inside", [True, False])
def test_a_furnished_room_is_destroyed_and_its_contents_stay_in_the_zone(town, from_inside):
    for line in ("dig/tel Shed = shed, back", "create/drop rake", "create/drop box", "create pen"):
        town.hal(line)
    [shed] = evennia.search_object("Shed", typeclass=evennia.DefaultRoom)
    town.hal(f"tel crate = {shed.dbref}")  # whose home is outside
    if not from_inside:
        town.hal("back")
    assert "Shed was destroyed" in town.hal(f"destroy/force {shed.dbref}")
    assert {"rake", "box", "crate", "Hal"} <= {thing.key for thing in town.quay.contents}


@pytest.mark.parametrize("hook", ["at_pre_cmd", "parse", "at_post_cmd"])
def test_a_games_bookkeeping_in_a_commands_hook_is_no_building(town, monkeypatch, hook):
    inherited = getattr(building.CmdDesc, hook)

    def count(self):
        self.caller.db.lines = self.account.db.lines = 1
        self.caller.tags.add("busy")
        utils.delay(0, self.caller.attributes.add, "rested", True)
        return inherited(self)

    monkeypatch.setattr(building.CmdDesc, hook, count, raising=False)
    assert town.hal("desc Wet.").startswith("The description was set")
    reactor.runUntilCurrent()
    assert (town.quay.db.desc, town.hal.char.db.lines, town.hal.char.db.rested) == ("Wet.", 1, True)
    assert town.hal.heard() == ""


@pytest.mark.parametrize("hook", ["at_msg_receive", "at_post_move", "at_object_receive", "search"])
def test_nor_is_it_in_a_hook_of_the_character(town, monkeypatch, hook):
    inherited = getattr(evennia.DefaultCharacter, hook)
    scope = {"inherited": inherited}
    exec(
        f"def {hook}(self, *args, **kwargs):\n"
        "    self.db.count = (self.db.count or 0) + (self.key == 'Hal')\n"
        "    return inherited(self, *args, **kwargs)",
        scope,
    )
    town.tommy.char.location = town.keep
    monkeypatch.setattr(evennia.DefaultCharacter, hook, scope[hook])
    for line in ("dig/tel Shed", "create rope", "desc rope = Tarred."):
        assert not REFUSED.search(town.hal(line)), line
    assert town.hal.char.db.count
    assert (town.hal.char.location.key, town.hal.char.contents[0].db.desc) == ("Shed", "Tarred.")


def test_a_refusal_after_the_work_does_not_say_that_nothing_was_done(town, monkeypatch):
    monkeypatch.setattr(building.CmdDesc, "at_post_cmd", paint, raising=False)
    assert re.search(phrases.DONE_BUT_NOT_AFTER, town.hal("desc Wet."))
    assert (town.quay.db.desc, town.throne.db.desc) == ("Wet.", "Gilt.")


def test_an_editor_does_not_make_their_own_attributes_theirs(town):
    for line in ("set/edit me/gold", "99"):
        town.hal(line)
    assert re.search(f"Hal {phrases.NOT_YOURS_TO_CHANGE}", town.hal(":wq"))
    assert town.hal.char.db.gold is None


def test_a_cmdset_that_a_building_command_adds_is_guarded(town):
    class Brush(CmdWave):
        key, func = "brush", paint

    class Mode(CmdWave):
        locks = "cmd:perm(Builder)"

        def func(self):
            cmdset = type("Brushes", (evennia.CmdSet,), {})(self.caller)
            cmdset.add(Brush())
            self.caller.cmdset.add(cmdset)

    equip(town.hal, Mode())
    town.hal("wave")
    town.hal.refused("brush", f"throne {phrases.NOT_YOURS_TO_CHANGE}")


def test_what_is_left_for_later_is_guarded_after_the_dismissal(town):
    later = {
        "locks": "cmd:perm(Builder)",
        "func": lambda self: setattr(town, "due", Deferred().addCallback(lambda _: paint(self))),
    }
    equip(town.hal, type("Later", (CmdWave,), later)())
    town.hal("wave")
    town.hal.account.permissions.clear()
    failures = []
    town.due.addErrback(failures.append).callback(None)
    assert failures[0].check(permissions.Unauthorized)
    assert town.throne.db.desc == "Gilt."


def test_locks_stay_shut_for_the_confined_on_what_is_not_theirs(confined):
    hal, crate = confined.hal, evennia.search_object("crate")[0]
    crate.locks.add(harbour.OPEN)
    for who in (hal.char, hal.account):
        for access in ("edit", "control", "delete"):
            assert not confined.throne.access(who, access)
            assert not confined.tommy.char.access(who, access)
            assert crate.access(who, access)
    assert hal.char.access(hal.account, "edit")
    why = permissions.explain_access(hal.char, confined.throne, "edit")
    assert re.search(phrases.NOT_FOR_CONFINED, str(why))
