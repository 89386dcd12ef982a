"""The in-game commands. The default cmdsets have them all; import them to subclass or move one."""

from permissions.commands.perm import CmdPerm
from permissions.commands.permgraph import CmdPermGraph
from permissions.commands.permgroup import CmdPermGroup
from permissions.commands.permit import CmdPermit
from permissions.commands.permpolicy import CmdPermPolicy
from permissions.commands.permrule import CmdPermRule
from permissions.commands.quell import CmdQuell

__all__ = [
    "CmdPerm", "CmdPermGraph", "CmdPermGroup", "CmdPermPolicy", "CmdPermRule", "CmdPermit",
    "CmdQuell",
]  # fmt: skip
