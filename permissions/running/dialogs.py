"""The editors, menus and prompts that a command opens. Each is a cmdset put on its user.

One ends with the permission that let its command in, and is left alone if that asked for none.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

from evennia.commands.cmdhandler import CMD_NOINPUT, CMD_NOMATCH

from permissions.checking.command_names import ancestry, evennia_classes
from permissions.checking.errors import Unauthorized
from permissions.checking.protection import code_commands
from permissions.checking.puppets import account_of, puppet_of
from permissions.core.text import _
from permissions.running.entry_reason import EntryReason
from permissions.storage import open_dialogs


class _State(NamedTuple):
    """What one of Evennia's dialogs keeps on its user."""

    in_memory: tuple[str, ...]
    stored: tuple[str, ...] = ()


MODULES = _EDITOR, _MENU = "evennia.utils.eveditor", "evennia.utils.evmenu"
_STATES = {
    f"{_EDITOR}.EvEditorCmdSet": _State(
        ("_eveditor",),
        ("_eveditor_saved", "_eveditor_buffer_temp", "_eveditor_unsaved", "_eveditor_indent"),
    ),
    f"{_MENU}.EvMenuCmdSet": _State(
        ("_evmenu", "_menutree"), ("_menutree_saved", "_menutree_saved_startnode")
    ),
    f"{_MENU}.InputCmdSet": _State(("_getinput",)),
    f"{_MENU}.YesNoQuestionCmdSet": _State(("_yes_no_question",)),
}
RESTORED_FROM = frozenset(name for state in _STATES.values() for name in state.stored)
EVENNIAS_NOTES = RESTORED_FROM | {"evmenu_target"}


class _EntryReasons(dict[str, EntryReason]):
    """Of one user's dialogs, by the path of each cmdset. It is kept on their cmdset handler."""

    def __init__(self, holder: Any, stored: dict[str, Any]) -> None:
        super().__init__(
            {path: EntryReason.restored(data, holder) for path, data in stored.items()}
        )
        self.stored = stored
        self.prompt: EntryReason | None = None  # of the command that last asked them something


def _entry_reasons(holder: Any) -> _EntryReasons:
    handler = holder.cmdset
    known: _EntryReasons | None = vars(handler).get("_entry_reasons")
    if known is None:
        stored = open_dialogs.read(holder) if _lasting(holder) else {}
        known = handler._entry_reasons = _EntryReasons(holder, stored)
    return known


def _added(holder: Any) -> list[Any]:
    """Its cmdsets besides the default one, the newest first."""
    added: list[Any] = holder.cmdset.cmdset_stack[:0:-1]
    return added


def _lasting(holder: Any) -> set[str]:
    return {c.path for c in _added(holder) if c.persistent and hasattr(holder, "__dbclass__")}


def holders_of(caller: Any, session: Any) -> list[Any]:
    """Whom a dialog of the caller's may be on."""
    found = (puppet_of(caller), account_of(caller), getattr(session, "puppet", None), session)
    return list({id(h): h for h in found if hasattr(type(h), "get_cmdset_providers")}.values())


def takes_every_line(cmdset: Any) -> bool:
    names = {name for command in cmdset.commands for name in (command.key, *command.aliases)}
    return not names.isdisjoint((CMD_NOMATCH, CMD_NOINPUT))


def note_opened(holder: Any, cmdset: Any, entry_reason: EntryReason | None) -> None:
    if entry_reason:
        _entry_reasons(holder)[cmdset.path] = entry_reason
    elif cmdset.persistent or "_entry_reasons" in vars(holder.cmdset):
        _entry_reasons(holder).pop(cmdset.path, None)


def note_prompting(holder: Any, entry_reason: EntryReason | None) -> None:
    if entry_reason or "_entry_reasons" in vars(holder.cmdset):
        _entry_reasons(holder).prompt = entry_reason


def entry_reason_of_prompt(command: Any, holders: list[Any]) -> EntryReason | None:
    """Evennia opens a command's prompts itself, once the command has paused."""
    asking = holders if "CmdGetInput" in evennia_classes(command) else ()
    return next(filter(None, (_entry_reasons(holder).prompt for holder in asking)), None)


