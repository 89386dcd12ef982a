"""Making several changes one: all or none, and one batch in the log."""

import threading
import uuid
from collections.abc import Iterator
from contextlib import contextmanager

from django.db import transaction

from permissions.storage import writes


class _Batch(threading.local):
    """By thread, as its transaction is."""

    id = ""


_batch = _Batch()


@contextmanager
def together() -> Iterator[str]:
    """Make the calls inside one change. Gives the id of their batch."""
    outer = _batch.id
    _batch.id = outer or uuid.uuid4().hex
    try:
        with writes.writing():
            yield _batch.id
    finally:
        _batch.id = outer


@contextmanager
def rehearsal() -> Iterator[str]:
    """Make the changes inside, and take them back."""
    with together() as batch:
        yield batch
        transaction.set_rollback(True)
