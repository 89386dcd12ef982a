"""Logging what ran out, and telling online holders and the game's code. No check waits for this."""

import heapq
import itertools
import time
from collections import defaultdict
from typing import Any

from django.db import Error, transaction
from twisted.internet import reactor

from permissions import signals
from permissions.changing import changes, log
from permissions.checking.puppets import listener_of
from permissions.config import canonical
from permissions.core.facts import Step
from permissions.core.grants import logged_step
from permissions.core.names import split_zone
from permissions.running.news import notices_of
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
        if not next(turns) and ((due := _due()) or _has_any_lapsed()):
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
    by_owner: dict[str, list[int]] = defaultdict(list)
    for pk, key, expires in rows:
        if _has_waited(expires, now) or _loaded(key):
            by_owner[key].append(pk)
    # Those who are playing come first, and each in turn, so that nobody waits for another's rows.
    playing = {key for key in by_owner if _is_playing(_loaded(key))}
    queue = (
        (key not in playing, turn, pk) for key in by_owner for turn, pk in enumerate(by_owner[key])
    )
    return [pk for *_place, pk in heapq.nsmallest(_MOST_A_SWEEP, queue)]


def _lapsed(now: float) -> list[Offer]:
    return list(Offer.objects.filter(expires__lte=now)[:_MOST_A_SWEEP])


def _has_any_lapsed() -> bool:
    with outages.lock_timeout(_PATIENCE):
        return bool(_lapsed(time.time()))


def _has_waited(expires: float, now: float) -> bool:
    """Code that listens is not kept waiting for a holder who may come back."""
    return expires < now - _LINGER or bool(signals.expired.has_listeners(Assignment))


def _loaded(key: str) -> Any:
    model, pk = keys.split(key)
    return model.get_cached_instance(pk)


def _is_playing(owner: Any) -> bool:
    """By its fields alone, as this is not the server's thread."""
    return bool(getattr(owner, "db_is_connected", False) or getattr(owner, "db_account_id", None))


def sweep(due: list[int] | None = None) -> None:
    now = time.time()
    still_due = Assignment.objects.filter(pk__in=_due() if due is None else due, expires__lte=now)
    try:
        with outages.lock_timeout(_PATIENCE), unobserved():
            lapsed = _lapsed(now)
            ready = [r for r in still_due if _has_waited(r.expires, now) or listener_of(r.owner)]
            entries = _claim(ready, lapsed, now) if ready or lapsed else []
            notices = notices_of([entry for entry in entries if entry.kind != "offer"])
    except Error:  # it is busy or away, and the rows are still due in a second
        return
    for account, text in notices:
        tell(account, text)
    for callback in changes.afterwards if entries else ():
        callback([entry.step for entry in entries])
    for row in ready if entries else ():
        if signals.expired.has_listeners(Assignment) and (who := keys.owner_of(row.owner)):
            name, zone = split_zone(row.name)
            signals.expired.send_robust(
                Assignment, who=who, name=name, zone=zone, denial=row.denial
            )


def _claim(rows: list[Assignment], offers: list[Offer], now: float) -> list[log.Entry]:
    """Delete and log all of them, or none if another server came first: the rest stays due."""
    with transaction.atomic():
        count = sql.delete(Assignment, [row.pk for row in rows])
        if offers:  # one that is made anew keeps its row
            still_lapsed = Offer.objects.filter(pk__in=[o.pk for o in offers], expires__lte=now)
            count += still_lapsed.delete()[0]
        if count < len(rows) + len(offers):
            transaction.set_rollback(True)
            return []
        return log.note_expiry([*map(_ending, rows), *map(_ending, offers)])


def _ending(row: Assignment | Offer) -> Step:
    if isinstance(row, Offer):
        kind = "request" if row.is_request else "offer"
    else:
        kind = "denial" if row.denial else "grant"
    return logged_step(kind, row.owner, canonical(row.name), vars(row), None)
