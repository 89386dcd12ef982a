"""One permission system for Evennia: ranks, a graph, entity policies and object constraints.

The public API is what this module lists, with `signals`, `testing`, `commands`, `backends`,
`web.rest` and `web.client`. Everything else is internal.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from permissions.api import (
        add_rule as add_rule,
        create_group as create_group,
        delete_group as delete_group,
        deny as deny,
        depend as depend,
        grant as grant,
        inherit as inherit,
        remove_rule as remove_rule,
        revoke as revoke,
        set_label as set_label,
        set_policy as set_policy,
        set_titles as set_titles,
        undeny as undeny,
        undepend as undepend,
        uninherit as uninherit,
    )
    from permissions.checking.contexts import Context as Context
    from permissions.checking.errors import Unauthorized as Unauthorized, UnknownUser as UnknownUser
    from permissions.checking.labels import get_label as get_label
    from permissions.checking.policies import get_policy as get_policy
    from permissions.checking.providers import provide as provide
    from permissions.checking.rules import restrict as restrict
    from permissions.core.policies import (
        ADMIN_POLICY as ADMIN_POLICY,
        READ_ONLY_POLICY as READ_ONLY_POLICY,
        USER_POLICY as USER_POLICY,
        merge_policies as merge_policies,
    )
    from permissions.explaining.audience import holders as holders, who_can as who_can
    from permissions.explaining.explanations import (
        explain as explain,
        explain_access as explain_access,
    )
    from permissions.explaining.holdings import holdings as holdings
    from permissions.running.decorators import (
        require_admin as require_admin,
        require_entity as require_entity,
        require_permission as require_permission,
    )
    from permissions.running.guarded import guarded as guarded

__version__ = "1.0.0"

_HOMES = {
    "api": "add_rule create_group delete_group deny depend grant inherit remove_rule revoke "
    "set_label set_policy set_titles undeny undepend uninherit",
    "checking.labels": "get_label",
    "checking.contexts": "Context",
    "checking.errors": "Unauthorized UnknownUser",
    "checking.policies": "get_policy",
    "checking.providers": "provide",
    "checking.rules": "restrict",
    "core.policies": "ADMIN_POLICY READ_ONLY_POLICY USER_POLICY merge_policies",
    "explaining.audience": "holders who_can",
    "explaining.explanations": "explain explain_access",
    "explaining.holdings": "holdings",
    "running.decorators": "require_admin require_entity require_permission",
    "running.guarded": "guarded",
}
_MODULES = {name: module for module, names in _HOMES.items() for name in names.split()}

if not TYPE_CHECKING:
    __all__ = sorted(_MODULES)

    def __getattr__(name: str) -> Any:
        # Django imports this package before models can be, so each name is loaded on first use.
        if name not in _MODULES:
            raise AttributeError(f"module 'permissions' has no attribute '{name}'")
        value = globals()[name] = getattr(import_module(f"permissions.{_MODULES[name]}"), name)
        return value
