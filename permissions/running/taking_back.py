"""Noting what is started in memory during a guarded change, to stop it if that is undone."""

from functools import partial
from typing import Any

from permissions.changing.write_observers import innermost_undoable, on_rollback
from permissions.running.steps import Function


def noting_task(add: Function, /, self: Any, *args: Any, **kwargs: Any) -> Any:
    """Evennia's `delay` keeps a task besides its timer, and would run it after a reload."""
    if not innermost_undoable():
        return add(self, *args, **kwargs)
    before = set(self.tasks)
    try:
        return add(self, *args, **kwargs)
    finally:
        for number in self.tasks.keys() - before:
            on_rollback(partial(_drop_task, self, number))


def _drop_task(handler: Any, number: int) -> None:
    handler.to_save.pop(number, None)  # the rollback has seen to what is stored
    handler.remove(number)


def noting_loop(start: Function, /, self: Any, *args: Any, **kwargs: Any) -> Any:
    if not self.running:
        on_rollback(lambda: self.running and self.stop())
    return start(self, *args, **kwargs)


def noting_tickers(change: Function, /, self: Any, *args: Any, **kwargs: Any) -> Any:
    """For a ticker handler's `add` and `remove`."""
    if not innermost_undoable():
        return change(self, *args, **kwargs)
    before = dict(self.ticker_storage)
    try:
        return change(self, *args, **kwargs)
    finally:
        for key in {*before, *self.ticker_storage}:
            if before.get(key) is not self.ticker_storage.get(key):
                on_rollback(partial(_set_ticker, self, key, before.get(key)))


def _set_ticker(handler: Any, key: Any, call: Any) -> None:
    """In memory only: the rollback has seen to what is stored."""
    if call is None:
        handler.ticker_storage.pop(key, None)
        handler.ticker_pool.remove(key)
    else:
        handler.ticker_storage[key] = args, kwargs = call
        handler.ticker_pool.add(key, *args, **kwargs)


def noting_cmdset(add: Function, /, self: Any, *args: Any, **kwargs: Any) -> None:
    """One that is removed stays so: a menu's is of no use without what it kept in `ndb`."""
    default, count = self.cmdset_stack[:1], len(self.cmdset_stack)
    add(self, *args, **kwargs)
    added = self.cmdset_stack[count:]

    def take_back() -> None:
        self.cmdset_stack = default + [each for each in self.cmdset_stack[1:] if each not in added]
        self.update()

    on_rollback(take_back)
