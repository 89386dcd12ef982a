import pytest
from evennia import default_cmds
from evennia.server.portal.mxp import mxp_parse
from evennia.utils.ansi import parse_ansi

import permissions
from permissions.running.safe_output import as_text
from tests.support.commands import equip


@pytest.fixture
def dev(game):
    return game.player("Dev", "Developer")


@pytest.fixture
def tommy(game):
    return game.player("Tommy")


@pytest.mark.parametrize("form", ["perm/account{} Tommy", "perm{} *Tommy", "@setperm/acc{} tommy"])
def test_giving_and_taking_a_rank(dev, tommy, form):
    assert (
        dev(form.format("") + " = Builders")
        == "Permission 'Builders' given to tommy (the Account)."
    )
    assert "Dev gives you (tommy, the Account) the permission 'Builders'." in tommy.heard()
    assert tommy.char.permissions.check("Builder")
    assert dev(form.format("/d") + " = Builder") == "Permission Builder removed from tommy."
    assert not tommy.char.permissions.check("Builder")


@pytest.mark.parametrize(
    ("line", "reply"),
    [
        ("perm *self = Developers", "You can't give Developer: it is above your rank (Admin)."),
        ("perm *self = py", "You can't give py: you have neither it nor grant:py."),
        ("perm/del *dev = Developer", "You can't take away Developer"),
        ("perm *tommy = Builder, py", "You can't give py"),
        ("perm Tommy = Builder", "not allowed to edit this object's permissions"),
        ("perm/dell *tommy = Builder", "no switch /dell; did you mean del?"),
        ("perm/log/del *tommy", "don't go together"),
        ("perm/del *tommy", "Nothing is named"),
        ("perm/del *tommy = ,", "Nothing is named"),
        ("perm *tommy = Builder for a while", "no duration"),
        ("perm *tommy = Builder for", "no duration"),
        ("perm *tommy = Builder because he asked for 2h", "before 'because'"),
        ("perm *nobody = Builder", "Could not find 'nobody'."),
        ("perm #" + "9" * 30, "Could not find"),
        ("perm", "Usage"),
    ],
)
def test_a_refusal_names_its_cause_and_changes_nothing(game, dev, tommy, line, reply):
    admin = game.player("Ada", "Admin", "perm")
    assert reply in admin(line)
    assert admin.account.permissions.all() == ["admin", "perm"]
    assert (dev.account.permissions.all(), tommy.account.permissions.all()) == (
        ["developer"],
        ["player"],
    )


def test_a_trailing_comma_removes_only_what_is_named(dev, tommy):
    tommy.account.permissions.add(["smith", "cook"])
    dev("perm/del *tommy = smith,")
    assert tommy.account.permissions.all() == ["cook", "player"]


@pytest.mark.parametrize("online", [True, False])
def test_a_rank_on_a_character_is_given_with_what_to_type(dev, tommy, online):
    if not online:
        tommy.account.unpuppet_all()
    reply = dev("perm Tommy = Builders")
    assert "given to Tommy" in reply
    assert "rank comes from the account (Player). Type: perm *tommy = Builders" in reply


def test_a_grant_without_effect_says_why(dev, tommy):
    permissions.deny(tommy.account, "forge:*")
    permissions.depend("mine", "lamp")
    assert "Type: perm/deny/del *tommy = forge:*" in dev("perm Tommy = forge:use")
    assert "mine needs lamp: not held. Type: perm Tommy = lamp" in dev("perm Tommy = mine")
    assert "already defined" in dev("perm Tommy = mine for 1h")


@pytest.mark.parametrize(
    ("line", "remedy"),
    [
        ("perm/del *tommy = Player", "perm/del *tommy = Builder"),
        ("perm/del Tommy = smith", "perm/del *tommy = smith"),
        ("perm/del *tommy = cook", "perm/del Tommy = cook"),
        ("perm/del *tommy = forge:use", "perm/del *tommy = smith"),
        ("perm/del *tommy = command:dig", "perm/deny *tommy = command:dig"),
    ],
)
def test_a_removed_name_that_still_passes_says_what_to_type(dev, tommy, line, remedy):
    permissions.inherit("smith", "forge:use")
    tommy.account.permissions.add(["Builder", "smith"])
    tommy.char.permissions.add("cook")
    reply = dev(line)
    assert "still passes" in reply
    assert reply.endswith(f"Type: {remedy}")


def test_a_name_that_nothing_uses_gets_a_suggestion(game, dev, tommy):
    game.thing(locks="open:perm(vault:open)")
    assert dev("perm *tommy = vault:opne").endswith("Did you mean vault:open?")
    assert "Note" not in dev("perm *tommy = vault:open, vault:*, command:dig, dig")


