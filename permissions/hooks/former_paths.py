"""Module paths that an earlier release had, and that a game may have stored.

Evennia saves persistent delays, tickers, menus and editors by the path of each function and class
in them. A delayed `permissions.revoke` that could no longer be found would never revoke.
"""

import sys
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

import permissions

_PACKAGE = "permissions.adapter"

# Each former module, with the present home of what it had besides public names.
_FORMER = {
    **dict.fromkeys(("audience", "context", "errors", "grants", "groups")),
    **dict.fromkeys(("guarded", "guards", "policies", "providers", "rules")),
    "asking": "hooks.shortcuts",
    "explaining": "explaining.explanations",
    "labels": "changing.labels",
    "lockfuncs": "checking.lockfuncs",
    "running": "hooks.called_by_hand",
    "subjects": "checking.puppets",
}


class _FormerModules(MetaPathFinder, Loader):
    def find_spec(self, fullname: str, path: Any, target: Any = None) -> ModuleSpec | None:
        package, _dot, name = fullname.rpartition(".")
        if fullname == _PACKAGE or (package == _PACKAGE and name in _FORMER):
            return ModuleSpec(fullname, self, is_package=fullname == _PACKAGE)
        return None

    def exec_module(self, module: ModuleType) -> None:
        """Fill the module itself: Evennia looks a ticker's function up in its `__dict__`."""
        found = {name: getattr(permissions, name) for name in vars(permissions)["__all__"]}
        if home := _FORMER.get(module.__name__.rpartition(".")[2]):
            found |= vars(import_module(f"permissions.{home}"))
        vars(module).update({name: found[name] for name in found if not name.startswith("__")})


def register() -> None:
    sys.meta_path.append(_FormerModules())
