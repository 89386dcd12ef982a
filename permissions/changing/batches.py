"""Making several changes one: all or none, and one batch in the log."""

import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from django.db import transaction

from permissions.storage import writes

_batch: ContextVar[str] = ContextVar("permissions_batch", default="")


@contextmanager
def together() -> Iterator[str]:
    """Make the calls inside one change. Gives the id of their batch."""
    token = _batch.set(_batch.get() or uuid.uuid4().hex)
    try:
        with writes.turn():
            yield _batch.get()
    finally:
        _batch.reset(token)


@contextmanager
def rehearsal() -> Iterator[None]:
    """Make the changes inside, and take them back."""
    with together():
        yield
        transaction.set_rollback(True)
