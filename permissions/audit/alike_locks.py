"""Every stored lock that asks for a permission, with those that are alike counted as one."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cache
from typing import Any

from permissions.audit.everyone.who_passes import without_ids
from permissions.audit.questions import may_examine
from permissions.audit.uses import locks_asking, names_under
from permissions.storage.lock_index import Row, lock_index


def rows_by_lock(name: str) -> dict[str, list[Row]]:
    """The rarest first: those are what somebody wrote, and the others Evennia's defaults."""
    found: dict[str, list[Row]] = defaultdict(list)
    asking = cache(lambda locks: locks_asking(name, locks))
    rows = {row: locks for each in names_under(name) for row, locks in lock_index.all_for(each)}
    for row, locks in rows.items():
        for lock in asking(without_ids(locks)):
            found[lock].append(row)
    return dict(sorted(found.items(), key=lambda each: (len(each[1]), each[0])))


def examinable_of(rows: Sequence[Row], asker: Any) -> Iterator[Any]:
    """Give it a few at a time, as it loads them."""
    for model in dict.fromkeys(row.model for row in rows):
        wanted = model.objects.filter(pk__in=[row.pk for row in rows if row.model is model])
        yield from (locked for locked in wanted.order_by("pk") if may_examine(locked, asker))
