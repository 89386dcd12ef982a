"""What the doctor can find, and its report."""

import textwrap
from collections import defaultdict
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
SPEECH = "Commands that look like speech, and that a mute does not stop"
ZONES = "Zone builders who need attention"
UNSEEN = "What could not be examined"
TOPICS = (UNREADABLE, BROKEN, DIFFERS, MISSING, SPEECH, TYPO, IDLE_RANK, ZONES, PY, UNSEEN)

_FEW = 5
_MOST_PLACES = {DIFFERS: 50, PY: None, UNSEEN: None}
_NEVER_SEEN = (
    "Never examined: lock strings that code puts together, cmdsets that are never stored (but for "
    "the locks written in them), batch files that have not been run, "
    "what your own lock functions do, and code outside the game's folder that no stored typeclass "
    "or cmdset is written in."
)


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


def place_name(place: str) -> str:
    kind, _colon, pk = place.partition(":")
    if kind not in keys.MODELS or not pk.isdecimal():
        return place
    column = "username" if kind == "account" else "db_key"
    name = keys.MODELS[kind].objects.filter(pk=pk).values_list(column, flat=True).first()
    return f"*{name}" if kind == "account" else f"{name} ({kind} #{pk})"


def report(findings: Iterator[Finding], *, in_full: bool = False) -> Iterator[str]:
    places: dict[str, dict[str, list[str]]] = {topic: defaultdict(list) for topic in TOPICS}
    for finding in findings:
        places[finding.topic][finding.text].append(finding.place)
    for topic, texts in places.items():
        yield f"{topic}:" if texts else f"{topic}: none."
        for text, where in texts.items():
            yield f"  {text}"
            yield from _listed(where, None if in_full else _MOST_PLACES.get(topic, _FEW))
    yield textwrap.fill(_NEVER_SEEN, 100)


def _listed(places: list[str], most: int | None) -> Iterator[str]:
    """Each line of code is one to go and read, so none is left out."""
    lines = [place for place in places if ".py:" in place]
    others = [place for place in places if ".py:" not in place]
    shown = others[:most]
    left_out = len(others) - len(shown)
    more = f" and {left_out:,} more (--all lists them)" if left_out else ""
    if others:
        yield f"    {', '.join(map(place_name, shown))}{more}"
    yield from (f"    {line}" for line in lines)
