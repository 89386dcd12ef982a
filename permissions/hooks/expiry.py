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


def watch_the_clock() -> None:
    """The feed's thread looks each second, so the server's waits for the database only to act."""
    turns = itertools.cycle(range(round(1 / INTERVAL)))

    def look() -> None:
        if not next(turns) and (due := _due()):
            reactor.callFromThread(sweep, due)

    feed.chores.append(look)
    feed.start()


def _due() -> list[Assignment]:
    with outages.lock_timeout(_PATIENCE):
        return list(Assignment.objects.filter(expires__lte=time.time()))


def sweep(due: list[Assignment] | None = None) -> None:
    for row in _due() if due is None else due:
        model, pk = keys.split(row.owner)
        owner = model.get_cached_instance(pk)
        online = hasattr(owner, "sessions") and owner.sessions.count()
        if online or row.expires < time.time() - _LINGER:
            try:
                with outages.lock_timeout(_PATIENCE), unobserved():
                    deleted, _by_model = Assignment.objects.filter(
                        pk=row.pk, expires=row.expires
                    ).delete()
            except Error:  # it is busy or away, and the row is still due in a second
                return
            if online and deleted:
                _notify(owner, row)


def _notify(owner: Any, row: Assignment) -> None:
    with speaking_to(owner):
        if row.denial:
            text = _("The denial of '{name}' has run out.")
        else:
            text = _("Your timed permission '{name}' has run out.")
        tell(owner, text.format(name=display(row.name)))
