"""One run of a command: in its caller's context, past its gates, with refusals put plainly."""

import weakref
from collections.abc import Generator, Iterator
from contextlib import contextmanager, nullcontext, suppress
from contextvars import ContextVar
from functools import partial
from inspect import iscoroutine, isgenerator
from typing import Any

from evennia.commands.command import InterruptCommand
from twisted.internet.defer import Deferred

from permissions.checking import command_access
from permissions.checking.answers import is_confined
from permissions.checking.contexts import Context, OwnContexts, session_in_use
from permissions.checking.errors import Unauthorized
from permissions.checking.language import speaking_to
from permissions.checking.subjects import subject_of
from permissions.core.verdicts import Cause, Verdict
from permissions.explaining.causes import cannot_use, database_away
from permissions.explaining.telling import tell
from permissions.guarding.building_commands import is_building
from permissions.guarding.dialogs import closing_on_error, mark_dialogs, open_dialogs
from permissions.guarding.pauses import Action, Stretches
from permissions.guarding.transactions import leaving_none_open, open_transactions
from permissions.guarding.zone_guard import confining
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
        # Nothing is stored of a mock, a stub or an unsaved object, and its test may have no tables.
        is_of_evennia = hasattr(type(self.caller), "get_cmdset_providers")
        self._has_real_caller = bool(is_of_evennia and getattr(self.caller, "pk", True))
        self.is_building = self._has_real_caller and is_building(command, self.caller, self.session)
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
            if name == "func":
                self._check_gates()
            result = hook(*args, **kwargs)
            return self._refusing_to_wait(result) if isinstance(result, Deferred) else result

        # After a pause, Evennia would log an interruption as an error.
        with suppress(Refused) if self.has_paused else nullcontext():
            return self._followed(name, self._step(contexts, action), contexts)
        return None

    def _followed(self, name: str, result: Any, contexts: OwnContexts) -> Any:
        if isinstance(result, Deferred):
            return result.addErrback(self._refuse_failure, is_awaited=name != "func")
        if not (isgenerator(result) or iscoroutine(result)):
            return result
        resume = partial(self._resume, contexts)
        if name != "func" or iscoroutine(result):  # Evennia leaves those to Twisted
            return Stretches(result, resume, open_transactions, inline=True).in_its_place()
        staged = Stretches(result, resume, open_transactions, keeper=self.caller).in_its_place()
        self._func = weakref.ref(generator := self._until_refused(staged))
        return generator

    def _step(self, contexts: OwnContexts, action: Action) -> Any:
        """A `stretch` whose refusal is told to the caller, and ends the command."""
        try:
            return self.stretch(contexts, action)
        except Unauthorized as refusal:
            tell(self.caller, str(refusal), self.session)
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
        """Do `action` for the caller, and under the guard if they are confined."""
        with self._entered():
            return contexts.run(partial(self._guarded, partial(raising_swallowed, action)))

    @contextmanager
    def _entered(self) -> Iterator[None]:
        was_running, was_in_use = running.set(self), session_in_use.set(self.session)
        before = self._dialogs()
        try:
            with speaking_to(self.caller):
                yield
        finally:
            running.reset(was_running)
            session_in_use.reset(was_in_use)
            mark_dialogs([dialog for dialog in self._dialogs() if dialog not in before])

    def _dialogs(self) -> list[Any]:
        return open_dialogs(self.caller, self.session) if self.is_building else []

    def _is_confined(self) -> bool:
        return self.is_building and is_confined(subject_of(self.caller), self.caller)

    def _guarded(self, action: Action) -> Any:
        if not self._is_confined():
            return action()
        with closing_on_error(self.caller, self.session), confining(self.caller, self):
            try:
                return leaving_none_open(action)
            except InterruptCommand as way_out:  # no failure: what it did and said must stand
                interruption = way_out
        raise interruption

    def _refusing_to_wait(self, result: Any) -> Any:
        """What it waits for may be a thread, whose writes no guard sees."""
        if not result.called and self._is_confined():
            result.addErrback(lambda failure: None).cancel()
            verdict = Verdict(False, Cause.UNCONFINABLE, "")
            raise Unauthorized(cannot_use(self.command.key, verdict, self.caller))
        return result

    def _check_gates(self) -> None:
        """Again, as a command may override `access`; and now its switches are known."""
        command, typed = self.command, self.command.key
        exempt = typed.startswith("__") or getattr(command, "_gates_itself", False)
        if exempt or not self._has_real_caller or (subject := subject_of(self.caller)).bypass:
            return
        verdict = command_access.block(subject, self.caller, command, self.session)
        if verdict is None:
            verdict = command_access.switch_block(subject, self.caller, command, self.session)
            typed += "/" + verdict.name.rpartition(":")[2] if verdict else ""
        if verdict:
            raise Unauthorized(cannot_use(typed, verdict, self.caller), context=self.context)

    def _until_refused(self, func: Generator[Any, Any, Any]) -> Generator[Any, Any, Any]:
        try:
            return (yield from func)
        except Refused:
            self._was_refused = True

    def _refuse_failure(self, failure: Any, *, is_awaited: bool) -> None:
        failure.trap(Unauthorized)
        tell(self.caller, str(failure.value), self.session)
        if is_awaited:
            raise Refused
