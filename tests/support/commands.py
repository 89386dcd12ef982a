"""A game's own command, and giving one to a player."""

import evennia


def equip(player, *commands):
    cmdset = evennia.CmdSet(player.char, key="test")
    cmdset.add(list(commands))
    player.char.cmdset.add(cmdset)


class CmdWave(evennia.Command):
    key = "wave"

    def func(self):
        self.msg("You wave.")
