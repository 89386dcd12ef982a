"""Running any command: in its caller's context, past its gates, with refusals put plainly.

Evennia's handler runs commands in a nested function that can't be replaced. It does set
`raw_string` on each command just before, as its test helper does, and that arms the command:
its four hooks are shadowed on the instance by steps that wrap them.
"""

from collections.abc import Callable, Generator, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from functools import partial
from types import GeneratorType
from typing import Any

from evennia.commands.command import InterruptCommand
from twisted.internet.defer import Deferred

from permissions.checking import command_access
from permissions.checking.answers import is_confined
from permissions.checking.contexts import Context, session_in_use
from permissions.checking.errors import Unauthorized
from permissions.checking.language import speaking_to
from permissions.checking.subjects import subject_of
from permissions.core.text import _
from permissions.core.verdicts import Cause, Verdict
from permissions.explaining.causes import describe
from permissions.explaining.telling import tell
from permissions.guarding import building_commands
from permissions.guarding.dialogs import closing_on_error, mark_dialogs, open_dialogs
from permissions.guarding.zone_guard import confining
from permissions.hooks.swallowed_refusals import raising_swallowed

HOOKS = ("at_pre_cmd", "parse", "func", "at_post_cmd")

running: ContextVar["Run | None"] = ContextVar("permissions_running", default=None)


class Run:
    """One use of a command. Its caller is noted first: parsing may swap it for the account."""

    def __init__(self, command: Any) -> None:
        self.command = command
        self.caller = getattr(command, "caller", None)
        self.session = getattr(command, "session", None)
        self.context = Context.of(self.caller)
        self.is_building = building_commands.is_building(command, self.caller, self.session)

    def __reduce__(self) -> tuple[Any, ...]:
        return type(None), ()

    @contextmanager
    def entered(self) -> Iterator[None]:
        tokens = running.set(self), session_in_use.set(self.session)
        before = self._dialogs()
        try:
            with self.context, speaking_to(self.caller):
                yield
        finally:
            mark_dialogs([dialog for dialog in self._dialogs() if dialog not in before])
            running.reset(tokens[0])
            session_in_use.reset(tokens[1])

    def _dialogs(self) -> list[Any]:
        return open_dialogs(self.caller, self.session) if self.is_building else []

    def step(self, action: Callable[[], Any]) -> Any:
        action = partial(raising_swallowed, action)
        with self.entered():
            try:
                if self.is_building and is_confined(subject_of(self.caller), self.caller):
                    return self._confined(action)
                return action()
            except Unauthorized as refusal:
                self.refuse(refusal)
                raise InterruptCommand from None

    def _confined(self, action: Callable[[], Any]) -> Any:
        # An interruption is a command's ordinary way out, and its message must get through.
        with (
            closing_on_error(self.caller, self.session),
            confining(self.caller, self._later),
            suppress(InterruptCommand),
        ):
            result = action()
            if isinstance(result, Deferred) and not result.called:
                result.addErrback(lambda failure: None).cancel()
                verdict = Verdict(False, Cause.UNCONFINABLE, "")
                raise Unauthorized(cannot_use(self.command.key, verdict, self.caller))
            return result
        raise InterruptCommand

    def _later(self, action: Callable[[], Any]) -> None:
        with suppress(InterruptCommand):
            self.step(action)

    def refuse(self, refusal: BaseException) -> None:
        tell(self.caller, str(refusal), self.session)

    def refuse_later(self, failure: Any) -> None:
        failure.trap(Unauthorized)
        self.refuse(failure.value)

    def check_gates(self) -> None:
        """Again, as a command may override `access`; and now its switches are known."""
        subject, command, typed = subject_of(self.caller), self.command, self.command.key
        if subject.bypass or typed.startswith("__") or getattr(command, "_gates_itself", False):
            return
        verdict = command_access.block(subject, self.caller, command, self.session)
        if not verdict and (
            verdict := command_access.switch_block(subject, self.caller, command, self.session)
        ):
            typed += "/" + verdict.name.rpartition(":")[2]
        if verdict:
            raise Unauthorized(cannot_use(typed, verdict, self.caller), context=self.context)

    def resumed(self, generator: Generator[Any, Any, Any]) -> Generator[Any, Any, None]:
        """A command that waits or asks, with each stretch between its pauses as a step."""
        answer = None
        while True:
            try:
                pause = self.step(lambda: _next_pause(generator, answer))  # noqa: B023
            except InterruptCommand:
                generator.close()
                return
            if pause is _FINISHED:
                return
            answer = yield pause


_FINISHED = object()


def _next_pause(generator: Generator[Any, Any, Any], answer: Any) -> Any:
    try:
        return generator.send(answer)
    except StopIteration:
        return _FINISHED


class _Hook:
    def __init__(self, command: Any, name: str, run: Run | None, own: Any) -> None:
        self.command, self.name, self.run, self.own = command, name, run, own

    def __call__(self, *args: Any, **kwargs: Any) -> Any:
        run = self.run or Run(self.command)  # none, after being pickled
        hook = self.own or getattr(type(self.command), self.name).__get__(self.command)
        if running.get() is run:
            return hook(*args, **kwargs)

        def action() -> Any:
            if self.name == "func":
                run.check_gates()
            return hook(*args, **kwargs)

        result = run.step(action)
        if isinstance(result, Deferred):
            result.addErrback(run.refuse_later)
        return run.resumed(result) if isinstance(result, GeneratorType) else result


def _arm(command: Any) -> None:
    run, fields = Run(command), vars(command)
    for name in HOOKS:
        own = fields.get(name)
        fields[name] = _Hook(command, name, run, own.own if isinstance(own, _Hook) else own)


def set_attribute(self: Any, name: str, value: Any) -> None:
    object.__setattr__(self, name, value)
    if name == "raw_string" and getattr(running.get(), "command", None) is not self:
        _arm(self)


def copy_command(self: Any) -> Any:
    twin = object.__new__(type(self))
    vars(twin).update(vars(self))
    if isinstance(vars(self).get("func"), _Hook):
        _arm(twin)
    return twin


def cannot_use(typed: str, verdict: Verdict, who: Any) -> str:
    why = describe(verdict, subject_of(who), who)
    return _("You can't use {command}: {why}.").format(command=typed.lstrip("@"), why=why)


def noting_session(call_inputfuncs: Callable[..., Any]) -> Callable[..., Any]:
    """Evennia 5 does not tell locks which connection is asking."""

    def wrapper(self: Any, session: Any, /, **kwargs: Any) -> Any:
        token = session_in_use.set(session)
        try:
            return call_inputfuncs(self, session, **kwargs)
        finally:
            session_in_use.reset(token)

    return wrapper
