import pytest

import permissions
from tests.support.commands import CmdWave, equip
from tests.wording import phrases


@pytest.mark.parametrize("typed", ["dig Cave", "@dig Cave", "DIG Cave"])
def test_a_lent_command_runs_however_it_is_typed(game, typed):
    tommy = game.player("Tommy")
    assert "not available" in tommy(typed)
    permissions.grant(tommy.account, "command:@dig")
    assert "Created room" in tommy(typed)


@pytest.mark.parametrize(
    ("locks", "runs"),
    [
        ("cmd:perm(Builder) and pperm_above(Admin)", True),
        ("cmd:perm(Builder) and holds(wand)", False),
        ("cmd:false()", False),
        ("cmd:perm(Builder) and not perm(no_tell)", False),
    ],
)
def test_lending_satisfies_only_the_unnegated_permission_terms(game, locks, runs):
    tommy = game.player("Tommy", "Player", "command:wave", "no_tell")
    equip(tommy, CmdWave(locks=locks))
    assert (tommy("wave") == "You wave.") is runs
    assert tommy.char.permissions.check("command:wave") is runs


@pytest.mark.parametrize("typed", ["say hi", '"hi', "@say hi"])
def test_someone_denied_is_told_which_and_for_how_long(game, clock, typed):
    tommy = game.player("Tommy")
    permissions.deny(tommy.account, "command:say", "72m")
    tommy.refused(typed, f"say.*{phrases.DENIED}.*1h 12m")
    clock(72 * 60)
    assert "You say" in tommy(typed)


def test_someone_missing_a_dependency_is_told_which(game):
    tommy, builder = game.player("Tommy"), game.player("Bob", "Builder")
    permissions.depend("command:pose", "command:dig")
    permissions.depend("command:dig", "command:pose")
    tommy.refused("pose bows", f"pose.*{phrases.NEEDS_ANOTHER}.*dig")
    assert "Bob bows" in builder("pose bows")
    assert "not available" in tommy("dig Cave")


def test_help_lists_exactly_what_can_be_run(game):
    tommy = game.player("Tommy", "Player", "command:dig")
    permissions.deny(tommy.char, "command:whisper")
    listed = set(tommy("help").replace("@", "").split())
    assert {"dig", "say"} <= listed
    assert not {"whisper", "tunnel", "perm"} & listed


def test_a_switch_is_open_until_inherited_or_denied(game):
    builder, admin = game.player("Bob", "Builder"), game.player("Ada", "Admin")
    assert "Created room" in builder("dig/teleport Cave")
    permissions.inherit("Admin", "command:dig:option:teleport")
    for line in ("dig/tel Cave", "tunnel/tel n"):
        builder.refused(line, f"dig/teleport.*{phrases.SWITCH_KEPT}")
    assert "Created room" in builder("dig Cave")
    assert "Created room" in admin("dig/tel Cave")
    permissions.deny(admin.account, "command:dig:option:*")
    admin.refused("dig/tel Cave", phrases.DENIED)


def test_a_command_with_its_own_access_method_is_denied_too(game):
    class Stubborn(CmdWave):
        def access(self, *args, **kwargs):
            return True

    tommy = game.player("Tommy")
    equip(tommy, Stubborn())
    permissions.deny(tommy.account, "command:wave")
    assert "You wave" not in tommy.refused("wave", f"wave.*{phrases.DENIED}")


def test_unquell_always_works(game):
    dev = game.player("Dev", "Developer", own=())
    dev("quell")
    permissions.deny(dev.account, "command:*")
    dev.account.permissions.clear()
    assert dev.account.db._quell
    dev("unquell")
    assert not dev.account.db._quell


@pytest.mark.parametrize(
    ("key", "locks"), [("unlink", "cmd:perm(Developer)"), ("pose", "cmd:graph()")]
)
def test_a_things_command_does_not_open_with_the_games_of_that_key(game, key, locks):
    tommy, namesake = (
        game.player("Tommy", "Player", "command:unlink"),
        CmdWave(key=key, locks=locks),
    )
    namesake.obj = game.thing()
    assert not namesake.access(tommy.char)
