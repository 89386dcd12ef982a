"""What is left for later stays its caller's, stays guarded, and leaves no transaction open."""

import inspect
from functools import partial, wraps
from typing import Any

from twisted.internet.defer import Deferred
from twisted.internet.task import LoopingCall
from twisted.python.failure import Failure

from permissions.changing.journal import open_journals
from permissions.checking.contexts import Context, OwnContexts
from permissions.checking.errors import Unauthorized
from permissions.guarding.pauses import Stretches, open_transactions
from permissions.guarding.zone_guard import current_guard
from permissions.hooks.command_runner import running
from permissions.hooks.patching import Function

# Their coroutines open no transaction of a game's, and each command's hooks have a run already.
_NOT_A_GAMES = ("twisted.", "evennia.commands.cmdhandler")


def following_delays(call_later: Function) -> Function:
    """Repeating timers are the system's."""

    def wrapper(self: Any, delay: float, callable: Function, *args: Any, **kwargs: Any) -> Any:
        if Context.current() is None or isinstance(callable, LoopingCall):
            return call_later(self, delay, callable, *args, **kwargs)
        action, contexts = partial(callable, *args, **kwargs), OwnContexts()
        guard = current_guard()
        if run := guard.run if guard else running.get():
            timer = call_later(self, delay, run.later, contexts, partial(_raising_refusal, action))
        else:
            timer = call_later(self, delay, contexts.run, action)
        for journal in open_journals():
            journal.timers.append(timer)
        return timer

    return wrapper


def _raising_refusal(action: partial[Any]) -> None:
    """Evennia's `delay` fires a Deferred, which would keep a refusal that nobody handles."""
    action()
    deferred: Any = getattr(action.func, "__self__", None)
    result = getattr(deferred, "result", None) if isinstance(deferred, Deferred) else None
    if isinstance(result, Failure) and result.check(Unauthorized):
        deferred.addErrback(lambda handled: None)
        result.raiseException()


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
    contexts, guard = OwnContexts(), current_guard()
    stretch = partial(guard.run.stretch, contexts) if guard else contexts.run
    # Away from a command, a transaction that the game itself keeps open is its own affair.
    count_open = open_transactions if running.get() else lambda: len(open_journals())
    return Stretches(work, stretch, count_open, inline=inline).in_its_place()