def test_the_listing_shows_own_inherited_timed_and_denied(dev, tommy, clock):
    dev("permgroup/create smiths = The Smiths")
    dev("permgroup/give smiths = forge:use")
    dev("perm Tommy = group:smiths for 90m")
    dev("perm/deny *tommy = command:say for 3 days because spam")
    dev.send("perm Tommy")
    assert dev.screen().splitlines() == [
        "Permissions on Tommy: player",
        "Rank is Player.",
        "Timed:",
        "  group:smiths (The Smiths), for another 1h 30m",
        "From account tommy:",
        "  Player",
        "Inherited:",
        "  forge:use: group:smiths > forge:use",
        "Denied:",
        "  command:say, for another 3d",
    ]
    assert "Lifted the denial" in dev("perm/deny/del *tommy = command:say")
    assert "Dev (*dev) denied command:say to *tommy for 3d because spam" in dev("perm/log *tommy")


def test_long_output_is_paged(dev):
    dev.session.protocol_flags["SCREENHEIGHT"] = {0: 24}
    dev.char.permissions.add([f"name{n}" for n in range(30)])
    assert "Page [1/" in dev("perm/log")


@pytest.mark.parametrize("line", ["perm *tommy = {}", "perm {}", "perm/{} x", "permgroup {}"])
def test_what_was_typed_is_echoed_as_text(dev, tommy, line):
    assert "|rred{{x" in dev(line.format("|rred{{x"))


def test_links_and_inline_functions_are_defused(settings):
    from evennia.utils.funcparser import FuncParser

    settings.FUNCPARSER_PARSE_OUTGOING_MESSAGES_ENABLED = True
    sent = FuncParser("evennia.utils.funcparser").parse(
        as_text(r"|lcquit|ltx|le $add(1,2) \$add(1,2)")
    )
    assert mxp_parse(parse_ansi(sent, mxp=True)) == r"| lcquit|ltx|le $add(1,2) \$add(1,2)"


def test_quell_and_unquell(game):
    owner, door = game.player("Owner", superuser=True), game.thing(locks="enter:false()")
    assert "Already using" in owner("unquell")
    assert "Your rank is now Player" in owner("quell")
    assert "Already quelling" in owner("quell")
    assert not door.access(owner.char, "enter")
    assert owner("@unquell") == "Account permissions (superuser) restored."
    assert door.access(owner.char, "enter")


def test_a_games_subclass_may_have_another_key_and_its_own_parsing(game, tommy):
    class Promote(default_cmds.CmdPerm):
        key, locks = "promote", "cmd:perm(Admin)"

        def parse(self):
            super().parse()
            self.target = self.say = self.give = self.lhs

    admin = game.player("Ada", "Admin")
    equip(admin, Promote(aliases=[]))
    assert "given to tommy" in admin("promote *tommy = Builder")


@pytest.mark.parametrize(
    ("line", "note"),
    [
        ("perm/deny *tommy = command:emote", "Did you mean command:pose?"),
        ("perm/deny *tommy = command:dig:option:tel", "Did you mean command:dig:option:teleport?"),
        ("perm/deny *tommy = command:say for 10m", "This replaces one that had 7d left."),
        ("perm Tommy = confined", "Type: perm *tommy = confined"),
        ("perm/log Player", "gave Player to *tommy"),
        ("permgroup/delete a", "command:create:option:drop is open to all again."),
    ],
)
def test_what_does_less_or_more_than_it_seems_is_pointed_out(dev, tommy, clock, line, note):
    permissions.deny(tommy.account, "command:say", "1w")
    permissions.inherit("group:a", "command:create:option:drop")
    assert note in dev(line)


def test_a_description_or_a_beginning_does_not_stand_in_for_who_is_named(game):
    dev, ada = game.player("Dev", "Developer"), game.player("Ada")
    for player in (dev, ada):
        typeclass = "evennia.contrib.rpg.rpsystem.ContribRPCharacter"
        player.char.swap_typeclass(typeclass, run_start_hooks="at_object_creation")
    ada.char.sdesc.add("a tall Bob lookalike")
    bob, bobby = game.thing("Bob", location=None), game.thing("Bobby")
    permissions.create_group("bakers")
    dev("perm Bob = smith")
    dev("permgroup/add bakers = bob, Dev")
    assert bob.permissions.all() == ["group:bakers", "smith"]
    assert (ada.char.permissions.all(), bobby.permissions.all()) == (["player"], [])
    assert "Could not find" in dev("perm lookalike = smith")
