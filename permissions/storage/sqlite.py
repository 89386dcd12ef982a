"""SQLite waits for another writer, unless the transaction has read already: then it fails at once.

So no read of ours may come first in a transaction that goes on to write. Those who are about to
write take the lock before they read. After other reads, the transaction is begun afresh.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from django.db import DEFAULT_DB_ALIAS, connection, connections

from permissions.storage.callers import is_asked_by_us
from permissions.storage.sql import table


class _Transaction:
    """An execute wrapper. It knows whether the open transaction has seen only reads of ours."""

    def __init__(self, database: Any) -> None:
        self.database = database
        self.readers = 0  # the open `our_reads` blocks
        self._opening: list[str] = []  # its BEGIN and savepoints; empty once it is another's
        self._has_read = False
        self.has_write_lock = False  # which it keeps until its end, whatever is rolled back

    def __call__(self, execute: Any, sql: str, params: Any, many: bool, context: Any) -> Any:
        if sql == "BEGIN":
            self._opening, self._has_read = [sql], False
        elif not self._opening:
            pass
        elif sql.startswith(("SAVEPOINT", "RELEASE", "ROLLBACK TO")):
            self._opening.append(sql)
        elif sql.startswith("SELECT") and (self.readers or is_asked_by_us()):
            self._has_read = True
        else:
            self.begin_afresh()
            self._opening = []
        if sql.startswith("BEGIN"):  # in whichever mode the game has set
            self.has_write_lock = False
        result = execute(sql, params, many, context)
        self.has_write_lock |= not many and sql.startswith(("INSERT", "UPDATE", "DELETE"))
        return result

    def begin_afresh(self) -> None:
        raw = self.database.connection
        if self._opening and self._has_read and raw and raw.in_transaction:
            with self.database.wrap_database_errors:
                for statement in ("COMMIT", *self._opening):
                    raw.execute(statement)
        self._has_read = False


def follow_transactions(connection: Any, **kwargs: Any) -> None:
    """For `connection_created`."""
    is_file = connection.vendor == "sqlite" and not connection.is_in_memory_db()
    if is_file and connection.alias == "default" and not _followed(connection):
        # First, since `with execute_wrapper()` takes the last one off when it ends.
        connection.execute_wrappers.insert(0, _Transaction(connection))


def _followed(database: Any) -> _Transaction | None:
    return next((w for w in database.execute_wrappers if isinstance(w, _Transaction)), None)


@contextmanager
def our_reads() -> Iterator[None]:
    """What is read inside would not have been read in a transaction by plain Evennia."""
    if not (followed := _followed(connection)):
        yield
        return
    followed.readers += 1
    try:
        yield
    finally:
        followed.readers -= 1
        if not followed.readers:
            followed.begin_afresh()


def lock_for_writing(model: Any) -> None:
    """Inside a transaction: wait for the write lock now, as the write that follows would."""
    database = connections[DEFAULT_DB_ALIAS]
    if database.vendor != "sqlite" or not database.in_atomic_block:
        return
    followed = _followed(database)
    # Without autocommit, a transaction begins with no BEGIN of Django's.
    if not (followed and followed.has_write_lock and database.commit_on_exit):
        with database.cursor() as cursor:
            cursor.execute(f"DELETE FROM {table(model)} WHERE 0")
