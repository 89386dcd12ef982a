"""The crane's command."""

from evennia import CmdSet, Command

from typeclasses.cranes import operate_crane


class CmdOperate(Command):
    """
    work the crane

    Usage:
      operate crane
    """

    key = "operate"

    def func(self) -> None:
        self.msg(operate_crane())


class CraneCmdSet(CmdSet):
    key = "crane"

    def at_cmdset_creation(self) -> None:
        self.add(CmdOperate)
