"""The checks, for anything that has a subject: the superuser's bypass, and telling watchers."""

from collections.abc import Iterable
from typing import Any

from permissions.checking import policies, rules
from permissions.checking.answers import answer
from permissions.checking.subjects import LiveSubject, subject_of
from permissions.checking.zones import counted_at, counted_here, either
from permissions.config import canonical
from permissions.core.names import COMMAND
from permissions.core.policies import validate_action
from permissions.core.subject import Subject
from permissions.core.zones import InZones


def check_names(
    subject: LiveSubject,
    who: Any,
    names: Iterable[str],
    require_all: bool = False,
    no_superuser_bypass: bool = False,
    at: Any = None,
) -> bool:
    """`check`, for anything that has a subject."""
    allowed = bypass = subject.bypass and not no_superuser_bypass
    if not bypass:
        allowed = bool(require_all)
        zoned = counted_here(subject, who) if at is None else counted_at(subject, who, at)
        for name in names:
            if _passes(subject, zoned, name, who) is not allowed:
                allowed = not allowed
                break
    for watch in subject.watches:
        watch.saw_check(", ".join(map(str, names)), allowed)
    return allowed


def _passes(subject: Subject, zoned: InZones | None, name: Any, who: Any) -> bool:
    if not subject.held.zoned:
        return answer(subject, name, who)
    return either(subject, zoned_for(name, zoned), who, lambda asked: answer(asked, name, who))


def zoned_for(name: Any, zoned: InZones | None) -> InZones | None:
    """A command's name does not count at play, though the names in its lock may."""
    is_command = isinstance(name, str) and canonical(name).startswith(COMMAND)
    return None if zoned and zoned.at_play and is_command else zoned


def is_admin(who: Any) -> bool:
    subject = subject_of(who)
    rank = (counted_here(subject, who) or subject).rank
    return subject.bypass or rank >= subject.graph.ranks.admin


def check_entity(who: Any, obj: Any, action: str, no_superuser_bypass: bool = False) -> bool:
    return _check_on(policies.check_entity, who, obj, validate_action(action), no_superuser_bypass)


def check_object(who: Any, obj: Any, action: str, no_superuser_bypass: bool = False) -> bool:
    action = rules.validate_action(action)
    return _check_on(rules.check_object, who, obj, action, no_superuser_bypass)


def _check_on(check: Any, who: Any, obj: Any, action: str, no_superuser_bypass: bool) -> bool:
    subject = subject_of(who)
    allowed: bool = (subject.bypass and not no_superuser_bypass) or check(subject, who, obj, action)
    if not allowed and (zoned := counted_at(subject, who, obj)):
        allowed = check(zoned, who, obj, action)
    for watch in subject.watches:
        watch.saw_access(obj, f"{check.__name__}({action})", allowed)
    return allowed
