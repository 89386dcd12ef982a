"""Commands that work anywhere in town."""

from evennia import create_object, default_cmds

import permissions
from typeclasses.notes import Note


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


class CmdNote(default_cmds.MuxCommand):
    """
    pin up a note, or rewrite one of your own

    Usage:
      note <title> = <text>
    """

    key = "note"

    def func(self) -> None:
        if not (self.lhs and self.rhs):
            self.msg("Usage: note <title> = <text>")
            return
        for note in self.caller.search(self.lhs, quiet=True, exact=True):
            if isinstance(note, Note):
                note.rewrite(self.caller, self.rhs)
                self.msg("You rewrite the note.")
                return
        with permissions.guarded(self.caller, "add", Note):
            attributes = [("author", self.account), ("desc", self.rhs)]
            create_object(Note, self.lhs, self.caller.location, attributes=attributes)
        self.msg("You pin up a note.")
