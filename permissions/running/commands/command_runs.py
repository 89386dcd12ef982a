"""One run of a command: its hooks and pauses, and what it owes to whatever let it in."""

import weakref
from collections.abc import Callable, Generator
from contextlib import ExitStack, suppress
from functools import partial
from inspect import iscoroutine, isgenerator
from typing import Any

from twisted.internet.defer import Deferred

from permissions.changing.write_observers import observers
from permissions.checking import forcing, protection
from permissions.checking.causes import cannot_use
from permissions.checking.contexts import OwnContexts
from permissions.checking.errors import Unauthorized
from permissions.checking.puppets import account_of, puppet_of
from permissions.checking.zones import let_in
from permissions.core.verdicts import Cause, Verdict
from permissions.running import dialogs, usage
from permissions.running.call_stack import as_hook, entering, hooks_under_way
from permissions.running.commands import entry_checks
from permissions.running.entry_reason import EntryReason
from permissions.running.runs import Refused, Run, current_run
from permissions.running.safe_output import tell
from permissions.running.steps import Function, Steps
from permissions.running.swallowed_refusals import raising_swallowed
from permissions.running.transactions import open_transactions, step_transaction
from permissions.storage.outages import DatabaseAway

HOOKS = ("at_pre_cmd", "parse", "func", "at_post_cmd")


def current_command_run() -> "CommandRun | None":
    run = current_run.get()
    return run if isinstance(run, CommandRun) else None


