"""`lock/try` and `lock/undo`, added to Evennia's own command and so to a game's subclass of it."""

import re
import textwrap
from typing import Any

from evennia.commands.command import InterruptCommand

from permissions.checking.slices import Work
from permissions.commands.base import split_reason
from permissions.commands.help_entries import parts_for
from permissions.commands.trying import TryingCommand, at_length
from permissions.core.lock_text import by_type
from permissions.core.text import _, is_row_number
from permissions.hooks.lock_commands import as_typed, hint_at_typos
from permissions.relocking.trial import trial_of_locks
from permissions.relocking.undoing import undo_lock
from permissions.relocking.vetting import Locks
from permissions.running.actions import Outcome
from permissions.running.steps import Function

_SWITCHES = re.compile(r"/(\S*)")


def adding_switches(func: Function, self: Any) -> Any:
    """A subclass's `switch_options` drop ours, and a trial must not become the real thing."""
    raw = _SWITCHES.match(str(getattr(self, "raw", "")))
    typed = [switch.lower() for switch in (raw[1].split("/") if raw else self.switches) if switch]
    if {"try", "undo"}.isdisjoint(typed):
        return func(self)
    return LockSwitches()._run_in_place_of(self, typed)


def adding_help(self: Any, caller: Any, cmdset: Any) -> str:
    return f"{textwrap.dedent(self.__doc__ or '').rstrip()}\n{parts_for(caller, 'lock')}"


class LockSwitches(TryingCommand):
    key = "lock"
    _routes = ("", "del", "undo")

    def _follow(self, route: str) -> None:
        if route == "undo":
            super()._follow(route)
        else:  # which are ours only with /try
            self._do(route)

    def _do_plain(self) -> None:
        if not (self.lhs and self.rhs) or "/" in self.lhs:
            raise self._usage("lock/try <object> = <lock>")
        if locked := self._searched(self.lhs):
            text = as_typed(locked, re.sub("['\"]", "", self.rhs))  # as Evennia strips them
            is_valid, error = locked.locks.add(text, validate_only=True)
            if not (is_valid and by_type(text)):
                raise ValueError(error or _("A lock is written as in: traverse:perm(Builder)"))
            hint_at_typos(locked, [text])
            at_length(self, self._trying(locked, by_type(text)))

    def _do_del(self) -> None:
        typed, _slash, access_type = (part.strip() for part in self.args.partition("/"))
        if not access_type or self.rhs is not None:
            raise self._usage("lock/try/del <object>/<access type>")
        if locked := self._searched(typed):
            at_length(self, self._trying(locked, {access_type: None}))

    def _trying(self, locked: Any, locks: Locks) -> Work[None]:
        self._say(*(yield from trial_of_locks(self.caller, locked, locks)))

    def _do_undo(self) -> Outcome:
        typed, reason = split_reason(self.args)
        if "=" in typed or "/" in typed:
            raise self._usage("lock/undo [<object> or <log entry>] [because <reason>]")
        is_number = is_row_number(typed)
        which = int(typed) if is_number else self._searched(typed) if typed else None
        if typed and which is None:
            raise InterruptCommand
        return undo_lock(self._actor, which, self._actor.noting_force(reason))

    def _searched(self, typed: str) -> Any:
        """As `lock` searches, which tells the caller if it finds nothing."""
        account = typed.startswith("*") and self.caller.search_account(typed.lstrip("*"))
        return account or self.caller.search(typed)
