"""What a command leaves for later is still its caller's, and still guarded."""

from typing import Any

from twisted.internet.task import LoopingCall

from permissions.checking.contexts import Context
from permissions.guarding.zone_guard import current_guard
from permissions.hooks.patching import Function


def following_delays(call_later: Function) -> Function:
    """What is left for later keeps its context and guard. Repeating timers are the system's."""

    def wrapper(self: Any, delay: float, callable: Function, *args: Any, **kwargs: Any) -> Any:
        guard, context = current_guard.get(), Context.current()
        if context is None or isinstance(callable, LoopingCall):
            return call_later(self, delay, callable, *args, **kwargs)

        def later() -> None:
            with context:
                callable(*args, **kwargs)

        if guard is None:
            return call_later(self, delay, later)
        guard.timers.append(call_later(self, delay, guard.resume, later))
        return guard.timers[-1]

    return wrapper
