"""Several databases. Our tables, and the accounts and objects that they name, are in `default`."""

from collections.abc import Callable
from typing import Any

from django.db import DEFAULT_DB_ALIAS, router

from permissions.storage.callers import is_asked_by_us


def avoiding_replicas(
    db_for_read: Callable[..., str], /, self: Any, model: Any, **hints: Any
) -> Any:
    """What we read from a replica that is behind would be cached, or vetted, as if it were so."""
    if self.routers and (model._meta.app_label == "permissions" or is_asked_by_us()):
        return self.db_for_write(model, **hints)
    return db_for_read(self, model, **hints)


def writes_to_default(queryset: Any) -> bool:
    """Its own `db` is the one for reading, until it has written."""
    alias = queryset._db or router.db_for_write(queryset.model, **queryset._hints)
    return bool(alias == DEFAULT_DB_ALIAS)


def connect_for_default(signal: Any, receiver: Callable[..., None], sender: Any = None) -> None:
    """Account 5 of another database is someone else."""

    def in_default(*, using: str, **kwargs: Any) -> None:
        if using == DEFAULT_DB_ALIAS:
            receiver(**kwargs)

    signal.connect(in_default, sender, weak=False)
