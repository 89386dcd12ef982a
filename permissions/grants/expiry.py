"""Telling online holders, and the game's code, that something ran out. No check depends on this."""

import itertools
import time
from typing import Any

from django.db import Error, transaction
from twisted.internet import reactor

from permissions import signals
from permissions.checking.language import speaking_to
from permissions.config import display
from permissions.core.names import SPEAK, split_zone
from permissions.core.text import _
from permissions.running.safe_output import tell
from permissions.storage import keys, outages, sql
from permissions.storage.cache import poller, unobserved
from permissions.storage.change_poller import INTERVAL
from permissions.storage.models import Assignment, Offer

_LINGER = 60  # seconds that a row waits for its holder: a reload, or another server
_PATIENCE = 0.05
_MOST_A_SWEEP = 500


def watch_the_clock() -> None:
    """The poller's thread looks each second, so the server's waits for the database only to act."""
    turns = itertools.cycle(range(round(1 / INTERVAL)))

    def look() -> None:
        if not next(turns) and (due := _due()):
            reactor.callFromThread(sweep, due)

    poller.chores.append(look)
    poller.start()


def _due() -> list[int]:
    """As many rows as one sweep takes: those whose holder may be online, or has had time to be."""
    now = time.time()
    with outages.lock_timeout(_PATIENCE):
        rows = list(
            Assignment.objects.filter(expires__lte=now).values_list("pk", "owner", "expires")
        )
    due = (pk for pk, key, expires in rows if _has_waited(expires, now) or _loaded(key))
    return list(itertools.islice(due, _MOST_A_SWEEP))


def _has_waited(expires: float, now: float) -> bool:
    """Code that listens is not kept waiting for a holder who may come back."""
    return expires < now - _LINGER or bool(signals.expired.has_listeners(Assignment))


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
            ready = [r for r in still_due if _has_waited(r.expires, now) or _online(r.owner)]
            done = _claim(ready, now) if ready else []
    except Error:  # it is busy or away, and the rows are still due in a second
        return
    for row in done:
        if owner := _online(row.owner):
            _notify(owner, row)
        if signals.expired.has_listeners(Assignment) and (who := keys.owner_of(row.owner)):
            name, zone = split_zone(row.name)
            signals.expired.send_robust(
                Assignment, who=who, name=name, zone=zone, denial=row.denial
            )


def _claim(rows: list[Assignment], now: float) -> list[Assignment]:
    """Delete them, and lapsed offers. Of two servers, only the one that deletes a row signals."""
    with transaction.atomic():
        if signals.expired.has_listeners(Assignment):
            rows = [row for row in rows if sql.delete(Assignment, [row.pk])]
        else:
            sql.delete(Assignment, [row.pk for row in rows])
        Offer.objects.filter(expires__lte=now).delete()
        return rows


def _notify(owner: Any, row: Assignment) -> None:
    with speaking_to(owner):
        if row.denial and row.name == SPEAK:
            text = _("Your mute has run out.")
        elif row.denial:
            text = _("The denial of '{name}' has run out.")
        else:
            text = _("Your timed permission '{name}' has run out.")
        tell(owner, text.format(name=display(row.name)))
