"""What is left for later stays its caller's, stays guarded, and leaves no transaction open."""

import inspect
from functools import partial, wraps
from typing import Any

import evennia
from twisted.internet.defer import Deferred
from twisted.internet.task import Cooperator, LoopingCall
from twisted.python.failure import Failure

from permissions.changing.journal import open_journals
from permissions.checking.contexts import Context, OwnContexts
from permissions.checking.errors import Unauthorized
from permissions.guarding.call_stack import at_hook, is_own_doing
from permissions.guarding.pauses import Action, Stretch, Stretches
from permissions.guarding.transactions import open_transactions
from permissions.guarding.zone_guard import current_guard
from permissions.hooks.command_runner import Run, running
from permissions.hooks.patching import Function

# Their coroutines open no transaction of a game's, and each command's hooks have a run already.
_NOT_A_GAMES = ("twisted.", "evennia.commands.cmdhandler")


def following_delays(call_later: Function) -> Function:
    """Repeating timers are the system's, and so is the one that all cooperative tasks share."""

    def wrapper(self: Any, delay: float, callable: Function, *args: Any, **kwargs: Any) -> Any:
        owner = getattr(callable, "__self__", None)
        is_shared = isinstance(callable, LoopingCall) or isinstance(owner, Cooperator)
        if is_shared or Context.current() is None:
            return call_later(self, delay, callable, *args, **kwargs)
        action, contexts = partial(callable, *args, **kwargs), OwnContexts()
        if run := _present_run():
            action = partial(at_hook, action) if run.escort.is_hooks_doing else action
            timer = call_later(self, delay, _run_later, run, contexts, action, owner)
        else:
            timer = call_later(self, delay, contexts.run, action)
        for journal in open_journals():
            journal.timers.append(timer)
        return timer

    return wrapper


def _present_run() -> Run | None:
    guard = current_guard()
    return guard.run if guard and guard.run else running.get()


def _run_later(run: Run, contexts: OwnContexts, action: Action, owner: Any) -> None:
    """Evennia's `delay` fires a Deferred, which would keep a refusal that nobody handles."""

    def raising_refusal() -> None:
        action()
        result = getattr(owner, "result", None) if isinstance(owner, Deferred) else None
        if isinstance(result, Failure) and result.check(Unauthorized):
            owner.addErrback(lambda handled: None)
            result.raiseException()

    if not run.later(contexts, raising_refusal):
        # Evennia keeps a task that raised. After a reload it would run again, as the system.
        for number, (*_call, deferred) in list(evennia.TASK_HANDLER.tasks.items()):
            if owner is not None and deferred is owner:
                evennia.TASK_HANDLER.remove(number)


def following_callbacks(add: Function) -> Function:
    """For a Deferred's `addCallback`, `addErrback` and `addBoth`."""

    def wrapper(self: Any, /, *args: Any, **kwargs: Any) -> Any:
        if args and Context.current() is not None:
            args = (_bound(args[0]), *args[1:])
        return add(self, *args, **kwargs)

    return wrapper


def following_both_callbacks(add_callbacks: Function) -> Function:
    def wrapper(self: Any, callback: Any, errback: Any = None, *args: Any, **kwargs: Any) -> Any:
        if Context.current() is not None:
            callback, errback = _bound(callback), _bound(errback)
        return add_callbacks(self, callback, errback, *args, **kwargs)

    return wrapper


def _bound(callback: Any) -> Any:
    # A coroutine is resumed through a callback too, and has its own stretches.
    if not callable(callback) or getattr(callback, "__name__", "") == "_gotResultInlineCallbacks":
        return callback
    stretch = _present_stretch()
    return lambda *args, **kwargs: stretch(partial(callback, *args, **kwargs))


def _present_stretch() -> Stretch:
    """How to do something later as it would be done now."""
    contexts, run = OwnContexts(), _present_run()
    if not (run and (current_guard() or run.escort.limit)):
        return contexts.run
    if run.escort.is_hooks_doing:
        return lambda action: run.stretch(contexts, partial(at_hook, action))
    return partial(run.stretch, contexts)


def following_coroutines(start: Function) -> Function:
    """For `inlineCallbacks` and `ensureDeferred`."""

    def wrapper(gen: Any) -> Any:
        frame = getattr(gen, "gi_frame", None) or getattr(gen, "cr_frame", None)
        if frame is None or frame.f_globals.get("__name__", "").startswith(_NOT_A_GAMES):
            return start(gen)
        return start(_in_stretches(gen, inline=True))

    return wrapper


def following_dialogs(interactive: Function) -> Function:
    """For Evennia's `@interactive`, which drives a generator as it does a command's."""

    def decorate(function: Function) -> Any:
        @wraps(function)
        def staged(*args: Any, **kwargs: Any) -> Any:
            result = function(*args, **kwargs)
            return _in_stretches(result, inline=False) if inspect.isgenerator(result) else result

        vars(staged)["__signature__"] = inspect.signature(function)  # it looks for `caller` there
        return interactive(staged)

    return decorate


def _in_stretches(work: Any, *, inline: bool) -> Any:
    run = running.get()
    if run and not inline and run.escort.warrant and is_own_doing():
        return run.prompting(work, OwnContexts())
    # Away from a command, a transaction that the game itself keeps open is its own affair.
    count_open = open_transactions if run else lambda: len(open_journals())
    keeper = run.caller if run and not inline else None  # a coroutine refers to what resumes it
    stretches = Stretches(work, _present_stretch(), count_open, inline=inline, keeper=keeper)
    return stretches.in_its_place()
