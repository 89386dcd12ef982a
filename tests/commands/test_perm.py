import pytest
from evennia import default_cmds
from evennia.server.portal.mxp import mxp_parse
from evennia.utils.ansi import parse_ansi

import permissions
from permissions.running.safe_output import as_text
from tests.support.commands import equip
from tests.wording import phrases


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
    notice = tommy.heard()
    assert "Dev" in notice and "Builder" in notice
    assert tommy.char.permissions.check("Builder")
    assert dev(form.format("/d") + " = Builder") == "Permission Builder removed from tommy."
    assert not tommy.char.permissions.check("Builder")


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("perm *self = Developers", phrases.ABOVE_YOUR_RANK),
        ("perm *self = py", "py: .*" + phrases.LACKS_IT),
        ("perm/del *dev = Developer", phrases.ABOVE_YOUR_RANK),
        ("perm *tommy = Builder, py", "py: .*" + phrases.LACKS_IT),
        ("perm Tommy = Builder", phrases.NOT_EDITABLE),
        ("perm/dell *tommy = Builder", phrases.NO_SWITCH + r" /dell\b.*\bdel\b"),
        ("perm/log/del *tommy", phrases.SWITCHES_CLASH),
        ("perm/del *tommy", phrases.NOTHING_NAMED),
        ("perm/del *tommy = ,", phrases.NOTHING_NAMED),
        ("perm *tommy = Builder for a while", phrases.NO_DURATION),
        ("perm *tommy = Builder for", phrases.NO_DURATION),
        ("perm *tommy = Builder because he asked for 2h", phrases.TIME_IN_REASON),
        ("perm *nobody = Builder", phrases.NOT_FOUND + " 'nobody'"),
        ("perm #" + "9" * 30, phrases.NOT_FOUND),
        ("perm", phrases.USAGE),
    ],
)
def test_a_refusal_names_its_cause_and_changes_nothing(game, dev, tommy, line, cause):
    game.player("Ada", "Admin", "perm").refused(line, cause)


def test_a_trailing_comma_removes_only_what_is_named(dev, tommy):
    tommy.account.permissions.add(["smith", "cook"])
    dev("perm/del *tommy = smith,")
    assert tommy.account.permissions.all() == ["cook", "player"]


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
    assert "Player" in owner("quell")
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
    dev.refused("perm lookalike = smith", phrases.NOT_FOUND)
