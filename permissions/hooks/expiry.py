"""Telling online holders that something timed ran out. No check depends on this."""

import itertools
import time
from typing import Any

from django.db import Error
from twisted.internet import reactor

from permissions.checking.language import speaking_to
from permissions.config import display
from permissions.core.text import _
from permissions.explaining.telling import tell
from permissions.storage import keys, outages
from permissions.storage.cache import feed, unobserved
from permissions.storage.feed import INTERVAL
from permissions.storage.models import Assignment

_LINGER = 60  # seconds that a row waits for its holder: a reload, or another server
_PATIENCE = 0.05
_MOST_A_SWEEP = 500


def watch_the_clock() -> None:
    """The feed's thread looks each second, so the server's waits for the database only to act."""
    turns = itertools.cycle(range(round(1 / INTERVAL)))

    def look() -> None:
        if not next(turns) and (due := _due()):
            reactor.callFromThread(sweep, due)

    feed.chores.append(look)
    feed.start()


def _due() -> list[int]:
    """As many rows as one sweep takes: those whose holder may be online, or has had time to be."""
    now = time.time()
    with outages.lock_timeout(_PATIENCE):
        rows = list(
            Assignment.objects.filter(expires__lte=now).values_list("pk", "owner", "expires")
        )
    due = (pk for pk, key, expires in rows if expires < now - _LINGER or _loaded(key))
    return list(itertools.islice(due, _MOST_A_SWEEP))


def _loaded(key: str) -> Any:
    model, pk = keys.split(key)
    return model.get_cached_instance(pk)


def _online(key: str) -> Any:
    owner = _loaded(key)
    return owner if hasattr(owner, "sessions") and owner.sessions.count() else None


def sweep(due: list[int] | None = None) -> None:
    now = time.time()
    still_due = Assignment.objects.filter(pk__in=_due() if due is None else due, expires__lte=now)
    try:
        with outages.lock_timeout(_PATIENCE), unobserved():
            done = [row for row in still_due if row.expires < now - _LINGER or _online(row.owner)]
            if done:
                still_due.filter(pk__in=[row.pk for row in done]).delete()
    except Error:  # it is busy or away, and the rows are still due in a second
        return
    for row in done:
        if owner := _online(row.owner):
            _notify(owner, row)


def _notify(owner: Any, row: Assignment) -> None:
    with speaking_to(owner):
        if row.denial:
            text = _("The denial of '{name}' has run out.")
        else:
            text = _("Your timed permission '{name}' has run out.")
        tell(owner, text.format(name=display(row.name)))
