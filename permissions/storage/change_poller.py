"""Hearing of other processes' changes.

A thread reads new notices five times a second, and each reading licenses the caches for `LEASE`
seconds. If it falls behind, the next check reads them itself, so no answer is ever served from an
older reading.
"""

import threading
import time
from collections.abc import Callable
from contextlib import suppress

from django.db import Error, connection

from permissions.storage import change_marker, notices, outages

LEASE = 0.9  # seconds
INTERVAL = 0.2
_KIND = "notices"


class ChangePoller:
    def __init__(self, deliver: Callable[[str, str], None]) -> None:
        self._deliver = deliver
        self.chores: list[Callable[[], None]] = []  # for the thread, after each of its readings
        self._place: notices.Place | None = None
        self._read_at = self._tried_at = -LEASE
        self._marker: str | None = None  # where it stood before the thread's last reading
        self._was_shut_out = False
        self.forked()

    def forked(self) -> None:
        """The thread is lost, perhaps with a lock in its hand."""
        self._thread: threading.Thread | None = None
        self._starting, self._trying = threading.Lock(), threading.Lock()
        self._at_work = threading.RLock()

    def before_fork(self) -> None:
        """A child would wait for ever for a lock that the thread held in the database's library."""
        self._at_work.acquire(timeout=outages.PATIENCE)

    def after_fork(self) -> None:
        with suppress(RuntimeError):  # the thread was hanging, and the fork did not wait
            self._at_work.release()

    def lease(self, origin: str) -> float:
        """Seconds for which cached answers may be served. Raises `DatabaseAway` if for none."""
        if not outages.is_shared():
            return 3600.0
        self.start()
        if self._left() <= 0:
            # If the thread hangs on a silent server, so would this one. Connecting is no hang.
            connecting = max(0.005, self._tried_at + INTERVAL - time.monotonic())
            patience = connecting if outages.is_under_way() else outages.PATIENCE
            if not self._trying.acquire(timeout=patience):
                raise outages.failed(_KIND, "the database does not answer")
            self._trying.release()
        if self._left() <= 0:
            outages.read(self.read, origin, kind=_KIND)
        return self._left()

    def is_up_to_date(self) -> bool:
        return self._left() > 0 or not outages.is_shared()

    def _left(self) -> float:
        return self._read_at + LEASE - time.monotonic()

    def read(self, origin: str = "") -> None:
        """Deliver what is new. Readings may overlap: at worst, something is delivered twice."""
        started = time.monotonic()
        news, place = notices.news_since(self._place, origin)
        for key, source in dict.fromkeys((row.key, row.origin) for row in news):
            self._deliver(key, source)
        self._place = place
        self._read_at = max(self._read_at, started)

    def start(self) -> None:
        with self._starting:
            if not (self._thread and self._thread.is_alive()):
                self._thread = threading.Thread(target=self._run, name="permissions", daemon=True)
                self._thread.start()

    def _run(self) -> None:
        while outages.is_shared():
            time.sleep(INTERVAL)
            with self._at_work:
                self._poll()
        connection.close()

    def _poll(self) -> None:
        self._tried_at = time.monotonic()
        try:
            with self._trying:
                self._renew()
            for chore in self.chores:
                chore()
        except Exception as error:
            if not outages.is_lock_timeout(error):  # which matters only if a check needs us
                outages.failed(_KIND, error)
                connection.close()

    def _renew(self) -> None:
        started, position = time.monotonic(), None
        try:
            with outages.lock_timeout(0 if outages.is_under_way() else INTERVAL / 2):
                position = change_marker.position()
                self.read()
        except Error as error:
            self._was_shut_out = True
            nothing_new = position is not None and position == self._marker
            if not (nothing_new and outages.is_lock_timeout(error)):
                raise
            self._read_at = max(self._read_at, started)
        else:
            if self._was_shut_out:
                outages.ended()
            self._was_shut_out = False
        outages.succeeded(_KIND)
        self._marker = position