class CommandRun(Run):
    """Its caller is noted first: parsing may swap it for the account."""

    _has_started = _was_refused = False
    _func: "weakref.ref[Any] | None" = None  # if it is a generator

    def __init__(self, command: Any) -> None:
        super().__init__(getattr(command, "caller", None), getattr(command, "session", None))
        self.command = command
        # Nothing is stored of a mock, a stub or an unsaved object, and its test may have no tables.
        if hasattr(type(self.caller), "get_cmdset_providers") and getattr(self.caller, "pk", True):
            self._find_entry_reasons(current_run.get())

    def _find_entry_reasons(self, outer: Run | None) -> None:
        command = self.command
        self.holders = dialogs.holders_of(self.caller, self.session)
        self.own = EntryReason(command)
        self.dialog = dialogs.entry_reason_behind(command, self.holders)
        if dialogs.is_answer(command):
            is_unknown = not self.dialog and dialogs.is_of_unknown_origin(command, self.holders)
            self.own.is_building = is_unknown
        # What a hook has someone do, as when an NPC answers, is the game's doing.
        if outer and (outer.is_staff_work or outer.limit) and hooks_under_way() == []:
            self._follow(outer)
        if self.limit and not self.dialog:
            self.dialog = dialogs.entry_reason_of_prompt(command, self.holders)

    def _follow(self, outer: Run) -> None:
        if any(holder is self.caller for holder in outer.holders):
            self._inherited = outer.entry_reason if outer.is_staff_work else None
            self.forcer, self.limit = outer.forcer, outer.limit
        elif puppet_of(self.caller) or account_of(self.caller):
            self.forcer = outer.forcer or outer.caller
            self.limit = protection.limit_of(outer.caller, self.caller, borrows=outer.is_by_power)

    def _guarded(self, work: Callable[[], Any]) -> Any:
        if not self.own:  # a test's mock of a caller
            return raising_swallowed(work)
        try:
            if self._is_plain_play(self.own):
                return entering(partial(raising_swallowed, work))
            with ExitStack() as stack:
                if self.limit:
                    stack.enter_context(forcing.held_to(self.limit, self.caller))
                if self.dialog and not self.forcer:
                    stack.enter_context(dialogs.keeping_text(self.holders))
                return self._inside_guards(work)
        finally:
            for holder in self.holders if not step_transaction() else ():
                dialogs.save_entry_reasons(holder)

    def _is_plain_play(self, own: EntryReason) -> bool:
        """As nearly every line that a player types is. No guard would do anything."""
        if own.is_staff_work or self.dialog or self._inherited or self.limit or self.forcer:
            return False
        if own.opening:
            return False
        return not (let_in.get() or observers() or own.territory(self.caller, self.session))

    def _tell_refusal(self, refusal: Unauthorized) -> None:
        if isinstance(refusal, entry_checks.Lapsed):
            refusal.close_dialogs(self)
            return
        self._tell(str(refusal))
        if self.forcer:
            tell(self.forcer, entry_checks.not_forced(self.caller, refusal))

    @property
    def has_paused(self) -> bool:
        return self._func is not None

    def call(self, name: str, hook: Function, /, *args: Any, **kwargs: Any) -> Any:
        """Call one of the `HOOKS`, and see to it that what it returns goes on as this run."""
        if self._was_refused:
            return None
        contexts = OwnContexts(within=self.contexts)

        def work() -> Any:
            if not self._has_started:
                self._has_started = True
                entry_checks.check_entry(self)
            if name == "func":
                entry_checks.check_parsed(self)
            call = partial(hook, *args, **kwargs)
            result = call() if name == "func" else as_hook(call)
            return self._refusing_to_wait(result) if isinstance(result, Deferred) else result

        self.hook = name
        try:
            result = self.step_or_tell(work, contexts)
            if name == "func" and self.own:
                self._note_use(self.own)
            return None if result is None else self._followed(name, result, contexts)
        except Refused:
            if not self.has_paused:  # after a pause, Evennia would log an interruption as an error
                raise
            return None
        finally:
            self.hook = ""

    def _note_use(self, own: EntryReason) -> None:
        """Outside the guards, whose transaction would take it for building."""
        if not (own.switches or own.asks_permission):
            return
        if getattr(self.caller, "pk", True):  # it may have deleted itself, and a session has none
            with suppress(DatabaseAway):
                usage.note_command(self.caller, self.command, own.switches)

    def _followed(self, name: str, result: Any, contexts: OwnContexts) -> Any:
        if isinstance(result, Deferred):
            return result.addErrback(self._refuse_failure, is_awaited=name != "func")
        if not (isgenerator(result) or iscoroutine(result)):
            return result
        resume = partial(self.resume, contexts=contexts)
        if name != "func" or iscoroutine(result):  # Evennia leaves those to Twisted
            return Steps(result, resume, open_transactions, inline=True).in_its_place()
        self._func = weakref.ref(generator := self.prompting(result, contexts, is_func=True))
        return generator

    def prompting(self, work: Any, contexts: OwnContexts, *, is_func: bool = False) -> Any:
        """For a generator that yields prompts and delays, and ends where it is refused."""
        if entry_reason := self.entry_reason:
            entry_reason.note_grounds(self.caller, self.session)
        for holder in self.holders:
            dialogs.note_prompting(holder, entry_reason)
        staged = Steps(
            work,
            partial(self._resume_func if is_func else self.resume, contexts=contexts),
            open_transactions,
            keeper=self.caller,
            answered=partial(entry_checks.check_answer, self),
        )
        return self._until_refused(staged.in_its_place(), is_func)

    def _resume_func(self, work: Callable[[], Any], contexts: OwnContexts) -> Any:
        self.hook = "func"
        try:
            return self.resume(work, contexts)
        finally:
            self.hook = ""

    def refuse(self, refusal: Unauthorized) -> None:
        """From outside its hooks: no more of them runs."""
        self._was_refused = True
        if self._func and (generator := self._func()):
            generator.close()
        self._tell(str(refusal))

    def _refusing_to_wait(self, result: Any) -> Any:
        """What it waits for may be a thread, whose writes no guard sees."""
        if not result.called and self.territory():
            result.addErrback(lambda failure: None).cancel()
            verdict = Verdict(False, Cause.UNCONFINABLE, "")
            raise Unauthorized(cannot_use(self.command.key, verdict, self.caller))
        return result

    def _until_refused(
        self, func: Generator[Any, Any, Any], is_func: bool
    ) -> Generator[Any, Any, Any]:
        try:
            return (yield from func)
        except Refused:
            self._was_refused |= is_func

    def _refuse_failure(self, failure: Any, *, is_awaited: bool) -> None:
        failure.trap(Unauthorized)
        self._tell(str(failure.value))
        if is_awaited:
            raise Refused
