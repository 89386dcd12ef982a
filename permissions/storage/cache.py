"""All that is remembered between checks, and when it is forgotten.

Each thread has its own cache, as it has its own database connection, so what one thread has
not committed never reaches another. A change is forgotten at once by the thread that made it,
by the other threads when it commits, and by other processes through `poller`.
"""

import os
import threading
import time
import uuid
import weakref
from collections import deque
from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import contextmanager, nullcontext
from typing import Any, TypeVar

from django.db import DEFAULT_DB_ALIAS, connection, connections, transaction
from evennia.accounts.models import AccountDB

from permissions.core.graph import Graph
from permissions.core.times import FOREVER
from permissions.storage import accounts, keys, outages, snapshot
from permissions.storage.accounts import Characters, read_lists
from permissions.storage.change_poller import ChangePoller
from permissions.storage.lock_index import lock_index
from permissions.storage.notices import announce
from permissions.storage.records import Record, Tags, read_record, read_tags

MOST_ENTRIES = 20_000  # of each kind, in each thread
_MOST_MAIL = 5_000
_MOST_ATTEMPTS = 10

T = TypeVar("T")


class Cache:
    def __init__(self) -> None:
        self.origin = uuid.uuid4().hex
        # Nothing here may be used after either of these times without `refresh`.
        self.until = 0.0  # the end of the lease, on the monotonic clock
        self.expires = FOREVER  # the first end of a timed grant or denial, on the wall clock
        self.subjects: dict[int, Any] = {}  # by the id() of the account or object
        self.entities: dict[int, Any] = {}  # likewise
        self.live_answers = 0  # counts the answers that could not be remembered
        self.uncommitted: set[str] = set()
        self.is_observed = True  # false while the writer reports its changes itself
        self._epoch = 0  # counts the times that something was forgotten
        self._outages = outages.count
        self._passing: list[str] | None = None
        self._inbox: deque[str] = deque(maxlen=_MOST_MAIL)
        self._empty()

    def _empty(self) -> None:
        self.drop_subjects()
        self.entities.clear()
        self._records: dict[str, Record] = {}
        self._timed: dict[str, float] = {}
        self._other: dict[str, Any] = {}
        self._tag_kinds: dict[int, Any] = {}  # by id. After a rollback, an id may be used again.
        self._characters: Characters | None = None
        self._stale_lists: set[int] = set()  # the accounts whose characters must be read again
        self._graph: Graph | None = None
        self._stale: set[str] = set()

    def keep_current(self) -> None:
        if time.monotonic() >= self.until or time.time() >= self.expires:
            self.refresh()

    def record(self, key: str) -> Record:
        self.keep_current()
        if (record := self._records.get(key)) is None:
            if len(self._records) >= MOST_ENTRIES:
                self.forget(list(self._records)[: MOST_ENTRIES // 4])
            record = self._records[key] = self.unbroken(outages.read, read_record, key)
            if self._passing is not None:
                self._passing.append(key)
            if record.expires < FOREVER:
                self._timed[key] = record.expires
                self.expires = min(self.expires, record.expires)
        return record

    def tags(self, key: str) -> Tags:
        known: Tags | None = self._other.get(keys.TAGS + key)
        if known is not None and time.monotonic() < self.until:
            return known
        return self._remembered(keys.TAGS + key, read_tags, key)

    def tag_kinds(self) -> dict[int, Any]:
        """For its caller to fill. Tagging must not wait for our tables, so this reads nothing."""
        is_current = poller.is_up_to_date() and keys.EVERYTHING not in self._inbox
        if not is_current or len(self._tag_kinds) >= MOST_ENTRIES:
            self._tag_kinds.clear()
        return self._tag_kinds

    def characters(self) -> dict[int, int]:
        """Each player character's id, with its account's."""
        return self._current_characters().players

    def characters_of(self, account_id: int) -> tuple[int, ...]:
        known = self._current_characters()
        return tuple(
            pk for pk in known.lists.get(account_id, ()) if known.players[pk] == account_id
        )

    def _current_characters(self) -> Characters:
        self.keep_current()
        if self._characters is None or self._stale_lists:
            known, lists = self.unbroken(self._read_lists)
            known.update(lists)
            self._characters, self._stale_lists = known, set()
        return self._characters

    def _read_lists(self) -> tuple[Characters, dict[int, tuple[int, ...]]]:
        known = self._characters
        stale = frozenset(self._stale_lists) if known else None
        return known or Characters(), outages.read(read_lists, stale)

    def labels(self) -> snapshot.Labels:
        return self._remembered(keys.LABELS, snapshot.read_labels)

    def _remembered(self, key: str, read: Callable[..., T], *args: str) -> T:
        self.keep_current()
        value: T | None = self._other.get(key)
        if value is None:
            if len(self._other) >= MOST_ENTRIES:
                self._other.clear()
            value = self._other[key] = self.unbroken(outages.read, read, *args)
            if self._passing is not None:
                self._passing.append(key)
        return value

    def graph(self) -> Graph:
        self.keep_current()
        while self._graph is None or self._stale:
            epoch, known, stale = self._epoch, self._graph, frozenset(self._stale)
            if known is None:
                graph = outages.read(snapshot.read_graph)
            else:
                graph = outages.read(snapshot.update_graph, known, stale)
            if epoch == self._epoch:
                self._graph, self._stale = graph, set()
        return self._graph

    def unbroken(self, build: Callable[..., T], *args: Any) -> T:
        """What `build` gives when nothing is forgotten while it runs.

        Else its first part may be from before a change, and the news of that is gone.
        """
        for _attempt in range(_MOST_ATTEMPTS):
            epoch = self._epoch
            built = build(*args)
            self.keep_current()
            if epoch == self._epoch:
                return built
        self.post([keys.EVERYTHING])  # so whatever is kept of it goes before the next check
        return built

    def keep(self, who: Any, subject: Any, built_on: Iterable[str]) -> None:
        """Remember `subject`, which must refer to `who` so that its id() is not used again."""
        records = [self._records.get(key) for key in built_on]
        if len(self.subjects) >= MOST_ENTRIES:
            self.drop_subjects()
        if self._stale or self._graph is not subject.graph or None in records:
            return  # something was forgotten while it was being built
        self.drop_subjects([id(who)])
        self.subjects[id(who)], subject.cache = subject, self
        for record in filter(None, records):
            if record.expires < (subject.expires or FOREVER):
                subject.expires = record.expires
            if id(who) not in record.subjects:
                record.subjects = (*filter(self.subjects.get, record.subjects), id(who))

    def forget(self, stale: Iterable[str]) -> None:
        for key in stale:
            self._epoch += 1
            if key == keys.EVERYTHING:
                self._empty()
            elif key in (keys.RULES, keys.GUILDS) or key.startswith((keys.EDGES, keys.POLICY)):
                self._stale.add(key)
                self.drop_subjects()
            elif record := self._records.pop(key, None):
                self._timed.pop(key, None)
                self.drop_subjects(record.subjects)
            elif key.startswith(keys.CHARACTERS):
                self._stale_lists.add(int(key.removeprefix(keys.CHARACTERS)))
                self.entities.clear()
            elif self._other.pop(key, None) is not None or key.startswith(keys.TAGS):
                self.entities.clear()

    @contextmanager
    def in_passing(self) -> Iterator[None]:
        """What is first read inside is not kept, so that it pushes out nothing that is in use."""
        outer, self._passing = self._passing, []
        try:
            yield
        finally:
            read, self._passing = self._passing, outer
            self.forget(read)

    def drop_built_on(self, key: str) -> None:
        """What was read of that account or object stays. Only its instance has changed."""
        self._epoch += 1
        if record := self._records.get(key):
            self.drop_subjects(record.subjects)

    def drop_subjects(self, ids: Iterable[int] | None = None) -> None:
        for id_ in list(self.subjects) if ids is None else ids:
            if subject := self.subjects.pop(id_, None):
                subject.retire()

    def refresh(self) -> None:
        """Catch up with other threads, other processes and the clock."""
        until = poller.lease(self.origin) + time.monotonic()
        if self._outages != outages.count and not outages.is_under_way():
            self._outages = outages.count
            outages.drop_lost_connection()
        now = time.time()
        self.forget([key for key, expires in self._timed.items() if expires <= now])
        self.expires = min(self._timed.values(), default=FOREVER)
        self.until = until  # set before the inbox is read: mail that arrives later zeroes it again
        mail = [self._inbox.popleft() for _ in range(len(self._inbox))]
        self.forget(mail)
        if mail and connection.in_atomic_block:
            # This transaction may still be reading from before those changes.
            self.forget_again_at_the_end(mail)

    def forget_again_at_the_end(self, stale: Collection[str]) -> None:
        """Of the open transaction. If it commits, the other threads forget them too."""
        self.uncommitted.update(stale)
        database = connections[DEFAULT_DB_ALIAS]
        # Outside a block, autocommit is off here, and then `on_commit` needs one.
        with nullcontext() if database.in_atomic_block else transaction.atomic(savepoint=False):
            database.on_commit(self._committed)

    def _committed(self) -> None:
        if stale := self.uncommitted:
            self.forget(stale)
            broadcast(stale, self.origin)
            if not connection.in_atomic_block:  # a test may run the callbacks, and then roll back
                self.uncommitted = set()

    def post(self, stale: Collection[str]) -> None:
        """From any thread: forget these before the next check."""
        is_full = len(self._inbox) + len(stale) >= _MOST_MAIL  # an idle thread's
        self._inbox.extend([keys.EVERYTHING] if is_full else stale)
        self.until = 0.0


_caches: list["weakref.ref[Cache]"] = []  # replaced and never changed, so reading takes no lock
_caches_lock = threading.Lock()


class _Local(threading.local):
    def __init__(self) -> None:
        self.cache = Cache()
        global _caches
        with _caches_lock:
            _caches = [*(each for each in _caches if each()), weakref.ref(self.cache)]


local = _Local()


def _all_caches() -> list[Cache]:
    return [cache for each in _caches if (cache := each())]


def broadcast(stale: Collection[str], origin: str = "") -> None:
    for cache in _all_caches():
        if cache.origin != origin:
            cache.post(stale)


def changed(*stale: str, elsewhere: bool = True) -> None:
    """Report a change just written. `elsewhere` tells other processes too."""
    cache = local.cache
    if elsewhere:
        announce(stale, cache.origin)
    cache.forget(stale)
    if connection.in_atomic_block or not connection.get_autocommit():
        cache.forget_again_at_the_end(stale)
    else:
        broadcast(stale, cache.origin)


def rolled_back(*, whole: bool) -> None:
    """`whole` is false where the transaction may go on, as after a savepoint's rollback."""
    cache = local.cache
    cache.forget(cache.uncommitted)
    cache._tag_kinds.clear()
    if whole:
        cache.uncommitted = set()


def being_changed(key: str) -> bool:
    """Whether another thread's open transaction has changed `key`."""
    return any(key in cache.uncommitted for cache in _all_caches() if cache is not local.cache)


@contextmanager
def unobserved() -> Iterator[None]:
    """For writes that are reported by whoever makes them, or that no cache depends on."""
    cache = local.cache
    was, cache.is_observed = cache.is_observed, False
    try:
        yield
    finally:
        cache.is_observed = was


def flush(key: str = keys.EVERYTHING, owner: Any = None) -> None:
    """Have every thread read again, and let go of the live objects now: it may be idle."""
    broadcast([key] if owner is None else [key, keys.TAGS + key])
    for cache in _all_caches():
        cache.drop_subjects(None if owner is None else [id(owner)])
        cache.entities.clear()


def _deliver(key: str, origin: str) -> None:
    if key.startswith(keys.LOCKS):
        lock_index.saved_elsewhere(key)
        return
    broadcast([key], origin)
    if key == keys.EVERYTHING:
        accounts.adopt_losses(account.pk for account in AccountDB.get_all_cached_instances())
    if key.startswith("account:") and all(cache.origin != origin for cache in _all_caches()):
        model, pk = keys.split(key)
        account = model.get_cached_instance(pk)
        if account and (flags := accounts.read_flags(pk)):
            accounts.adopt(account, flags, gains=not being_changed(key))


def _after_fork() -> None:
    global _caches_lock
    _caches_lock = threading.Lock()
    local.cache.origin = uuid.uuid4().hex
    poller.forked()


poller = ChangePoller(_deliver)
if hasattr(os, "register_at_fork"):
    os.register_at_fork(
        before=poller.before_fork, after_in_parent=poller.after_fork, after_in_child=_after_fork
    )
