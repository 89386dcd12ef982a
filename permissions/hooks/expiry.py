"""Telling online holders that something timed ran out. No check depends on this."""

import time
from typing import Any

from evennia.utils import logger

from permissions.checking.language import speaking_to
from permissions.config import display
from permissions.core.text import _
from permissions.explaining.telling import tell
from permissions.storage import keys
from permissions.storage.models import Assignment

_LINGER = 60  # seconds that a row waits for its holder: a reload, or another server


def sweep() -> None:
    now = time.time()
    for row in Assignment.objects.filter(expires__lte=now):
        model, pk = keys.split(row.owner)
        owner = model.get_cached_instance(pk)
        online = hasattr(owner, "sessions") and owner.sessions.count()
        if online or row.expires < now - _LINGER:
            deleted = Assignment.objects.filter(pk=row.pk, expires=row.expires).delete()[0]
            if online and deleted:
                _notify(owner, row)


def _notify(owner: Any, row: Assignment) -> None:
    with speaking_to(owner):
        if row.denial:
            text = _("The denial of '{name}' has run out.")
        else:
            text = _("Your timed permission '{name}' has run out.")
        tell(owner, text.format(name=display(row.name)))


def sweep_safely() -> None:
    try:
        sweep()
    except Exception:
        logger.log_trace("Can't look for permissions that ran out.")
