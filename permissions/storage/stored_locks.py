"""Searching, reading and writing the lock strings of many things, with none of them loaded."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping
from functools import cache
from typing import Any, NamedTuple

from django.db import connection

from permissions.core.text import _
from permissions.storage import keys, sql
from permissions.storage.cache import local
from permissions.storage.lock_index import asked_in, lock_index, negated_in
from permissions.storage.owner_rows import read_locks

_PAGE = 2000  # rows


class Locked(NamedTuple):
    typeclass: str
    locks: str


def naming_numbers(model: Any, numbers: Collection[int]) -> Iterator[list[tuple[int, str]]]:
    """A page at a time, the id and the locks of each row that may have `id(N)` or the like."""
    term = re.compile(rf"""(?:id|dbref)\([\s#'"+0]*(?:{"|".join(map(str, numbers))})\b""")
    alike = " OR ".join(["db_lock_storage LIKE %s"] * len(numbers))
    last: int | None = 0
    while last is not None:
        rows = f"FROM {sql.table(model)} WHERE id > {last}"
        ends = sql.select(f"SELECT id {rows} ORDER BY id LIMIT 1 OFFSET {_PAGE}")
        last = ends[0][0] if ends else None
        rows += f" AND id <= {last}" if ends else ""
        found = sql.select(
            f"SELECT id, db_lock_storage {rows} AND ({alike})", [f"%{n}%" for n in numbers]
        )
        yield [(pk, locks) for pk, locks in found if term.search(locks)]


def read(owner_keys: Iterable[str]) -> dict[str, Locked]:
    """Of those that exist."""
    return {
        wanted[pk]: Locked(typeclass, locks or "")
        for model, wanted in keys.by_model(owner_keys).items()
        for pk, typeclass, locks in read_locks(model, wanted)
    }


def write(changes: Mapping[str, tuple[str, str]]) -> None:
    """Each is a key with its locks as they were read, and as they are to be. No signal is sent."""
    alike: dict[tuple[Any, str, str], list[int]] = defaultdict(list)
    for model, wanted in keys.by_model(changes).items():
        for pk, key in wanted.items():
            alike[model, *changes[key]].append(pk)
    with connection.cursor() as cursor:
        for (model, old, new), ids in alike.items():
            rows = f"id IN ({sql.listed(ids)}) AND db_lock_storage = %s"
            cursor.execute(
                f"UPDATE {sql.table(model)} SET db_lock_storage = %s WHERE {rows}", [new, old]
            )
            if cursor.rowcount != len(ids):
                raise ValueError(_("Someone else has just changed a lock, so nothing was done."))


def refresh(changes: Mapping[str, tuple[str, str]]) -> None:
    """Bring the live instances, and the index, up to what has been written."""
    names_in = cache(lambda locks: (asked_in([locks]), negated_in([locks])))
    for model, wanted in keys.by_model(changes).items():
        for pk, key in wanted.items():
            old, new = changes[key]
            if names_in(old) != names_in(new):
                lock_index.saved_here(model, pk, new, local.cache.origin)
            if live := model.get_cached_instance(pk):
                live.db_lock_storage = new
                if getattr(live, "db_destination_id", None):
                    live.at_init()  # an exit's command has a copy of its locks
