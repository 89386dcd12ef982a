"""What the doctor can find."""

from collections.abc import Callable, Iterable, Iterator
from typing import Any, NamedTuple

from permissions.core.text import shorten
from permissions.storage import keys
from permissions.storage.outages import DatabaseAway

DIFFERS = "Answers that differ from plain Evennia's"

UNREADABLE = "Locks that can't be read, and so deny"

TYPO = "Likely typos"

IDLE_RANK = "Ranks on characters that have no effect"

BROKEN = "Rules that are broken, and so grant nothing"

PY = "Who can reach py"

MISSING = "Cmdsets that lack this app's commands"
ZONES = "Zone builders who need attention"
UNSEEN = "What could not be examined"
TOPICS = (UNREADABLE, BROKEN, DIFFERS, MISSING, TYPO, IDLE_RANK, ZONES, PY, UNSEEN)


class Finding(NamedTuple):
    topic: str
    place: str  # such as `object:12`, `command:dig` or `world/shop.py:40`
    text: str
    access_type: str | None = None  # for a lock; None if it is about all of the place


def surviving(
    place: str, examine: Callable[..., Iterable[Finding]], *args: Any
) -> Iterator[Finding]:
    """A game's code may raise anything, and the rest is still worth a look."""
    try:
        yield from examine(*args)
    except DatabaseAway:
        raise
    except Exception as error:
        yield Finding(UNSEEN, place, f"raised {shorten(repr(error), 200)}")


def place_title(place: str) -> str:
    kind, _colon, pk = place.partition(":")
    if kind not in keys.MODELS or not pk.isdecimal():
        return place
    column = "username" if kind == "account" else "db_key"
    name = keys.MODELS[kind].objects.filter(pk=pk).values_list(column, flat=True).first()
    return f"*{name}" if kind == "account" else f"{name} ({kind} #{pk})"
