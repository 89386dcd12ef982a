"""The one evaluator: whether a subject passes a name, and why."""

from collections.abc import Iterator
from enum import Enum, auto
from typing import NamedTuple, Protocol

from permissions.core.graph import Reach
from permissions.core.names import (
    COMMAND,
    GRANT,
    OPTION,
    POWER,
    QUIT,
    SPEAK,
    covering,
    is_identity,
    is_switch,
)
from permissions.core.subject import Subject


class World(Protocol):
    """What only the running game can say."""

    def provides(self, name: str) -> bool:
        """Whether all providers of `name` agree."""

    def can_run(self, subject: Subject, name: str) -> bool | None:
        """Whether the lock of the command `name` passes; None if there is no such command."""

    def quell_keeps(self, name: str) -> bool:
        """Whether `name` is a restriction that follows an account into quell."""


class Cause(Enum):
    RANK = auto()
    IDENTITY = auto()
    HELD = auto()
    NOT_HELD = auto()
    DENIED = auto()
    PROVIDER = auto()
    COMMAND_LOCK = auto()
    OPEN_SWITCH = auto()
    DEPENDENCY = auto()
    UNCONFINABLE = auto()
    INACTIVE = auto()
    UNDENIED = auto()
    SUSPENDED = auto()


class Verdict(NamedTuple):
    allowed: bool
    cause: Cause
    name: str
    reach: Reach | None = None  # HELD: where the path to the name is found
    missing: "Verdict | None" = None  # DEPENDENCY: what failed


def judge(subject: Subject, name: str, world: World) -> Verdict:
    """Whether `subject` passes the canonical `name`, dependencies included."""
    verdict = meets(subject, name, world)
    return (verdict.allowed and _unmet(subject, name, world)) or verdict


def judge_restriction(subject: Subject, name: str, world: World) -> Verdict:
    """As `judge`, for a name under `not`: quelling is no way out of it."""
    verdict = judge(subject, name, world)
    is_hidden = subject.inactive or (subject.quelled and verdict.cause is not Cause.RANK)
    if is_hidden and not verdict.allowed:
        return judge(subject.unquelled, name, world)
    return verdict


def blocked(subject: Subject, name: str, world: World) -> Verdict | None:
    """The denial or failed dependency that stops a command, whatever its lock says."""
    if covering(name, subject.denials):
        return Verdict(False, Cause.DENIED, name)
    return _unmet(subject, name, world)


def switch_blocked(subject: Subject, name: str, world: World) -> Verdict | None:
    """What stops a switch of a command that may be run."""
    verdict = _switch(subject, name, world)
    return _unmet(subject, name, world) if verdict.allowed else verdict


def holds(subject: Subject, name: str, world: World) -> Verdict:
    """Whether `subject` has `name`, dependencies aside."""
    graph = subject.graph
    if name in graph.ranks.levels:
        return Verdict(subject.rank >= graph.ranks.levels[name], Cause.RANK, name)
    if graph.asked is not None:
        graph.asked.add(name)
    if covering(name, subject.denials) and name != QUIT:
        return Verdict(False, Cause.DENIED, name)
    if subject.inactive and not world.quell_keeps(name):
        return Verdict(False, Cause.INACTIVE, name)
    if subject.suspension and name.startswith((GRANT, POWER)):
        return Verdict(False, Cause.SUSPENDED, name)
    if name in graph.provided:
        return Verdict(world.provides(name), Cause.PROVIDER, name)
    if is_identity(name):
        return Verdict(name == subject.user and not subject.quelled, Cause.IDENTITY, name)
    if covering(name, subject.held):
        return Verdict(True, Cause.HELD, name, subject.held)
    if name.startswith(POWER) and subject.rank >= graph.ranks.developer:
        return Verdict(True, Cause.RANK, name)
    for source, reach in provided_reaches(subject):
        if covering(name, reach) and world.provides(source):
            return Verdict(True, Cause.HELD, name, reach)
    if (subject.quelled or subject.inactive) and world.quell_keeps(name):
        return holds(subject.unquelled, name, world)
    return Verdict(False, Cause.NOT_HELD, name)


def provided_reaches(subject: Subject) -> Iterator[tuple[str, Reach]]:
    """Each provided name that carries something, with all it would lead `subject` to."""
    graph = subject.graph
    for source in () if subject.inactive else graph.provided_holders():
        yield source, graph.reach([source], subject.denials)[0]


def _unmet(subject: Subject, name: str, world: World) -> Verdict | None:
    if name in subject.graph.ranks.levels:
        return None
    for needed in subject.graph.needs(name):
        if not (verdict := meets(subject, needed, world)).allowed:
            return Verdict(False, Cause.DEPENDENCY, name, missing=verdict)
    return None


def meets(subject: Subject, name: str, world: World) -> Verdict:
    """As `holds`, except that a command's name means being able to run it, and all may speak."""
    if is_switch(name):
        verdict = _switch(subject, name, world)
        command = name.partition(OPTION)[0]
        if not verdict.allowed:
            return verdict
        runs = meets(subject, command, world)
        # Without a command to try, holding the switch's own name is all there is to go by.
        if runs.allowed or (runs.cause is Cause.NOT_HELD and verdict.cause is Cause.HELD):
            return verdict
        return Verdict(False, Cause.DEPENDENCY, name, missing=runs)
    verdict = holds(subject, name, world)
    if name == SPEAK and verdict.cause is Cause.NOT_HELD:
        return Verdict(True, Cause.UNDENIED, name)
    if name.startswith(COMMAND) and verdict.cause in (Cause.HELD, Cause.NOT_HELD):
        runnable = world.can_run(subject, name)
        if runnable is not None and not (runnable and verdict.allowed):
            return Verdict(runnable, Cause.COMMAND_LOCK, name)
    return verdict


def _switch(subject: Subject, name: str, world: World) -> Verdict:
    verdict = holds(subject, name, world)
    if verdict.cause is Cause.NOT_HELD and name not in subject.graph.inherited:
        return Verdict(True, Cause.OPEN_SWITCH, name)
    return verdict
