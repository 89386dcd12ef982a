"""No transaction stays open while the server serves others: their work would join it."""

from collections.abc import Callable
from typing import Any, TypeVar

from django.db import connection, connections
from evennia.utils import logger

from permissions.changing import write_observers
from permissions.changing.write_observers import UndoableTransaction
from permissions.checking.errors import paused_in_transaction

T = TypeVar("T")


class StepTransaction(UndoableTransaction):
    """One that is round a whole step of a run, and so round the commands which that step runs."""

    def __init__(self, run: Any) -> None:
        super().__init__()
        self.run = run
        self.opens_dialog = False


def step_transaction() -> StepTransaction | None:
    for undoable in reversed(write_observers.undoable_transactions()):
        if isinstance(undoable, StepTransaction):
            return undoable
    return None


def open_transactions(database: Any = None) -> int:
    """Atomic blocks, and one more if autocommit has been turned off by hand."""
    database = database or connections["default"]  # each use of `connection` looks that up again
    if database.in_atomic_block:
        return len(database.atomic_blocks) + (not database.commit_on_exit)
    return int(database.connection is not None and not database.autocommit)


def roll_back_to(kept: int) -> None:
    """Undo the transactions beyond the first `kept`, which whoever opened them has left."""
    error = paused_in_transaction()
    logger.log_err(f"permissions: {error}")
    while open_transactions() > kept:
        transactions, blocks = write_observers.undoable_transactions(), connection.atomic_blocks
        if transactions and transactions[-1].depth == len(blocks) - 1:
            write_observers.abandon(len(transactions) - 1)
        elif blocks:
            blocks[-1].__exit__(type(error), error, None)
        else:
            connection.rollback()
            connection.set_autocommit(True)


def leaving_none_open(work: Callable[[], T]) -> T:
    kept = open_transactions()
    try:
        return work()
    finally:
        if open_transactions() > kept:
            roll_back_to(kept)
            raise paused_in_transaction()


def keep_usable(depth: int) -> None:
    """Call this before refusing a write from inside Django, `depth` blocks having been open before.

    Django's own blocks have no savepoint, so an error in one spoils the transaction round them.
    """
    for place, savepoint in enumerate(connection.savepoint_ids):
        if place >= depth and savepoint is None:
            connection.savepoint_ids[place] = connection.savepoint()
