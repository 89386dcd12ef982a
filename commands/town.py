"""Commands that work anywhere in town."""

from evennia import default_cmds


class CmdUnlock(default_cmds.MuxCommand):
    """
    try a key on a chest

    Usage:
      unlock <chest> with <key>
    """

    key = "unlock"
    rhs_split = (" with ", "=")

    def func(self) -> None:
        if not self.rhs:
            self.msg("Usage: unlock <chest> with <key>")
        elif (chest := self.caller.search(self.lhs)) and (key := self.caller.search(self.rhs)):
            if hasattr(chest, "open_chest"):
                chest.open_chest(self.caller, key)
            else:
                self.msg("That has no keyhole.")
