"""Telling someone why they can't use a command, where Evennia would say that there is none."""

from typing import Any

from evennia.commands.cmdparser import create_match
from evennia.commands.command import Command

from permissions.checking import command_access
from permissions.checking.answers import overlooking
from permissions.checking.causes import cannot_use, database_away
from permissions.checking.contexts import temporarily
from permissions.checking.errors import Unauthorized
from permissions.checking.language import speaking_to
from permissions.checking.subjects import subject_of
from permissions.running.steps import Function
from permissions.storage.outages import DatabaseAway


class _Refusal(Command):
    """Stands in for a command that the caller is blocked from."""

    key = "__refusal"
    why = ""

    def func(self) -> None:
        raise Unauthorized(self.why)


def explaining_blocks(
    parser: Function, raw_string: str, cmdset: Any, caller: Any, *args: Any, **kwargs: Any
) -> Any:
    """Where Evennia would say that a blocked command is not available, say why instead."""
    matches = parser(raw_string, cmdset, caller, *args, **kwargs)
    if matches:
        return matches
    try:
        subject = subject_of(caller)
    except DatabaseAway:  # so every lock has denied
        return [create_match(raw_string, raw_string, _Refusal(why=database_away()), raw_string)]
    if not command_access.may_be_blocked(subject, caller):
        return matches
    with temporarily(overlooking, True):
        meant = parser(raw_string, cmdset, caller, *args, **kwargs)
    for typed, rest, command, *tail in meant:
        if verdict := command_access.block(subject, caller, command, kwargs.get("session")):
            with speaking_to(caller):
                refusal = _Refusal(why=cannot_use(command.key, verdict, caller))
            return [(typed, rest, refusal, *tail)]
    return matches
