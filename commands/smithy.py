"""The forge's commands."""

from evennia import CmdSet, Command

import permissions


class CmdStoke(Command):
    """
    light the forge, or put it out

    Usage:
      stoke
    """

    key = "stoke"
    locks = "cmd:graph()"  # whoever holds command:stoke

    def func(self) -> None:
        self.obj.db.lit = not self.obj.db.lit
        self.msg("The forge roars to life." if self.obj.db.lit else "You put the forge out.")


class CmdForge(Command):
    """
    work at the forge

    Usage:
      forge
    """

    key = "forge"

    def func(self) -> None:
        if not self.caller.permissions.check("forge:use"):
            raise permissions.Unauthorized("Only a trained smith may work here, at a lit forge.")
        self.msg("You hammer out a horseshoe.")


class ForgeCmdSet(CmdSet):
    key = "forge"

    def at_cmdset_creation(self) -> None:
        self.add([CmdStoke, CmdForge])
