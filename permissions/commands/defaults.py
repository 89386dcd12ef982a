"""Putting our commands into Evennia's default cmdsets."""

from collections.abc import Callable
from typing import Any

from permissions import commands
from permissions.adapter.patching import Patch, replace, wrap

_ADDED = (
    commands.CmdPermGroup,
    commands.CmdPermGraph,
    commands.CmdPermPolicy,
    commands.CmdPermRule,
)


def _adding(at_cmdset_creation: Callable[[Any], None]) -> Callable[[Any], None]:
    def wrapper(self: Any) -> None:
        at_cmdset_creation(self)
        for command in _ADDED:
            self.add(command())

    return wrapper


def patches() -> list[Patch]:
    default = "evennia.commands.default"
    return [
        # The cmdsets look these up each time they are built.
        replace(f"{default}.admin:CmdPerm", commands.CmdPerm),
        replace(f"{default}.account:CmdQuell", commands.CmdQuell),
        replace("evennia:default_cmds.CmdPerm", commands.CmdPerm),
        replace("evennia:default_cmds.CmdQuell", commands.CmdQuell),
        wrap(f"{default}.cmdset_character:CharacterCmdSet.at_cmdset_creation(self)", _adding),
    ]
