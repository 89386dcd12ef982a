"""What stands between a subject and a command, besides the command's lock."""

from contextvars import ContextVar
from typing import Any

from permissions.checking.answers import LiveWorld, is_confined
from permissions.checking.command_names import command_name, default_commands
from permissions.checking.puppets import account_of, puppet_of
from permissions.core.names import OPTION, fold
from permissions.core.subject import Subject
from permissions.core.verdicts import Cause, Verdict, blocked, holds, switch_blocked

# Evennia's commands that run code, act as someone else, or change what no rollback restores.
_UNCONFINABLE = frozenset(
    [
        "CmdPy",
        "CmdBatchCode",
        "CmdBatchCommands",
        "CmdForce",
        "CmdScripts",
        "CmdTasks",
        "CmdTickers",
        "CmdService",
        "CmdReload",
        "CmdReset",
        "CmdShutdown",
        "CmdServerLoad",
        "CmdBoot",
        "CmdBan",
        "CmdUnban",
    ]
)

# Set while the parser looks for what the caller meant, to tell them why they can't run it.
overlooking: ContextVar[bool] = ContextVar("permissions_overlooking", default=False)


def block(subject: Subject, who: Any, command: Any, session: Any) -> Verdict | None:
    if overlooking.get() or not may_be_blocked(subject, who):
        return None
    if not can_be_confined(command) and is_confined(subject, who):
        return Verdict(False, Cause.UNCONFINABLE, command_name(command))
    return blocked(subject, command_name(command), LiveWorld(who, session))


def may_be_blocked(subject: Subject, who: Any) -> bool:
    return bool(subject.denials or subject.graph.depends) or is_confined(subject, who)


def can_be_confined(command: Any) -> bool:
    classes = {
        cls.__name__ for cls in type(command).__mro__ if cls.__module__.startswith("evennia.")
    }
    return bool(getattr(command, "confinable", classes.isdisjoint(_UNCONFINABLE)))


def is_lent(subject: Subject, who: Any, command: Any, session: Any) -> bool:
    verdict = holds(subject, command_name(command), LiveWorld(who, session))
    if verdict.allowed:
        return not _is_namesake(command, who)
    return overlooking.get() and verdict.cause is Cause.DENIED


def _is_namesake(command: Any, who: Any) -> bool:
    """A thing's own `open` is not lent with the game's, which every Builder may give out."""
    if getattr(command, "obj", None) in (None, puppet_of(who), account_of(who)):
        return False
    name = command_name(command)
    return any(command_name(c) == name and type(c) is not type(command) for c in default_commands())


def switch_block(subject: Subject, who: Any, command: Any, session: Any) -> Verdict | None:
    """The first of the parsed switches that `subject` may not use."""
    switches = getattr(command, "switches", None)
    for switch in switches if isinstance(switches, list | tuple) else ():
        name = command_name(command) + OPTION + fold(str(switch))
        if verdict := switch_blocked(subject, name, LiveWorld(who, session)):
            return verdict
    return None
