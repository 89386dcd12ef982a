"""Hearing of other processes' changes, through the shared database.

Writers number their notices while they hold the mutex, so the numbers are in commit order and
a reader needs to remember only the last one. A thread reads new notices five times a second,
and each reading licenses the caches for `LEASE` seconds. If it falls behind, the next check reads
them itself, so no answer is ever served from an older reading.
"""

import itertools
import logging
import threading
import time
from collections.abc import Callable, Collection

from django.conf import settings
from django.db import Error, connection, transaction
from django.db.models import Max

from permissions.storage import keys
from permissions.storage.models import Mutex, Notice

LEASE = 0.9  # seconds
INTERVAL = 0.2
_MOST_AT_ONCE = 1_000  # more than this is told, or read, as "forget everything"
_KEPT = 5 * _MOST_AT_ONCE

_announcements = itertools.count()


def take_turn() -> None:
    """Hold the mutex until this transaction ends."""
    with connection.cursor() as cursor:
        cursor.execute(f"UPDATE {Mutex._meta.db_table} SET turn = NOT turn")
        if not cursor.rowcount:  # a test runner emptied the tables
            Mutex.objects.get_or_create(pk=1)


def announce(stale: Collection[str], origin: str) -> None:
    if len(stale) > _MOST_AT_ONCE:
        stale = [keys.EVERYTHING]
    table, key = Notice._meta.db_table, connection.ops.quote_name("key")
    with transaction.atomic(savepoint=False), connection.cursor() as cursor:
        take_turn()
        cursor.executemany(
            f"INSERT INTO {table} ({key}, origin) VALUES (%s, %s)", [(k, origin) for k in stale]
        )
        if next(_announcements) % 500 == 1:
            for oldest in Notice.objects.order_by("-pk").values_list("pk", flat=True)[_KEPT:][:1]:
                Notice.objects.filter(pk__lte=oldest).delete()


def is_shared() -> bool:
    """False for a test database: nobody else writes it, and a reader would block its removal."""
    if connection.vendor == "sqlite" and connection.is_in_memory_db():
        return False
    return not getattr(settings, "TEST_ENVIRONMENT", False)


class Feed:
    def __init__(self, deliver: Callable[[str, str], None]) -> None:
        self._deliver = deliver
        self._seen: int | None = None
        self._read_at = -LEASE
        self._thread: threading.Thread | None = None
        self._starting = threading.Lock()

    def lease(self, origin: str) -> float:
        """Seconds for which cached answers may be served. Raises if the database is away."""
        if not is_shared():
            return 3600.0
        if time.monotonic() >= self._read_at + LEASE:
            try:
                self.read(origin)
            except Error:
                if not connection.in_atomic_block:
                    connection.close()  # so that the next check connects afresh
                raise
        self._keep_reading()
        return self._read_at + LEASE - time.monotonic()

    def read(self, origin: str = "") -> None:
        """Deliver what is new. The reader's own notices may be uncommitted, and are skipped."""
        started, seen = time.monotonic(), self._seen
        others = Notice.objects.exclude(origin=origin)
        rows = [] if seen is None else self._after(seen, origin)
        if seen is None or len(rows) >= _MOST_AT_ONCE:
            rows = [(others.aggregate(last=Max("pk"))["last"] or 0, keys.EVERYTHING, "")]
        for key, source in dict.fromkeys(row[1:] for row in rows):
            self._deliver(key, source)
        self._seen = max([self._seen or 0, *(row[0] for row in rows)])
        self._read_at = max(self._read_at, started)

    @staticmethod
    def _after(seen: int, origin: str) -> list[tuple[int, str, str]]:
        with connection.cursor() as cursor:
            cursor.execute(
                f"SELECT id, {connection.ops.quote_name('key')}, origin"
                f" FROM {Notice._meta.db_table} WHERE id > %s AND origin <> %s"
                f" ORDER BY id LIMIT {_MOST_AT_ONCE}",
                [seen, origin],
            )
            return list(cursor.fetchall())

    def _keep_reading(self) -> None:
        with self._starting:
            if not (self._thread and self._thread.is_alive()):  # none yet, or lost in a fork
                self._thread = threading.Thread(target=self._run, name="permissions", daemon=True)
                self._thread.start()

    def _run(self) -> None:
        failing = False
        while is_shared():
            time.sleep(INTERVAL)
            try:
                self.read()
                failing = False
            except Exception:
                if not failing:
                    logging.getLogger("permissions").exception("Can't read permission changes.")
                failing = True
                connection.close()
        connection.close()
