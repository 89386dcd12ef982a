"""Every stored lock that asks for a permission, with those that are alike counted as one."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

from permissions.audit.everyone.who_passes import without_ids
from permissions.audit.questions import may_examine
from permissions.audit.uses import locks_asking, names_under
from permissions.storage.lock_index import lock_index

Row = tuple[Any, int]  # a model and an id


def rows_by_lock(name: str) -> dict[str, list[Row]]:
    """The rarest first: those are what somebody wrote, and the others Evennia's defaults."""
    alike: dict[str, dict[Row, None]] = defaultdict(dict)
    for each in names_under(name):
        for row, locks in lock_index.all_for(each):
            alike[without_ids(locks)][row] = None
    found: dict[str, list[Row]] = defaultdict(list)
    for locks, rows in alike.items():
        for lock in locks_asking(name, locks):
            found[lock] += rows
    return dict(sorted(found.items(), key=lambda each: (len(each[1]), each[0])))


def examinable_of(rows: Sequence[Row], asker: Any) -> Iterator[Any]:
    """Give it a few at a time, as it loads them."""
    for model in dict.fromkeys(model for model, _pk in rows):
        wanted = model.objects.filter(pk__in=[pk for each, pk in rows if each is model])
        yield from (locked for locked in wanted.order_by("pk") if may_examine(locked, asker))
