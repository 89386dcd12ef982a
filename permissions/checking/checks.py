"""The checks, for anything that has a subject: the superuser's bypass, and telling watchers."""

from collections.abc import Iterable
from typing import Any

from permissions.checking import policies, rules
from permissions.checking.answers import answer
from permissions.checking.subjects import LiveSubject, subject_of
from permissions.core.policies import validate_action


def check_names(
    subject: LiveSubject,
    who: Any,
    names: Iterable[str],
    require_all: bool = False,
    no_superuser_bypass: bool = False,
) -> bool:
    """`check`, for anything that has a subject."""
    allowed = bypass = subject.bypass and not no_superuser_bypass
    if not bypass:
        allowed = bool(require_all)
        for name in names:
            if answer(subject, name, who) is not allowed:
                allowed = not allowed
                break
    for watch in subject.watches:
        watch.saw_check(", ".join(map(str, names)), allowed)
    return allowed


def is_admin(who: Any) -> bool:
    subject = subject_of(who)
    return subject.bypass or subject.rank >= subject.graph.ranks.admin


def check_entity(who: Any, obj: Any, action: str, no_superuser_bypass: bool = False) -> bool:
    return _check_on(policies.check_entity, who, obj, validate_action(action), no_superuser_bypass)


def check_object(who: Any, obj: Any, action: str, no_superuser_bypass: bool = False) -> bool:
    no_bypass = no_superuser_bypass or not rules.bypasses(subject_of(who))
    return _check_on(rules.check_object, who, obj, rules.validate_action(action), no_bypass)


def _check_on(check: Any, who: Any, obj: Any, action: str, no_superuser_bypass: bool) -> bool:
    subject = subject_of(who)
    allowed: bool = (subject.bypass and not no_superuser_bypass) or check(subject, who, obj, action)
    for watch in subject.watches:
        watch.saw_access(obj, f"{check.__name__}({action})", allowed)
    return allowed
