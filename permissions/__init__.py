"""One permission system for Evennia: ranks, a graph, entity policies and object constraints.

The public API is what this module lists, with `signals`, `testing`, `commands`, `backends`,
`web.rest` and `web.client`. Everything else is internal.
"""

# ruff: noqa: F405, RUF022

from importlib import import_module
from typing import TYPE_CHECKING, Any

from permissions.core.policies import ADMIN_POLICY, READ_ONLY_POLICY, USER_POLICY, merge_policies

if TYPE_CHECKING:
    from permissions.api import *  # noqa: F403

__version__ = "1.0.0"
__all__ = [
    "Context", "Unauthorized", "UnknownUser",
    "grant", "revoke", "deny", "undeny", "inherit", "uninherit", "depend", "undepend",
    "create_group", "delete_group", "set_titles", "get_label", "set_label",
    "get_policy", "set_policy", "merge_policies", "ADMIN_POLICY", "READ_ONLY_POLICY", "USER_POLICY",
    "add_rule", "remove_rule", "restrict", "provide",
    "sanction", "lift", "sanctions",
    "explain", "explain_access", "holders", "holdings", "who_can", "log", "undo",
    "guarded", "require_admin", "require_entity", "require_permission",
]  # fmt: skip

if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        # Django imports this package before models can be, so each name is loaded on first use.
        if name not in __all__:
            raise AttributeError(f"module 'permissions' has no attribute '{name}'")
        value = globals()[name] = getattr(import_module("permissions.api"), name)
        return value
