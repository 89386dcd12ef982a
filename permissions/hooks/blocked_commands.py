"""Getting a refusal to the player, where Evennia would hide it or call it a bug."""

import sys
from collections.abc import Callable
from typing import Any

from evennia.commands.command import Command

from permissions.checking import command_access
from permissions.checking.errors import Unauthorized
from permissions.checking.language import speaking_to
from permissions.checking.subjects import subject_of
from permissions.guarding.dialogs import open_dialogs
from permissions.hooks.command_runner import Run, cannot_use, running
from permissions.hooks.patching import Function


class _Refusal(Command):
    """Stands in for a command that the caller is blocked from."""

    key = "__refusal"
    why = ""

    def func(self) -> None:
        raise Unauthorized(self.why)


def explaining_blocks(parser: Function) -> Function:
    """Where Evennia would say that a blocked command is not available, say why instead."""

    def parse(raw_string: str, cmdset: Any, caller: Any, *args: Any, **kwargs: Any) -> Any:
        matches = parser(raw_string, cmdset, caller, *args, **kwargs)
        subject = subject_of(caller)
        if matches or not command_access.may_be_blocked(subject, caller):
            return matches
        token = command_access.overlooking.set(True)
        try:
            meant = parser(raw_string, cmdset, caller, *args, **kwargs)
        finally:
            command_access.overlooking.reset(token)
        for typed, rest, command, *tail in meant:
            if verdict := command_access.block(subject, caller, command, kwargs.get("session")):
                with speaking_to(caller):
                    refusal = _Refusal(why=cannot_use(command.key, verdict, caller))
                return [(typed, rest, refusal, *tail)]
        return matches

    return parse


def raising_refusals(log_trace: Function) -> Function:
    """Evennia logs and drops what hooks raise, as in `move_to`. A refusal must get through."""

    def wrapper(*args: Any, **kwargs: Any) -> Any:
        if isinstance(error := sys.exception(), Unauthorized) and running.get():
            raise error
        return log_trace(*args, **kwargs)

    return wrapper


def refusing_plainly(func: Callable[[Any], Any]) -> Callable[[Any], Any]:
    """Evennia's prompts call any exception an error to be reported to an admin."""

    def caught(callback: Function, run: Run) -> Function:
        def answer(*args: Any, **kwargs: Any) -> Any:
            try:
                return callback(*args, **kwargs)
            except Unauthorized as refusal:
                return run.refuse(refusal)

        return answer

    def wrapper(self: Any) -> Any:
        run = running.get() or Run(self)
        for prompt in open_dialogs(run.caller, run.session):
            for name in vars(prompt).keys() & {"_callback", "yes_callable", "no_callable"}:
                setattr(prompt, name, caught(getattr(prompt, name), run))
        return func(self)

    return wrapper
