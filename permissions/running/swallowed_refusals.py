"""Refusals that Evennia catches. It takes whatever a hook raises for a bug, and goes on."""

import sys
from collections.abc import Callable
from typing import Any, TypeVar

from permissions.checking.errors import Unauthorized, raised
from permissions.running.steps import Function

T = TypeVar("T")


def _is_swallowed(error: BaseException | None) -> bool:
    """A traceback starts at the frame that caught it. What a game's code catches is its own."""
    if not (isinstance(error, Unauthorized) and error.__traceback__):
        return False
    catcher: str = error.__traceback__.tb_frame.f_globals.get("__name__", "")
    return catcher.startswith("evennia.")


def raising_swallowed(work: Callable[[], T]) -> T:
    """Do `work`, and then raise the first refusal that Evennia caught meanwhile."""
    refusals: list[Unauthorized] = []
    outer = raised.get()
    token = raised.set(refusals)
    try:
        try:
            result = work()
        except UnboundLocalError:  # `spawn/update` goes on to use a result that it did not get
            if not any(map(_is_swallowed, refusals)):
                raise
        for refusal in refusals:
            if _is_swallowed(refusal):
                raise refusal
        return result
    except Unauthorized as refusal:
        if outer is not None:  # Evennia may catch it further out
            outer.append(refusal)
        raise
    finally:
        raised.reset(token)


def stopping_moves(move_to: Function, /, *args: Any, **kwargs: Any) -> Any:
    """A command must not go on to charge for a move that one of its hooks refused."""
    if raised.get() is None:
        return move_to(*args, **kwargs)
    return raising_swallowed(lambda: move_to(*args, **kwargs))


def is_reporting_refusal_as_bug() -> bool:
    """Evennia's "contact an admin" is not sent. The command's end sends the refusal itself."""
    return sys.exception() in (raised.get() or ()) and _is_swallowed(sys.exception())
