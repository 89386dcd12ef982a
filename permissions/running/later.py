"""What is left for later stays its caller's, stays guarded, and leaves no transaction open."""

import inspect
from collections.abc import Callable
from functools import partial, wraps
from typing import Any

import evennia
from twisted.internet import defer
from twisted.internet.defer import Deferred
from twisted.internet.task import Cooperator, LoopingCall
from twisted.python.failure import Failure

from permissions.changing.write_observers import cancel, on_rollback, undoable_transactions
from permissions.checking.contexts import Context, OwnContexts, entered
from permissions.checking.errors import Unauthorized
from permissions.running.call_stack import as_hook, is_own_doing
from permissions.running.commands.command_runs import current_command_run
from permissions.running.runs import Refused, Run, current_run
from permissions.running.steps import Function, StepRunner, Steps
from permissions.running.transactions import open_transactions, step_transaction

# Their coroutines open no transaction of a game's, and each command's hooks have a run already.
_NOT_A_GAMES = ("twisted.", "evennia.commands.cmdhandler")


def following_delays(
    call_later: Function, /, self: Any, delay: float, callable: Function, *args: Any, **kwargs: Any
) -> Any:
    """Repeating timers are the system's, and so is the one that all cooperative tasks share."""
    owner = getattr(callable, "__self__", None)
    is_shared = isinstance(callable, LoopingCall) or isinstance(owner, Cooperator)
    if is_shared or Context.current() is None:
        return call_later(self, delay, callable, *args, **kwargs)
    work, contexts = partial(callable, *args, **kwargs), OwnContexts()
    if run := _present_run():
        work = partial(as_hook, work) if run.is_hooks_doing else work
        timer = call_later(self, delay, _run_later, run, contexts, work, owner)
    else:
        timer = call_later(self, delay, contexts.run, work)
    on_rollback(partial(cancel, timer))
    return timer


def _present_run() -> Run | None:
    """A command that another runs inside its transaction leaves its work to that one's guards."""
    transaction = step_transaction()
    return transaction.run if transaction else current_run.get()


def _run_later(run: Run, contexts: OwnContexts, work: Callable[[], Any], owner: Any) -> None:
    """Evennia's `delay` fires a Deferred, which would keep a refusal that nobody handles."""

    def raising_refusal() -> None:
        work()
        result = getattr(owner, "result", None) if isinstance(owner, Deferred) else None
        if isinstance(result, Failure) and result.check(Unauthorized):
            owner.addErrback(lambda handled: None)
            result.raiseException()

    try:
        run.resume(raising_refusal, contexts)
    except Refused:
        # Evennia keeps a task that raised. After a reload it would run again, as the system.
        for number, (*_call, deferred) in list(evennia.TASK_HANDLER.tasks.items()):
            if owner is not None and deferred is owner:
                evennia.TASK_HANDLER.remove(number)


def following_callbacks(add: Function) -> Function:
    """For a Deferred's `addCallback`, `addErrback` and `addBoth`."""
    [_self, parameter, *_rest] = inspect.signature(add).parameters

    def adding(self: Any, /, *args: Any, **kwargs: Any) -> Any:
        if entered.get():
            if args:
                args = (_bound(args[0]), *args[1:])
            elif parameter in kwargs:
                kwargs[parameter] = _bound(kwargs[parameter])
        return add(self, *args, **kwargs)

    return adding


def following_both_callbacks(
    add_callbacks: Function,
    self: Any,
    callback: Any,
    errback: Any = None,
    *args: Any,
    **kwargs: Any,
) -> Any:
    if Context.current() is not None:
        callback, errback = _bound(callback), _bound(errback)
    return add_callbacks(self, callback, errback, *args, **kwargs)


def _bound(callback: Any) -> Any:
    # A coroutine is resumed through a callback too, and has its own steps.
    if not callable(callback) or callback is defer._gotResultInlineCallbacks:
        return callback
    is_twisteds = (getattr(callback, "__module__", None) or "").startswith("twisted.")
    step = _present_step(is_plumbing=is_twisteds)
    return lambda *args, **kwargs: step(partial(callback, *args, **kwargs))


def _present_step(*, is_plumbing: bool = False) -> StepRunner:
    """How to do something later as it would be done now.

    Twisted adds callbacks of its own to each message that is sent. Those get only the contexts,
    unless the run is held to a zone or to a forcer.
    """
    contexts, run = OwnContexts(), _present_run()
    if not run or (is_plumbing and not (step_transaction() or run.limit)):
        return contexts.run
    if run.is_hooks_doing:
        return lambda work: run.step(partial(as_hook, work), contexts)
    return partial(run.step, contexts=contexts)


def following_coroutines(start: Function, gen: Any) -> Any:
    """For `inlineCallbacks` and `ensureDeferred`."""
    frame = getattr(gen, "gi_frame", None) or getattr(gen, "cr_frame", None)
    if frame is None or frame.f_globals.get("__name__", "").startswith(_NOT_A_GAMES):
        return start(gen)
    return start(_in_steps(gen, inline=True))


def following_dialogs(interactive: Function, func: Function) -> Any:
    """For Evennia's `@interactive`, which drives a generator as it does a command's."""

    @wraps(func)
    def staged(*args: Any, **kwargs: Any) -> Any:
        result = func(*args, **kwargs)
        return _in_steps(result, inline=False) if inspect.isgenerator(result) else result

    vars(staged)["__signature__"] = inspect.signature(func)  # it looks for `caller` there
    return interactive(staged)


def _in_steps(work: Any, *, inline: bool) -> Any:
    run = current_command_run()
    if run and not inline and run.entry_reason and is_own_doing():
        return run.prompting(work, OwnContexts())
    # Away from a command, a transaction that the game itself keeps open is its own affair.
    count_open = open_transactions if run else lambda: len(undoable_transactions())
    keeper = run.caller if run and not inline else None  # a coroutine refers to what resumes it
    steps = Steps(work, _present_step(), count_open, inline=inline, keeper=keeper)
    return steps.in_its_place()
