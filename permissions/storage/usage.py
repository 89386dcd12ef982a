"""When each staff grant was last used. A row is written at most once an hour."""

import time
from collections.abc import Collection
from contextlib import suppress
from typing import Any

from django.db import Error, connections, transaction

from permissions.storage import outages
from permissions.storage.models import Usage

Held = tuple[str, str]  # an owner's key, and a name that they were given

PRECISION = 3600  # seconds
_BEGINNING = {"owner": "", "name": ""}  # the row that says since when use has been recorded
_PATIENCE = 0.05  # seconds. A use can be stored next time, and a command can't wait.

_latest: dict[Held, float] = {}  # to the second, as far as this process has seen
_stored: dict[Held, float] = {}


def note(held: Held) -> None:
    _latest[held] = now = time.time()
    if 0 <= now - _stored.get(held, 0) < PRECISION:
        return
    with suppress(Error), transaction.atomic(), outages.lock_timeout(_PATIENCE):
        row = Usage.objects.filter(owner=held[0], name=held[1])
        if not row.filter(time__lte=now - PRECISION).update(time=now):
            now = row.get_or_create(owner=held[0], name=held[1], defaults={"time": now})[0].time
        _stored[held] = now


def last_uses(owners: Collection[str]) -> dict[Held, float]:
    rows = Usage.objects.filter(owner__in=owners).values_list("owner", "name", "time")
    found = {(owner, name): moment for owner, name, moment in rows}
    seen_here = [(held, moment) for held, moment in list(_latest.items()) if held[0] in owners]
    return found | {held: max(moment, found.get(held, 0)) for held, moment in seen_here}


def note_beginning(using: str, **kwargs: Any) -> None:
    """For `post_migrate`. Before the game had this table, nothing counts as unused."""
    if Usage._meta.db_table in connections[using].introspection.table_names():
        Usage.objects.using(using).get_or_create(**_BEGINNING, defaults={"time": time.time()})


def beginning() -> float:
    first = Usage.objects.filter(**_BEGINNING).first()
    return float(first.time) if first else time.time()