def save_entry_reasons(holder: Any) -> None:
    """Write down those of the dialogs that will be open after a reload, if that has changed."""
    if (known := vars(holder.cmdset).get("_entry_reasons")) is not None:
        wanted = {path: known[path].stored() for path in _lasting(holder) & known.keys()}
        if wanted != known.stored:
            open_dialogs.write(holder, wanted)
            known.stored = wanted


def entry_reason_behind(command: Any, holders: list[Any]) -> EntryReason | None:
    """If `command` answers a dialog: what let in the command that opened it."""
    for holder in holders:
        for cmdset in _added(holder):
            if any(type(c) is type(command) and c.key == command.key for c in cmdset.commands):
                return _of_code_editor(holder, cmdset) or _entry_reasons(holder).get(cmdset.path)
    return None


def _of_code_editor(holder: Any, cmdset: Any) -> EntryReason | None:
    """Evennia restores an editor from an Attribute, which `cpattr` can put on anyone."""
    if not cmdset.path.startswith(_EDITOR):
        return None
    editor, saved = holder.ndb._eveditor, holder.attributes.get("_eveditor_saved")
    save = editor._savefunc if editor else saved and saved[0].get("savefunc")
    if getattr(save, "__module__", "") != "evennia.commands.default.system":
        return None
    known, commands = _entry_reasons(holder).get(cmdset.path), code_commands()
    is_right = known and any(known.command.key == command.key for command in commands)
    return None if is_right else next(map(EntryReason, commands), None)


def is_of_unknown_origin(command: Any, holders: list[Any]) -> bool:
    """Whether it answers one of Evennia's dialogs that a reload has left to be restored."""
    modules = ancestry(command).modules
    states = [state for path, state in _STATES.items() if path.rpartition(".")[0] in modules]
    names = [name for state in states for name in state.in_memory]
    return bool(names) and not any(h.nattributes.get(name) for h in holders for name in names)


def is_answer(command: Any) -> bool:
    return not ancestry(command).modules.isdisjoint(MODULES)


def close(entry_reason: EntryReason, command: Any, holders: list[Any]) -> list[str]:
    """Close all that this let in, with none of its code run. Returns the unsaved texts."""
    unsaved = []
    for holder in holders:
        for cmdset in _added(holder):
            has_command = any(type(c) is type(command) for c in cmdset.commands)
            if has_command or _entry_reasons(holder).get(cmdset.path) is entry_reason:
                unsaved += _unsaved(holder, cmdset.path)
                _remove(holder, cmdset.path)
        save_entry_reasons(holder)
    return unsaved


def _unsaved(holder: Any, path: str) -> list[str]:
    if path.endswith(".EvEditorCmdSet"):
        editor, kept = holder.ndb._eveditor, holder.attributes.get("_eveditor_buffer_temp")
        text = editor.get_buffer() if editor else kept and kept[0]
    else:
        is_menu = path.endswith(".EvMenuCmdSet")
        text = is_menu and getattr(holder.ndb._evmenu, "olc_prototype", None)
    return [str(text)] if text else []


def _remove(holder: Any, path: str) -> None:
    holder.cmdset.remove(path)
    state = _STATES.get(path, _State(()))
    for name in state.in_memory:
        holder.nattributes.remove(name)
    for name in state.stored:
        holder.attributes.remove(name)


def handing_back(unsaved: list[str]) -> list[str]:
    return [_("This was open, for you to keep:"), *unsaved] if unsaved else []


@contextmanager
def keeping_text(holders: list[Any]) -> Iterator[None]:
    """A line such as `:wq` may close its dialog and then be refused."""
    texts = [(h, c.path, _unsaved(h, c.path)) for h in holders for c in _added(h)]
    try:
        yield
    except Unauthorized as refusal:
        lost = [
            text
            for holder, path, unsaved in texts
            if path not in {cmdset.path for cmdset in _added(holder)}
            for text in unsaved
        ]
        refusal.args = ("\n".join((str(refusal), *handing_back(lost))),)
        raise


@contextmanager
def closing_on_refusal(holders: list[Any]) -> Iterator[None]:
    """A dialog that an undone step opened was never shown, and must not take the next line."""
    before = [(holder, {cmdset.path for cmdset in _added(holder)}) for holder in holders]
    try:
        yield
    except Unauthorized:
        for holder, known in before:
            for path in {cmdset.path for cmdset in _added(holder)} - known:
                _remove(holder, path)
        raise
