"""A mark that moves after each committed change, and can be read while the tables are locked.

If it has not moved since the notices were last read, there are no new ones, and what is cached
stays true for as long as the lock lasts. MariaDB has no such mark.
"""

import os
from contextlib import suppress
from pathlib import Path

from django.db import connection

from permissions.storage.models import Mutex
from permissions.storage.outages import unlogged

# That table's rows bring their own ids, so its sequence is free. No table lock covers it.
_SEQUENCE = f"pg_get_serial_sequence('{Mutex._meta.db_table}', 'id')"


def _file() -> Path:
    return Path(f"{connection.settings_dict['NAME']}-permissions")


def move() -> None:
    if connection.vendor == "sqlite":
        try:
            # Overwritten in place: emptying a file first makes Linux flush it to the disk.
            with open(os.open(_file(), os.O_WRONLY | os.O_CREAT, 0o666), "wb", 0) as file:
                file.write(os.urandom(16).hex().encode())
        except OSError:  # another user's, perhaps. It must not seem to have stood still.
            with suppress(OSError):
                _file().unlink()
    elif connection.vendor == "postgresql":
        unlogged(f"SELECT nextval({_SEQUENCE})")


def position() -> str | None:
    """None if it can't be told."""
    if connection.vendor == "postgresql":
        return str(unlogged(f"SELECT pg_sequence_last_value({_SEQUENCE}::regclass)"))
    try:
        return _file().read_text() if connection.vendor == "sqlite" else None
    except FileNotFoundError:
        move()  # for next time, if this process can
        return None
    except OSError:
        return None
