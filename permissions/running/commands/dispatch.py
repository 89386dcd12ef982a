"""Evennia's command handler, made to call each command's hooks through a `CommandRun`."""

from copy import copy
from functools import partial
from typing import Any

from django.db import DEFAULT_DB_ALIAS, connections
from evennia.commands.command import Command
from evennia.commands.default.muxcommand import MuxCommand

from permissions.checking.contexts import session_in_use
from permissions.checking.errors import paused_in_transaction
from permissions.running.commands import called_by_hand
from permissions.running.commands.command_runs import HOOKS, CommandRun
from permissions.running.steps import Function
from permissions.running.transactions import open_transactions, roll_back_to

# Evennia's own hooks that change nothing in the game, and so need no context and no guard.
_INERT = frozenset(
    hook
    for cls in (Command, MuxCommand)
    for hook in (cls.at_pre_cmd, cls.parse, cls.at_post_cmd)
    if hook.__module__ == cls.__module__
)


def _through_the_run(name: str) -> property:
    def hook(self: "_Dispatched") -> Any:
        found = getattr(self._command, name)
        if not self._run:  # only now is its caller set
            vars(self)["_run"] = CommandRun(self._command)
        is_inert = getattr(found, "__func__", None) in _INERT
        return found if is_inert else partial(vars(self)["_run"].call, name, found)

    return property(hook)


class _Dispatched:
    """What the handler holds in place of the command, which is itself left as it is."""

    _command: Any
    _run: CommandRun | None = None

    def __init__(self, command: Any) -> None:
        vars(self)["_command"] = command
        called_by_hand.disarm(command)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._command, name)

    # Reaching `__getattr__` takes an AttributeError each time.
    at_pre_cmd, parse, func, at_post_cmd = map(_through_the_run, HOOKS)

    def __setattr__(self, name: str, value: Any) -> None:
        if name != "raw_string":
            setattr(self._command, name, value)
            return
        token = called_by_hand.dispatched.set(self._command)
        try:
            setattr(self._command, name, value)
        finally:
            called_by_hand.dispatched.reset(token)

    def __copy__(self) -> Any:
        """For `ndb.last_cmd`, which a game may run again by hand."""
        called_by_hand.arm(twin := copy(self._command))
        return twin

    def __repr__(self) -> str:
        return repr(self._command)


def dispatching(inline_callbacks: Function, function: Function) -> Any:
    """The handler runs commands in a nested function, which it decorates anew for each line."""
    decorated = inline_callbacks(function)
    if function.__name__ != "_run_command":
        return decorated
    return partial(_dispatch, decorated)


def _dispatch(run_command: Function, command: Any, /, *args: Any, **kwargs: Any) -> Any:
    """One hook may open a transaction for another to close, but not over a pause or an error."""
    database = connections[DEFAULT_DB_ALIAS]
    stand_in, kept = _Dispatched(command), open_transactions(database)
    result = run_command(stand_in, *args, **kwargs)
    if stand_in._run and open_transactions(database) > kept:
        roll_back_to(kept)
        stand_in._run.refuse(paused_in_transaction())
    return result


def noting_session(call_inputfuncs: Function, self: Any, session: Any, /, **kwargs: Any) -> Any:
    """Before 6.1, Evennia does not tell locks which connection is asking."""
    token = session_in_use.set(session)
    try:
        return call_inputfuncs(self, session, **kwargs)
    finally:
        session_in_use.reset(token)
