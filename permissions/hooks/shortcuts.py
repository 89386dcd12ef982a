"""Evennia's shortcuts that had rules of their own, answered by the one evaluator."""

from typing import Any

from permissions.checking.checks import check_names
from permissions.checking.subjects import subject_of
from permissions.config import canonical, config
from permissions.core.names import covering
from permissions.explaining.plain_evennia import is_imitating, originals
from permissions.storage.outages import DatabaseAway


def check_perm(obj: Any, permission: str, no_superuser_bypass: bool = False) -> bool:
    return check_names(subject_of(obj), obj, [permission], False, no_superuser_bypass)


def check_permstring(self: Any, permstring: str) -> bool:
    """As `permissions.check`, and then once more without a final "s" unless that was denied."""
    if config().plain_check_permstring or is_imitating.get():
        return bool(originals["check_permstring"](self, permstring))
    if self.permissions.check(permstring):
        return True
    name = canonical(permstring) if isinstance(permstring, str) else ""
    retry = name.endswith("s") and name not in config().ranks.levels
    return retry and not covering(name, subject_of(self).denials) and check_perm(self, name[:-1])


def is_superuser(self: Any) -> bool:
    try:
        return bool(self.db_account_id) and subject_of(self).bypass
    except DatabaseAway:
        return False
