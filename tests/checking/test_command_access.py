import pytest

import permissions
from tests.support.commands import CmdWave, equip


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
    assert tommy(typed) == (
        "You can't use say: command:say is denied to account tommy, for another 1h 12m."
    )
    clock(72 * 60)
    assert "You say" in tommy(typed)


def test_someone_missing_a_dependency_is_told_which(game):
    tommy, builder = game.player("Tommy"), game.player("Bob", "Builder")
    permissions.depend("command:pose", "command:dig")
    permissions.depend("command:dig", "command:pose")
    assert "command:pose needs command:dig: the command's lock fails" in tommy("pose bows")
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
    assert "You can't use dig/teleport" in builder("dig/tel Cave")
    assert "You can't use dig/teleport" in builder("tunnel/tel n")
    assert "Created room" in builder("dig Cave")
    assert "Created room" in admin("dig/tel Cave")
    permissions.deny(admin.account, "command:dig:option:*")
    assert "is denied" in admin("dig/tel Cave")


def test_a_command_with_its_own_access_method_is_denied_too(game):
    class Stubborn(CmdWave):
        def access(self, *args, **kwargs):
            return True

    tommy = game.player("Tommy")
    equip(tommy, Stubborn())
    permissions.deny(tommy.account, "command:wave")
    assert "command:wave is denied" in tommy("wave")


def test_unquell_always_works(game):
    dev = game.player("Dev", "Developer", own=())
    dev("quell")
    permissions.deny(dev.account, "command:*")
    dev.account.permissions.clear()
    assert "restored" in dev("unquell")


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
