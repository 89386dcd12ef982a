"""Observers of what is written, and a transaction that puts the live objects back on rollback.

Evennia's objects are identity-mapped, and cache their Attributes, tags and contents. The
database's rollback restores none of that.
"""

import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from contextvars import Context
from functools import partial
from typing import Any

from django.db import connection, transaction
from evennia.comms.models import ChannelDB
from evennia.objects.models import ObjectDB
from evennia.utils import logger
from twisted.internet import reactor

from permissions.changing.restoring import put_back, retime, unmake
from permissions.checking.errors import paused_in_transaction
from permissions.storage import sqlite
from permissions.storage.outages import is_serving


class _Observing(threading.local):
    """By thread, as transactions are: whatever runs on this one meanwhile is inside them."""

    def __init__(self) -> None:
        self.transactions: list[UndoableTransaction] = []
        self.observer: WriteObserver | None = None  # one that has no transaction


observing = _Observing()


class WriteObserver:
    """Is told of each write before it is made, and may refuse it by raising."""

    def __init__(self) -> None:
        self.created: dict[int, Any] = {}  # by id()

    def cares_for(self, instance: Any, attribute: Any = None) -> bool:
        """If none does, a save is not compared with its row."""
        return True

    def judges_changes_to(self, instance: Any) -> bool:
        """Whether `changing` could do anything just now."""
        return id(instance) not in self.created

    def creating(self, instance: Any) -> None:
        self.created[id(instance)] = instance

    def changing(self, instance: Any, what: str, attribute: Any = None) -> None:
        """`what` is a field, `tags` or `attribute`."""

    def tagging(self, instance: Any, tag_id: int, *, adding: bool) -> None:
        self.changing(instance, "tags")

    def deleting(self, instance: Any) -> None:
        """Called before anything of the instance is taken apart."""

    def swapping(self, instance: Any) -> None:
        """Called before its typeclass is swapped, which may wipe what is only in memory."""

    def copying(self, instance: Any) -> None:
        """Called before it is copied, or an Attribute of it."""

    def creating_unseen(self, model: Any) -> None:
        """Called before a bulk insert whose rows will not be among `created`."""

    def note(self, instance: Any) -> None:
        """Called for all that is written, also what is new."""


class UndoableTransaction(WriteObserver):
    def __init__(self) -> None:
        super().__init__()
        self.touched: dict[int, tuple[Any, Any]] = {}  # by id(): the instance and its pk
        self.places: set[int | None] = set()
        self.held: list[Callable[[], Any]] = []
        self.clean_ups: list[Callable[[], Any]] = []  # each takes back something in memory
        self.depth = 0  # how many transactions and savepoints were open before its own
        self._exits = ExitStack()

    def instances(self) -> list[Any]:
        return [*self.created.values(), *(instance for instance, _pk in self.touched.values())]

    def note(self, instance: Any) -> None:
        self.places.add(vars(instance).get("db_location_id"))
        if id(instance) not in self.created:
            self.touched.setdefault(id(instance), (instance, instance.pk))

    @contextmanager
    def recording(self) -> Iterator[None]:
        """A transaction that holds back what players are sent, and on an error undoes it all."""
        with self._exits as exits:
            exits.push(self._finish)
            self.depth = len(connection.atomic_blocks)
            exits.enter_context(transaction.atomic())
            exits.enter_context(sqlite.our_reads())
            observing.transactions.append(self)
            exits.callback(observing.transactions.remove, self)
            if is_serving():  # it gets to ring only if the block has paused
                below = len(observing.transactions) - 1
                exits.callback(cancel, Context().run(reactor.callLater, 0, abandon, below))
            yield
            if self not in observing.transactions:
                raise paused_in_transaction()

    def _finish(self, failed: Any, error: Any, traceback: Any) -> None:
        if failed:
            self._restore()
            return
        for send in self.held:
            send()

    def _restore(self) -> None:
        from evennia.prototypes.prototypes import DB_PROTOTYPE_CACHE  # needs evennia._init()

        DB_PROTOTYPE_CACHE.clear()
        for channel in ChannelDB.get_all_cached_instances():  # a deleted listener touches none
            vars(channel).pop("subscriptions", None)
        self._note_places()
        _do_each(reversed(self.clean_ups))
        _do_each(partial(unmake, instance) for instance in self.created.values())
        _do_each(partial(put_back, instance, pk) for instance, pk in self.touched.values())
        self._note_places()
        places = filter(None, map(ObjectDB.get_cached_instance, self.places))
        _do_each(place.contents_cache.init for place in places if "contents_cache" in vars(place))
        _do_each(partial(retime, instance) for instance, _pk in self.touched.values())

    def _note_places(self) -> None:
        self.places.update(vars(instance).get("db_location_id") for instance in self.instances())


def _do_each(steps: Iterable[Callable[[], Any]]) -> None:
    """One that fails must not leave the rest undone, or take the place of the refusal."""
    for step in list(steps):
        try:
            step()
        except Exception:
            logger.log_trace("permissions: part of a refused change could not be put back.")


def cancel(timer: Any) -> None:
    if timer.active():
        timer.cancel()


def on_rollback(clean_up: Callable[[], Any]) -> None:
    """Call it if what is being done is undone. Of nested transactions, each may do so."""
    for undoable in observing.transactions:
        undoable.clean_ups.append(clean_up)


def undoable_transactions() -> list[UndoableTransaction]:
    """Outermost first."""
    return list(observing.transactions)


def abandon(kept: int) -> None:
    """Undo and close all but the first `kept`, whose blocks were left in the middle."""
    for undoable in reversed(observing.transactions[kept:]):
        error = paused_in_transaction()
        logger.log_err(f"permissions: {error}")
        undoable._exits.__exit__(type(error), error, None)


def innermost_undoable() -> UndoableTransaction | None:
    return observing.transactions[-1] if observing.transactions else None


def observers() -> list[WriteObserver]:
    return (
        [*observing.transactions, observing.observer]
        if observing.observer
        else [*observing.transactions]
    )


@contextmanager
def observed_by(observer: WriteObserver | None) -> Iterator[None]:
    """In place of the one before. Open transactions are told all the same."""
    outer, observing.observer = observing.observer, observer
    try:
        yield
    finally:
        observing.observer = outer


def touch(instance: Any, what: str, attribute: Any = None) -> None:
    told = observers() if instance is not None else []
    for observer in told:  # before any refuses, as the live object may be changed already
        observer.note(instance)
    for observer in told:
        if id(instance) not in observer.created:
            observer.changing(instance, what, attribute)
