"""Setting and editing policies."""

from collections.abc import Callable, Mapping
from typing import Any

from permissions.changing import changes
from permissions.config import valid_name
from permissions.core import policies
from permissions.core.facts import Change, Fact
from permissions.core.policies import PolicyData


def set_policy(
    holder: str, policy: Mapping[str, Any] | None, *, by: Any = None, reason: str = ""
) -> bool:
    """Replace the policy of `holder`. None, or an empty policy, removes it."""
    data = None if policy is None else policies.validate(policy)
    return edit_policy(holder, lambda present: data or {}, by, reason)


def edit_policy(
    holder: str, edit: Callable[[PolicyData], PolicyData], by: Any, reason: str
) -> bool:
    change = Change(Fact("policy", valid_name(holder)), lambda now: edit(now or {}) or None)
    return bool(changes.apply([change], by, reason))
