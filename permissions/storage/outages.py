"""When the database is locked or away: wait a little once, then fail at once, and log it once."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext, suppress
from typing import Any, TypeVar

from django.conf import settings
from django.db import (
    DEFAULT_DB_ALIAS,
    Error,
    InterfaceError,
    OperationalError,
    ProgrammingError,
    connection,
    connections,
    transaction,
)
from django.db.transaction import TransactionManagementError
from evennia.utils import logger
from twisted.internet import reactor
from twisted.python.threadable import isInIOThread

from permissions.storage import sqlite

PATIENCE = 1.5  # seconds that the server's thread waits for a lock, once in each outage
_REMEMBERED = 60.0  # seconds without a failure after which the next one is another outage

T = TypeVar("T")

_failing: dict[str, float] = {}  # the kinds of reading that failed when last tried, and when
count = 0  # of the outages so far


class DatabaseAway(OperationalError):
    """What a check needs could not be read. It has been logged."""


def is_shared() -> bool:
    """False for a test database: nobody else writes it, and a reader would block its removal."""
    database = connections[DEFAULT_DB_ALIAS]
    if database.vendor == "sqlite" and database.is_in_memory_db():
        return False
    return not getattr(settings, "TEST_ENVIRONMENT", False)


def is_under_way() -> bool:
    return any(time.monotonic() < at + _REMEMBERED for at in list(_failing.values()))


def failed(kind: str, cause: object) -> DatabaseAway:
    global count
    message = f"Permissions can't be read, so locks deny until they can: {cause}"
    if not is_under_way():
        count += 1
        logger.log_err(" ".join(message.split()))
    _failing[kind] = time.monotonic()
    return DatabaseAway(message)


def succeeded(kind: str) -> None:
    _failing.pop(kind, None)


def ended() -> None:
    """The database has come back, so whatever failed meanwhile may be patient again."""
    _failing.clear()


def read(reading: Callable[..., T], *args: Any, kind: str = "facts") -> T:
    """Do a reading that a check needs, or raise `DatabaseAway`."""
    if not is_shared():
        return reading(*args)
    first = connection.connection
    try:
        try:
            result = _patiently(reading, args)
        except Error:
            drop_lost_connection()
            if first is None or connection.connection is first:
                raise
            result = _patiently(reading, args)
    except (TransactionManagementError, DatabaseAway):
        raise  # the caller's own broken transaction; or said already
    except (OperationalError, InterfaceError, ProgrammingError) as error:
        raise failed(kind, error) from error
    succeeded(kind)
    return result


def _patiently(reading: Callable[..., T], args: tuple[Any, ...]) -> T:
    """Other threads keep nobody waiting, and so wait as long as Evennia would."""
    limit = lock_timeout(0 if is_under_way() else PATIENCE)
    with sqlite.our_reads(), limit if is_serving() else nullcontext():
        return reading(*args)


def drop_lost_connection() -> None:
    """Django connects again only after a close, which nothing in the Server does for hours."""
    is_idle = connection.connection is not None and not connection.in_atomic_block
    if is_idle and not connection.is_usable():
        with suppress(Error):
            connection.close()


def reconnecting(check_health: Callable[[Any], None]) -> Callable[[Any], None]:
    """Before a query or a transaction. After an error, the connection may be gone."""

    def checking(self: Any) -> None:
        if self.errors_occurred and self.alias == DEFAULT_DB_ALIAS and self.autocommit:
            self.errors_occurred = False
            drop_lost_connection()
        check_health(self)

    return checking


def is_lock_timeout(error: BaseException) -> bool:
    cause = error.__cause__
    return (
        getattr(cause, "sqlite_errorname", "").startswith("SQLITE_BUSY")
        or "55P03" in (getattr(cause, "sqlstate", None), getattr(cause, "pgcode", None))
        or (connection.vendor == "mysql" and error.args[:1] == (1205,))
    )


@contextmanager
def lock_timeout(seconds: float) -> Iterator[None]:
    """Inside, a statement waits that long for a lock, and then fails."""
    milliseconds = max(1, round(seconds * 1000))
    if connection.vendor == "postgresql":
        # Set for this transaction only: behind a pooler, the session is not ours.
        setting = "SELECT current_setting('lock_timeout'), set_config('lock_timeout', '{}', true)"
        goes_on = connection.in_atomic_block
        with transaction.atomic():
            before, _now = unlogged(setting.format(milliseconds))
            yield
            if goes_on:
                unlogged(setting.format(before))
        return
    if connection.vendor == "sqlite":
        ask, setting, wanted = "PRAGMA busy_timeout", "PRAGMA busy_timeout = {}", [milliseconds]
    else:
        ask = "SELECT @@lock_wait_timeout, @@innodb_lock_wait_timeout"
        setting = "SET lock_wait_timeout = {}, innodb_lock_wait_timeout = {}"
        wanted = [int(seconds)] * 2
    earlier = unlogged(ask)
    unlogged(setting.format(*wanted))
    try:
        yield
    finally:
        with suppress(Error):  # a lost connection takes its settings with it
            unlogged(setting.format(*earlier))


def unlogged(sql: str) -> Any:
    """The first row. It goes past Django's cursor, as it is no query of the game's data."""
    connection.ensure_connection()
    with connection.wrap_database_errors:
        cursor = connection.connection.cursor()
        cursor.execute(sql)
        rows = cursor.fetchall() if cursor.description else [()]
        cursor.close()
    return rows[0]


def is_serving() -> bool:
    """Whether every player waits while this thread does."""
    return bool(reactor.running and isInIOThread())
