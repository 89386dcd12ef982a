"""What stands between a subject and a command, besides the command's lock."""

from contextvars import ContextVar
from typing import Any

from permissions.adapter.world import LiveWorld, command_name
from permissions.core.names import OPTION, fold
from permissions.core.subject import Subject
from permissions.core.verdicts import Cause, Verdict, blocked, holds, switch_blocked

# Set while the parser looks for what the caller meant, to tell them why they can't run it.
overlooking: ContextVar[bool] = ContextVar("permissions_overlooking", default=False)


def block(subject: Subject, who: Any, command: Any, session: Any) -> Verdict | None:
    if overlooking.get() or not (subject.denials or subject.graph.depends):
        return None
    return blocked(subject, command_name(command), LiveWorld(who, session))


def is_lent(subject: Subject, who: Any, command: Any, session: Any) -> bool:
    verdict = holds(subject, command_name(command), LiveWorld(who, session))
    return verdict.allowed or (overlooking.get() and verdict.cause is Cause.DENIED)


def switch_block(subject: Subject, who: Any, command: Any, session: Any) -> Verdict | None:
    """The first of the parsed switches that `subject` may not use."""
    switches = getattr(command, "switches", None)
    for switch in switches if isinstance(switches, list | tuple) else ():
        name = command_name(command) + OPTION + fold(str(switch))
        if verdict := switch_blocked(subject, name, LiveWorld(who, session)):
            return verdict
    return None
