"""The one write path: wait for a turn, read what is there, have it vetted, write, invalidate."""

import hashlib
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, nullcontext

from django.db import connection, transaction

from permissions.core.facts import Change, Fact, Step
from permissions.storage import cache, charsets, fact_tables, outages, sql, sqlite
from permissions.storage.models import Mutex
from permissions.storage.outages import is_serving

_ALL_EDGES = Fact("inherit", "")  # one turn, so that two halves of a cycle can't both get in


@contextmanager
def writing() -> Iterator[None]:
    """A transaction for changes. SQLite has one writer at a time, so there it is our turn."""
    with charsets.naming_the_cause(), transaction.atomic():
        sqlite.lock_for_writing(Mutex)
        yield


def commit(plan: Iterable[Change], vet: Callable[[list[Step]], None]) -> list[Step]:
    """While `writing`, make the changes. Returns the steps that altered something.

    Their values are worked out, and vetted, with the facts locked and the caches up to date.
    """
    changes = list(plan)
    if connection.vendor != "sqlite":
        altered = (step.fact for step in _steps(changes)[0] if step.before != step.after)
        take_turns({_ALL_EDGES if fact.kind == "inherit" else fact for fact in altered})
    if outages.is_shared():
        cache.poller.read(cache.local.cache.origin)
    steps, stored = _steps(changes)
    vet(steps)
    steps = [step for step in steps if step.before != step.after]
    with cache.unobserved():
        stored.write(steps)
    if stale := {key for step in steps if (key := fact_tables.stale_key(step.fact))}:
        cache.changed(*stale)
    return steps


def take_turns(facts: set[Fact]) -> None:
    """Lock these facts alone until the transaction ends: it may be a game's own, and long.

    A row that is inserted and deleted again keeps its id locked, and leaves nothing behind.
    """
    if not facts or connection.vendor == "sqlite":
        return
    table = sql.table(Mutex)
    digests = (hashlib.blake2b(repr(tuple(fact)).encode(), digest_size=7) for fact in facts)
    ids = sorted({int.from_bytes(digest.digest()) for digest in digests})
    rows = ", ".join(f"({id_}, true)" for id_ in ids)
    is_mysql = connection.vendor == "mysql"
    clash = "DUPLICATE KEY UPDATE" if is_mysql else "CONFLICT (id) DO UPDATE SET"
    # Evennia would wait for another transaction that is giving the same name, and so do we.
    hurried = is_serving() and any(fact.kind != "grant" for fact in facts)
    limit = outages.lock_timeout(outages.PATIENCE) if hurried else nullcontext()
    with limit, connection.cursor() as cursor:
        cursor.execute(f"INSERT INTO {table} (id, turn) VALUES {rows} ON {clash} turn = true")
        sql.delete(Mutex, ids)


def _steps(changes: list[Change]) -> tuple[list[Step], fact_tables.Stored]:
    """Several changes to one fact come to one step."""
    stored = fact_tables.Stored(fact for fact, _value in changes)
    steps: dict[Fact, Step] = {}
    for fact, value in changes:
        if so_far := steps.get(fact):
            _fact, before, now = so_far
        else:
            before = now = stored.value(fact)
        steps[fact] = Step(fact, before, value(now) if callable(value) else value)
    return list(steps.values()), stored
