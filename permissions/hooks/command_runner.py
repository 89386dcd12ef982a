"""One run of a command: in its caller's context, past its gates, with refusals put plainly."""

import weakref
from collections.abc import Generator
from contextlib import suppress
from contextvars import ContextVar
from functools import partial
from inspect import iscoroutine, isgenerator
from typing import Any

from evennia.commands.command import InterruptCommand
from twisted.internet.defer import Deferred

from permissions.checking.contexts import Context, OwnContexts, session_in_use
from permissions.checking.errors import Unauthorized
from permissions.checking.language import reader
from permissions.core.verdicts import Cause, Verdict
from permissions.explaining.causes import cannot_use, database_away
from permissions.explaining.telling import tell
from permissions.guarding.call_stack import at_hook
from permissions.guarding.escort import Escort
from permissions.guarding.pauses import Action, Stretches
from permissions.guarding.transactions import leaving_none_open, open_transactions
from permissions.hooks import admission
from permissions.hooks.patching import Function
from permissions.hooks.swallowed_refusals import raising_swallowed
from permissions.storage.outages import DatabaseAway

HOOKS = ("at_pre_cmd", "parse", "func", "at_post_cmd")

running: ContextVar["Run | None"] = ContextVar("permissions_running", default=None)


class Refused(InterruptCommand):
    """Ends a command whose caller has been told why."""


class Run:
    """One use of a command. Its caller is noted first: parsing may swap it for the account."""

    def __init__(self, command: Any) -> None:
        self.command = command
        self.caller = getattr(command, "caller", None)
        self.session = getattr(command, "session", None)
        self.context = Context.of(self.caller)
        self._contexts = OwnContexts(self.context)
        self.escort = Escort(self.caller, self.session)
        # Nothing is stored of a mock, a stub or an unsaved object, and its test may have no tables.
        if hasattr(type(self.caller), "get_cmdset_providers") and getattr(self.caller, "pk", True):
            self.escort.take_up(command, outer.escort if (outer := running.get()) else None)
        self._has_started = self._is_afterwards = False
        self._was_refused = False
        self._func: weakref.ref[Any] | None = None  # if it is a generator

    def __reduce__(self) -> tuple[Any, ...]:
        return type(None), ()

    @property
    def has_paused(self) -> bool:
        return self._func is not None

    def call(self, name: str, hook: Function, /, *args: Any, **kwargs: Any) -> Any:
        """Call one of the `HOOKS`, and see to it that what it returns goes on as this run."""
        if self._was_refused:
            return None
        contexts = OwnContexts(within=self._contexts)

        def action() -> Any:
            if not self._has_started:
                self._has_started = True
                admission.check_entry(self.escort, self.command)
            if name == "func":
                admission.check_parsed(self.escort, self.command, self.context)
            call = partial(hook, *args, **kwargs)
            result = call() if name == "func" else at_hook(call)
            return self._refusing_to_wait(result) if isinstance(result, Deferred) else result

        self._is_afterwards = name == "at_post_cmd"
        try:
            result = self._step(contexts, action)
            return None if result is None else self._followed(name, result, contexts)
        except Refused:
            if not self.has_paused:  # after a pause, Evennia would log an interruption as an error
                raise
            return None
        finally:
            self._is_afterwards = False

    def _followed(self, name: str, result: Any, contexts: OwnContexts) -> Any:
        if isinstance(result, Deferred):
            return result.addErrback(self._refuse_failure, is_awaited=name != "func")
        if not (isgenerator(result) or iscoroutine(result)):
            return result
        resume = partial(self._resume, contexts)
        if name != "func" or iscoroutine(result):  # Evennia leaves those to Twisted
            return Stretches(result, resume, open_transactions, inline=True).in_its_place()
        self._func = weakref.ref(generator := self.prompting(result, contexts, is_func=True))
        return generator

    def prompting(self, work: Any, contexts: OwnContexts, *, is_func: bool = False) -> Any:
        """For a generator that yields prompts and delays, and ends where it is refused."""
        self.escort.prompting()
        staged = Stretches(
            work,
            partial(self._resume, contexts),
            open_transactions,
            keeper=self.caller,
            answered=partial(admission.check_answer, self.escort),
        )
        return self._until_refused(staged.in_its_place(), is_func)

    def _step(self, contexts: OwnContexts, action: Action) -> Any:
        """A `stretch` whose refusal is told to the caller, and ends the command."""
        try:
            return self.stretch(contexts, action)
        except admission.Lapsed as lapse:
            lapse.close_dialogs(self.escort, self.command)
        except Unauthorized as refusal:
            tell(self.caller, str(refusal), self.session)
            if forcer := self.escort.forcer:
                tell(forcer, admission.not_forced(self.caller, refusal))
        except DatabaseAway:
            tell(self.caller, database_away(), self.session)
        raise Refused

    def _resume(self, contexts: OwnContexts, action: Action) -> Any:
        return self._step(contexts, partial(leaving_none_open, action))

    def later(self, contexts: OwnContexts, action: Action) -> bool:
        """Do what the command left for later. Returns whether it was allowed."""
        with suppress(Refused):
            self._step(contexts, partial(leaving_none_open, action))
            return True
        return False

    def refuse(self, refusal: Unauthorized) -> None:
        """From outside its hooks: no more of them runs."""
        self._was_refused = True
        if self._func and (generator := self._func()):
            generator.close()
        tell(self.caller, str(refusal), self.session)

    def stretch(self, contexts: OwnContexts, action: Action) -> Any:
        """Do `action` for the caller, inside the guards that it needs."""
        was_running, was_in_use = running.set(self), session_in_use.set(self.session)
        was_reading, action = reader.set(self.caller), partial(raising_swallowed, action)
        try:
            return contexts.run(partial(self.escort.conduct, action, self, self._is_afterwards))
        finally:
            running.reset(was_running)
            session_in_use.reset(was_in_use)
            reader.reset(was_reading)

    def _refusing_to_wait(self, result: Any) -> Any:
        """What it waits for may be a thread, whose writes no guard sees."""
        if not result.called and self.escort.territory():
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
        tell(self.caller, str(failure.value), self.session)
        if is_awaited:
            raise Refused
