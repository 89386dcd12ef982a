"""The editors, menus and prompts that a command opens."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from permissions.checking.errors import Unauthorized
from permissions.checking.puppets import account_of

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
