"""Which commands count as building, the editors, menus and prompts that they open included."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from django.conf import settings

from permissions.checking.errors import Unauthorized
from permissions.checking.lockfuncs import PERMISSION_TERMS
from permissions.checking.subjects import account_of
from permissions.core.lockcompiler import calls
from permissions.storage.config import canonical, config

_BUILDING_MODULE = "evennia.commands.default.building"
# The modules whose commands answer a dialog, and the `ndb` names that hold their dialogs.
_DIALOGS = {
    "evennia.utils.eveditor": ("_eveditor",),
    "evennia.utils.evmenu": ("_evmenu", "_getinput", "_yes_no_question"),
}
_ALL_DIALOGS = tuple(name for names in _DIALOGS.values() for name in names)
_MARK = "_opened_by_building"


def open_dialogs(caller: Any, session: Any, names: Any = _ALL_DIALOGS) -> list[Any]:
    holders = [h for h in (caller, account_of(caller), session) if hasattr(h, "nattributes")]
    found = (holder.nattributes.get(name) for holder in holders for name in names)
    return [dialog for dialog in found if dialog is not None]


def mark_dialogs(dialogs: list[Any]) -> None:
    for dialog in dialogs:
        setattr(dialog, _MARK, True)


@contextmanager
def closing_on_error(caller: Any, session: Any) -> Iterator[None]:
    """A prompt that an undone step opened was never shown, and must not take the next line."""
    before = open_dialogs(caller, session)
    cmdsets = list(caller.cmdset.cmdset_stack)
    try:
        yield
    except Unauthorized:
        for name in _ALL_DIALOGS:
            if caller.nattributes.get(name) not in (None, *before):
                caller.nattributes.remove(name)
        known = {cmdset.key for cmdset in cmdsets}
        for cmdset in list(caller.cmdset.cmdset_stack):
            if cmdset.key not in known and type(cmdset).__module__ in _DIALOGS:
                caller.cmdset.remove(cmdset.key)
        raise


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
    return any(
        levels[name] + call.name.endswith("_above") > players
        for call, negated in (calls(lock.tree) if lock and lock.tree else ())
        if call.name in PERMISSION_TERMS and not negated
        for name in map(canonical, call.args)
        if name in levels
    )
