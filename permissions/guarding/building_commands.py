"""Which commands count as building."""

from typing import Any

from django.conf import settings

from permissions.checking.locks import PERMISSION_TERMS
from permissions.config import canonical, config
from permissions.core.lockcompiler import calls
from permissions.guarding.dialogs import _DIALOGS, _MARK, open_dialogs

_BUILDING_MODULE = "evennia.commands.default.building"


def is_building(command: Any, caller: Any, session: Any) -> bool:
    """One of Evennia's building commands, in their help category, or locked to a staff rank."""
    modules = {cls.__module__ for cls in type(command).__mro__}
    for module in modules & _DIALOGS.keys():
        # None is open when a reload has left one to be restored: its origin is then unknown.
        dialogs = open_dialogs(caller, session, _DIALOGS[module])
        return not dialogs or any(hasattr(dialog, _MARK) for dialog in dialogs)
    return not command.is_exit and (
        hasattr(command, "confinable")
        or str(command.help_category).lower() == "building"
        or _BUILDING_MODULE in modules
        or _names_staff_rank(command)
    )


def _names_staff_rank(command: Any) -> bool:
    lock, levels = command.lockhandler._lock("cmd"), config().ranks.levels
    players = levels.get(canonical(settings.PERMISSION_ACCOUNT_DEFAULT), -1)
    for call, negated in calls(lock.tree) if lock and lock.tree else ():
        if call.name in PERMISSION_TERMS and not negated:
            named = [levels[name] for name in map(canonical, call.args) if name in levels]
            step_up = 1 if call.name.endswith("_above") else 0
            if any(level + step_up > players for level in named):
                return True
    return False
