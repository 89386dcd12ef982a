"""Cmdsets and a typeclass of a game that the doctor has something to say about."""

import evennia
from django.db import OperationalError
from evennia import CmdSet, Command, default_cmds

BRACKETS = "cmd:(perm(Builder) or perm(smith)) and perm(sober)"


class Lever(CmdSet):
    def at_cmdset_creation(self):
        self.add(Command(key="pull", locks=BRACKETS))


class Bell(CmdSet):
    def at_cmdset_creation(self):
        self.add(Command(key=f"ring {self.cmdsetobj.key}", locks="perm(bell:" + "ring)"))


class Bare(CmdSet):
    def at_cmdset_creation(self):
        self.add([default_cmds.CmdLook, default_cmds.CmdPerm])


class Moody(evennia.DefaultCharacter):
    def at_init(self):
        if self.db_key == "Grump":
            raise RuntimeError("not today")
        if self.db_key == "Relic":
            raise OperationalError("no such table: old_stats")

    def check_permstring(self, permstring):
        return permstring == "Helper" or super().check_permstring(permstring)
