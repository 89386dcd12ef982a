"""The characters' commands. `perm` and the rest come with Evennia's defaults."""

from evennia import default_cmds

from commands.town import CmdNote, CmdUnlock


class CharacterCmdSet(default_cmds.CharacterCmdSet):
    def at_cmdset_creation(self) -> None:
        super().at_cmdset_creation()
        self.add([CmdNote, CmdUnlock])
