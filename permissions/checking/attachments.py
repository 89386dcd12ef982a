"""The policies and rules that a subject has, by way of the names it holds."""

from collections.abc import Iterator
from typing import Any

from permissions.checking.providers import provided
from permissions.core.graph import Reach
from permissions.core.subject import Subject
from permissions.core.verdicts import provided_reaches


class Carried:
    """What is attached to the holders in one reach."""

    __slots__ = ("by_type", "policies", "provided", "rules")

    def __init__(self, subject: Subject, reach: Reach) -> None:
        graph, levels = subject.graph, subject.graph.ranks.levels
        # A reach notes higher ranks that it met, but those are not held.
        held = [name for name in reach if levels.get(name, subject.rank) <= subject.rank]
        self.policies = tuple(graph.policies[name] for name in held if name in graph.policies)
        self.rules = tuple(rule for name in held for rule in graph.rules.get(name, ()))
        self.by_type: dict[tuple[type, str], list[Any]] = {}
        self.provided: list[tuple[str, Carried]] = []


def carried(subject: Subject) -> Carried:
    if subject.carried is None:
        own = Carried(subject, subject.held)
        for source, reach in provided_reaches(subject):
            more = Carried(subject, reach)
            if more.policies or more.rules:
                own.provided.append((source, more))
        subject.carried = own
    found: Carried = subject.carried
    return found


def all_carried(subject: Subject, who: Any, session: Any = None) -> Iterator[Carried]:
    """What the subject always has, and then what its provided names bring just now."""
    own = carried(subject)
    yield own
    yield from (more for source, more in own.provided if provided(source, who, session))
