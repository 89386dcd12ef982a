"""A command runs as it does in plain Evennia."""

import inspect
import pickle
from copy import copy
from unittest.mock import MagicMock, Mock, patch

import evennia
import pytest
from evennia.commands.command import InterruptCommand
from evennia.commands.default.general import CmdPose
from evennia.utils.test_resources import EvenniaCommandTestMixin

import permissions
from tests.support.commands import CmdWave, equip
from tests.support.saved import CmdLater


def call(command, caller, args=""):
    test = EvenniaCommandTestMixin()
    test.char1, test.account = caller, None
    return test.call(command, args)


def test_an_interrupted_generator_skips_at_post_cmd(game):
    class Interrupted(CmdWave):
        def func(self):
            raise InterruptCommand
            yield

        def at_post_cmd(self):
            self.msg("After.")

    equip(tommy := game.player("Tommy"), Interrupted())
    assert tommy("wave") == ""


def test_a_mixins_setattr_is_called(game):
    class Noting:
        def __setattr__(self, name, value):
            seen.append(name)
            super().__setattr__(name, value)

    seen = []
    equip(tommy := game.player("Tommy"), type("X", (CmdWave, Noting), {})())
    assert tommy("wave") == "You wave."
    assert {"caller", "raw_string"} <= set(seen)


def test_a_test_may_patch_a_hook_on_the_class_or_the_instance(game):
    tommy, command = game.player("Tommy"), CmdWave()
    with patch.object(CmdWave, "func") as func:
        equip(tommy, CmdWave())
        tommy("wave")
        call(CmdWave(), tommy.char)
    assert func.call_args_list == [(), ()]
    with patch.object(command, "func") as func:
        call(command, tommy.char)
        assert command.func is func
    with (
        patch.object(command, "parse", side_effect=InterruptCommand),
        patch.object(command, "func"),
    ):
        call(command, tommy.char)
        command.func.assert_not_called()
    assert call(command, tommy.char) == "You wave."
    assert not hasattr(CmdWave(), "raw_string")


@pytest.mark.parametrize(
    "make",
    [
        MagicMock,
        Mock,
        lambda: MagicMock(spec=evennia.DefaultCharacter),
        lambda: MagicMock(spec=evennia.DefaultAccount),
        lambda: type("Stub", (), {"msg": Mock()})(),
    ],
)
def test_a_mock_may_call_a_command_in_a_test_without_a_database(make):
    class Building(CmdWave):
        help_category = "Building"

        def func(self):
            self.caller.msg("You wave.")

    assert call(Building(), make()) == "You wave."


@pytest.mark.parametrize("spec", [None, evennia.DefaultCharacter])
def test_a_mock_passes_locks_as_in_evennia_and_no_guard(spec):
    caller = MagicMock(spec=spec)
    assert CmdWave(locks="cmd:perm(Developer)").access(caller)
    assert not CmdPose().lockhandler.check(caller, "other", no_superuser_bypass=True)
    with pytest.raises(permissions.Unauthorized):
        permissions.require_admin(lambda caller: None)(caller)


def test_a_running_command_can_be_pickled_and_copied_as_itself(game):
    class Saving(CmdWave):
        def func(self):
            seen.append((set(vars(self)) & {"func", "parse"}, copy(self).parse.__self__ is self))

    seen = []
    equip(tommy := game.player("Tommy"), Saving())
    tommy("wave")
    call(Saving(), tommy.char)
    assert seen == [(set(), False)] * 2
    armed = CmdLater()
    armed.caller, armed.raw_string = None, "later"
    (loaded := pickle.loads(pickle.dumps(armed))).func()
    assert loaded.seen is not None
    assert not hasattr(armed, "seen")


def test_an_armed_command_is_handled_as_any_other():
    class Asking(CmdWave):
        def func(self):
            yield self.args

    command = Asking()
    command.at_pre_cmd = Mock(return_value=True)
    command.caller, command.args, command.raw_string = Mock(), "a", "wave a"
    assert (command.func.__name__, inspect.isgeneratorfunction(command.func)) == ("func", True)
    command.at_pre_cmd.return_value = False
    assert command.at_pre_cmd() is False
    (twin := copy(command)).args = "b"
    assert [*twin.func(), *command.func()] == ["b", "a"]
