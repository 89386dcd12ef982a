"""Making several changes one: all or none, and one batch in the log."""

import threading
import uuid
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial

from django.db import transaction

from permissions.changing.write_observers import innermost_undoable
from permissions.core.facts import Fact
from permissions.storage import writes
from permissions.storage.models import LogEntry


class _Batch(threading.local):
    """By thread, as its transaction is."""

    def __init__(self) -> None:
        self.id = ""
        self.is_rehearsal = False
        self.waiting: list[Callable[[], None]] = []


_batch = _Batch()


@contextmanager
def together(batch: str = "") -> Iterator[str]:
    """Make the calls inside one change. Gives the id of their batch."""
    outer, waiting = _batch.id, _batch.waiting
    _batch.id, _batch.waiting = outer or batch or uuid.uuid4().hex, []
    try:
        with writes.writing():
            yield _batch.id
    finally:
        added, _batch.id, _batch.waiting = _batch.waiting, outer, waiting
    for callback in added:
        once_made(callback)


class DoneAlready(Exception):
    pass


@contextmanager
def only_once(batch: str) -> Iterator[None]:
    """As `together`, unless the log has that batch. Of two who try at once, one waits to see."""
    with together(batch):
        writes.take_turns({Fact("batch", batch)})
        if LogEntry.objects.filter(batch=batch).exists():
            raise DoneAlready
        yield


@contextmanager
def rehearsal() -> Iterator[None]:
    """Make the changes inside, and take them back."""
    outer, _batch.is_rehearsal = _batch.is_rehearsal, True
    try:
        with together():
            yield
            transaction.set_rollback(True)
    finally:
        _batch.is_rehearsal = outer


def is_rehearsal() -> bool:
    return _batch.is_rehearsal


def once_made(callback: Callable[[], None]) -> None:
    """Call it when the change under way has been made whole, and never if that is taken back."""
    if _batch.is_rehearsal:
        return
    if _batch.id:
        _batch.waiting.append(callback)
    elif undoable := innermost_undoable():
        undoable.held.append(partial(once_made, callback))
    else:
        callback()
