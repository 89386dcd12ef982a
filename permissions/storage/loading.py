"""While `loaddata` fills our tables with ids of its own, we go on adding rows to them."""

from typing import Any

from django.db import connection
from django.db.models import signals

from permissions.storage import sql
from permissions.storage.aliases import connect_for_default
from permissions.storage.models import LogEntry, Notice


def _renumber(instance: Any, raw: bool, **kwargs: Any) -> None:
    """Under its old id, it could overwrite a notice that another process has yet to read."""
    if raw:
        instance.pk = None


def _pass_its_id(instance: Any, raw: bool, **kwargs: Any) -> None:
    """Loading an account logs its rank, and Django moves the sequences only at the end."""
    if raw and connection.vendor == "postgresql":
        sql.select(
            "SELECT setval(name, %s) FROM pg_get_serial_sequence(%s, 'id') name"
            " WHERE COALESCE(pg_sequence_last_value(name::regclass), 0) < %s",
            [instance.pk, sql.table(LogEntry), instance.pk],
        )


def connect() -> None:
    connect_for_default(signals.pre_save, _renumber, Notice)
    connect_for_default(signals.post_save, _pass_its_id, LogEntry)
