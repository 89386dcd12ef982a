"""The notices by which a process tells the others what to forget.

A notice is written in the transaction of its change, and takes no lock. So notices may commit out
of the order of their ids, and a reader goes on asking for the ids that it has skipped.
"""

import itertools
import time
from collections.abc import Collection, Mapping
from contextlib import nullcontext
from typing import NamedTuple

from django.db import DEFAULT_DB_ALIAS, connection, connections, transaction

from permissions.storage import change_marker, keys, sql
from permissions.storage.models import Notice
from permissions.storage.outages import is_shared

_MOST_AT_ONCE = 1_000  # more than this is told, or read, as "forget everything"
_KEPT = 5 * _MOST_AT_ONCE

# A skipped id may have been rolled back, so it is given up: after `_LONGEST` seconds, or after
# `_SHORTEST` if there are many. A transaction that is slower than `_SLOW` tells its news again.
_SLOW, _SHORTEST, _LONGEST = 1.0, 10.0, 600.0
_FEW_SKIPPED = 200

_announcements = itertools.count()


class News(NamedTuple):
    id: int
    key: str
    origin: str


class Place(NamedTuple):
    """How far a reader has come."""

    last: News | None
    skipped: Mapping[int, float]  # ids below the last, each with when it was first missed


def announce(stale: Collection[str], origin: str) -> None:
    told, started = [keys.EVERYTHING] if len(stale) > _MOST_AT_ONCE else stale, time.monotonic()

    def committed() -> None:
        if database.vendor != "sqlite" and time.monotonic() > started + _SLOW:
            _insert(told, origin)
            database._has_news = True
        if vars(database).pop("_has_news", False):  # once for all of a transaction's notices
            change_marker.move()

    database = connections[DEFAULT_DB_ALIAS]
    database._has_news = True
    with nullcontext() if database.in_atomic_block else transaction.atomic(savepoint=False):
        _insert(told, origin)
        if next(_announcements) % 500 == 1:
            _prune()
        if is_shared():
            database.on_commit(committed, robust=True)


def _insert(stale: Collection[str], origin: str) -> None:
    sql.insert(Notice, ("key", "origin"), [(key, origin) for key in stale])


def _prune() -> None:
    """Rows that another transaction is pruning are left to it, so neither waits."""
    ids = Notice.objects.order_by("-pk").values_list("pk", flat=True)
    for newest in ids[_KEPT : _KEPT + 1]:
        skips = connection.features.has_select_for_update_skip_locked
        old = list(ids.filter(pk__lte=newest).select_for_update(skip_locked=skips))
        sql.delete(Notice, old)


def news_since(place: Place | None, origin: str) -> tuple[list[News], Place]:
    """Notices of `origin` may not be committed yet, and are left for another reading."""
    if place is not None:
        last = place.last.id if place.last else 0
        skipped = ", ".join(map(str, [0, *place.skipped]))
        where = f"id = {last} OR (id > {last} OR id IN ({skipped})) AND origin <> %s"
        rows = _select(f"{where} ORDER BY id", origin)
        # The last one is gone if the reader is far behind, or the database was restored.
        if len(rows) < _MOST_AT_ONCE and (place.last is None or place.last in rows):
            news = [row for row in rows if row != place.last]
            return news, _advanced(place, news)
    rows = _select("origin <> %s ORDER BY id DESC", origin)[::-1]
    return [News(0, keys.EVERYTHING, "")], _advanced(Place(None, {}), rows)


def _select(where: str, origin: str) -> list[News]:
    columns = f"id, {connection.ops.quote_name('key')}, origin"
    query = f"SELECT {columns} FROM {sql.table(Notice)} WHERE {where} LIMIT {_MOST_AT_ONCE}"
    return list(map(News._make, sql.select(query, [origin])))


def _advanced(place: Place, news: list[News]) -> Place:
    now = time.monotonic()
    oldest = now - (_LONGEST if len(place.skipped) <= _FEW_SKIPPED else _SHORTEST)
    skipped = {id_: since for id_, since in place.skipped.items() if since > oldest}
    last = place.last
    if news and (last is None or news[-1].id > last.id):
        first = last.id + 1 if last else 1
        if len(news) >= _MOST_AT_ONCE or (last is None and news[0].id > _FEW_SKIPPED):
            first = news[0].id  # what lies before was not asked for, or has been pruned
        last = news[-1]
        skipped |= dict.fromkeys(range(max(1, first, last.id - _KEPT), last.id), now)
    for row in news:
        skipped.pop(row.id, None)
    return Place(last, skipped)
