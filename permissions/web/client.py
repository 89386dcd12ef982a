"""Guarding Evennia's input functions: websocket, GMCP and other client calls."""

import functools
from collections.abc import Callable
from typing import Any

from twisted.internet.defer import Deferred

from permissions.checking.errors import Unauthorized
from permissions.checking.subjects import actor_of
from permissions.core.text import _
from permissions.running.runs import Run
from permissions.running.steps import End, in_steps

__all__ = ["guard_input"]

_FIELDS = ("user_id", "entity_id", "config_entry_id", "perm_category", "permission")


def guard_input(function: Callable[..., Any]) -> Callable[..., Any]:
    """Run the input function in its session's context, if that has logged in.

    A refusal is sent back as the call `unauthorized`, with the keywords `call`, `code`,
    `message` and those fields of the `Unauthorized` that are set.
    """

    @functools.wraps(function)
    def guarded(session: Any, /, *args: Any, **kwargs: Any) -> Any:
        logged_in, run = session.get_account() is not None, Run(session, session)

        def call() -> Any:
            if not logged_in:
                raise Unauthorized(_("Log in first."))
            actor_of(run.context)  # which refuses an account that is gone, or not active
            return function(session, *args, **kwargs)

        def refuse(refusal: Unauthorized) -> None:
            error = {
                "call": function.__name__,
                "code": "unauthorized" if logged_in else "not_logged_in",
                "message": str(refusal),
                **{f: value for f in _FIELDS if (value := getattr(refusal, f)) is not None},
            }
            session.msg(unauthorized=error, options={"raw": True})

        def step(work: Callable[[], Any]) -> Any:
            try:
                return run.step(work)
            except Unauthorized as refusal:
                refuse(refusal)
                return End(None)

        def refuse_later(failure: Any) -> None:
            failure.trap(Unauthorized)
            refuse(failure.value)

        result = step(call)
        if isinstance(result, Deferred):
            result.addErrback(refuse_later)
        return None if isinstance(result, End) else in_steps(result, step)

    return guarded
