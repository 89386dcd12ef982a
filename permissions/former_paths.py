"""Module paths that an earlier release had, and that a game may have stored.

Evennia saves persistent delays, tickers, menus and editors by the path of each function and class
in them. A delayed `permissions.revoke` that could no longer be found would never revoke.
"""

import sys
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

import permissions
from permissions.audit.explanations import Explanation, Line
from permissions.audit.holdings import Holding
from permissions.checking import lockfuncs
from permissions.checking.labels import Label
from permissions.checking.puppets import Played
from permissions.hooks.permission_handler import check_perm
from permissions.running.commands import called_by_hand

# The packages that are gone, and the modules that had something which a game could get hold of.
_PACKAGES = ("adapter", "explaining", "guarding")
_MODULES = {
    "adapter": "asking audience context errors explaining grants groups guarded guards labels "
    "lockfuncs policies providers rules running subjects",
    "changing": "grants groups guilds labels policy_edits rule_edits",
    "explaining": "audience explanations holdings",
    "guarding": "decorators guarded",
    "hooks": "called_by_hand shortcuts",
}


def _stored_by_path() -> dict[str, Any]:
    """The public names, and the classes and functions that their results and locks consist of."""
    others = (Explanation, Holding, Label, Line, Played, called_by_hand._Hook, check_perm)
    public = {name: getattr(permissions, name) for name in vars(permissions)["__all__"]}
    return public | lockfuncs.FUNCTIONS | {each.__name__: each for each in others}


class _FormerModules(MetaPathFinder, Loader):
    """Python asks it last, and so only for a module that is no longer there."""

    def find_spec(self, fullname: str, path: Any, target: Any = None) -> ModuleSpec | None:
        match fullname.split("."):
            case ["permissions", package] if package in _PACKAGES:
                return ModuleSpec(fullname, self, is_package=True)
            case ["permissions", package, module] if module in _MODULES.get(package, "").split():
                return ModuleSpec(fullname, self)
        return None

    def exec_module(self, module: ModuleType) -> None:
        """Fill the module itself: Evennia looks a ticker's function up in its `__dict__`."""
        if not hasattr(module, "__path__"):
            vars(module).update(_stored_by_path())


def register() -> None:
    sys.meta_path.append(_FormerModules())
