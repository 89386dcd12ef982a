"""Noticing the dialogs that a command opens, whoever wrote them: each adds a cmdset."""

from typing import Any

from permissions.running import dialogs
from permissions.running.call_stack import hooks_under_way
from permissions.running.entry_reason import EntryReason
from permissions.running.runs import Run, current_run
from permissions.running.steps import Function
from permissions.running.transactions import step_transaction


def noting_dialogs(add: Function, /, self: Any, *args: Any, **kwargs: Any) -> None:
    count = len(self.cmdset_stack)
    add(self, *args, **kwargs)
    if len(self.cmdset_stack) > count and vars(self.obj).get("cmdset") is self:
        _note_added(self.obj, self.cmdset_stack[-1], current_run.get())


def _note_added(holder: Any, cmdset: Any, run: Run | None) -> None:
    entry_reason = run.entry_reason if run and any(holder is h for h in run.holders) else None
    if not (run and entry_reason and _is_dialog(cmdset, entry_reason)):
        dialogs.note_opened(holder, cmdset, None)
        return
    entry_reason.note_grounds(run.caller, run.session)
    dialogs.note_opened(holder, cmdset, entry_reason)
    _lend_along(entry_reason.command, cmdset)
    if transaction := step_transaction():
        transaction.opens_dialog = True


def _is_dialog(cmdset: Any, entry_reason: EntryReason) -> bool:
    """Not what a room brings on entering, nor what a hook adds unless it takes each line."""
    if (hooks := hooks_under_way()) is None or "move_to" in hooks:
        return False
    return dialogs.takes_every_line(cmdset) or (entry_reason.is_staff_work and not hooks)


def _lend_along(opener: Any, cmdset: Any) -> None:
    """Whoever is lent a command is lent the steps of its dialog that are locked as it is."""
    lock = opener.lockhandler.get("cmd")
    for command in cmdset.commands:
        if lock and command.lockhandler.get("cmd") == lock and command.key != opener.key:
            command._lent_with = opener
