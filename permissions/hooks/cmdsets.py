"""Noticing the dialogs that a command opens, whoever wrote them: each adds a cmdset."""

from typing import Any

from permissions.guarding import dialogs
from permissions.hooks.command_runner import running
from permissions.hooks.patching import Function


def noting_dialogs(add: Function) -> Function:
    def wrapper(self: Any, *args: Any, **kwargs: Any) -> None:
        count = len(self.cmdset_stack)
        add(self, *args, **kwargs)
        if len(self.cmdset_stack) > count and vars(self.obj).get("cmdset") is self:
            cmdset, run = self.cmdset_stack[-1], running.get()
            warrant = run.escort.opening(self.obj, cmdset) if run else None
            dialogs.note_opened(self.obj, cmdset, warrant)
            if warrant:
                _lend_along(warrant.command, cmdset)

    return wrapper


def _lend_along(opener: Any, cmdset: Any) -> None:
    """Whoever is lent a command is lent the steps of its dialog that are locked as it is."""
    lock = opener.lockhandler.get("cmd")
    for command in cmdset.commands:
        if lock and command.lockhandler.get("cmd") == lock and command.key != opener.key:
            command._lent_with = opener
