"""The checks, for anything that has a subject: the superuser's bypass, and telling watchers."""

from collections.abc import Iterable
from typing import Any

from permissions.checking import policies, rules
from permissions.checking.answers import answer
from permissions.checking.subjects import LiveSubject, subject_of
from permissions.core.names import covering
from permissions.core.policies import validate_action
from permissions.storage.config import canonical, config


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


def check_perm(obj: Any, permission: str, no_superuser_bypass: bool = False) -> bool:
    return check_names(subject_of(obj), obj, [permission], False, no_superuser_bypass)


def check_permstring(self: Any, permstring: str) -> bool:
    """As `permissions.check`, and then once more without a final "s" unless that was denied."""
    if self.permissions.check(permstring):
        return True
    name = canonical(permstring) if isinstance(permstring, str) else ""
    retry = name.endswith("s") and name not in config().ranks.levels
    return retry and not covering(name, subject_of(self).denials) and check_perm(self, name[:-1])


def is_superuser(self: Any) -> bool:
    return bool(self.db_account_id) and subject_of(self).bypass
