"""What the doctor can find, and its report."""

import textwrap
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from typing import Any, NamedTuple

from permissions.core.text import shorten
from permissions.storage import keys
from permissions.storage.outages import DatabaseAway

DIFFERS = "What works differently than in plain Evennia"
UNREADABLE = "Locks that can't be read, and so let nobody in"
TYPO = "Likely typos"
IDLE_RANK = "Characters whose own rank has no effect"
BROKEN = "Broken rules, which allow nothing"
PY = "Who can run Python with py"
MISSING = "Cmdsets that lack the permission commands"
SPEECH = "Commands that a muted player may still be able to speak with"
ZONES = "Zone builders who need attention"
NAMESAKES = "Words of the game's own that come before ours"
UNSEEN = "What the doctor could not check"
# With --leaving.
FREES = "What removing the app would free"
TAKES = "What it would take away (see: evennia permissions keep)"
BREAKS = "What it would break"
TOPICS = (
    UNREADABLE, BROKEN, DIFFERS, MISSING, SPEECH, NAMESAKES, TYPO, IDLE_RANK, ZONES, PY,
    FREES, TAKES, BREAKS, UNSEEN,
)  # fmt: skip

_FEW = 5
_MOST_PLACES = {DIFFERS: 50, FREES: 50, TAKES: 50, BREAKS: 50, PY: None, UNSEEN: None}
_NEVER_SEEN = (
    "The doctor never sees: lock strings that code puts together, cmdsets that are never stored "
    "(but for the locks written in them), batch files that have not been run, "
    "what your own lock functions do, and code outside the game's folder that no stored typeclass "
    "or cmdset is written in."
)


class Finding(NamedTuple):
    topic: str
    place: str  # such as `object:12`, `command:dig` or `world/shop.py:40`
    text: str
    access_type: str | None = None  # for a lock; None if it is about all of the place
    is_routine: bool = False  # as it should be, and so only counted unless all is asked for


def surviving(
    place: str, examine: Callable[..., Iterable[Finding]], *args: Any
) -> Iterator[Finding]:
    """A game's code may raise anything, and the rest is still worth a look."""
    try:
        yield from examine(*args)
    except DatabaseAway:
        raise
    except Exception as error:
        yield Finding(UNSEEN, place, f"Mend this error, and try again: {shorten(repr(error), 200)}")


def place_name(place: str) -> str:
    kind, _colon, pk = place.partition(":")
    if kind not in keys.MODELS or not pk.isdecimal():
        return place
    column = "username" if kind == "account" else "db_key"
    name = keys.MODELS[kind].objects.filter(pk=pk).values_list(column, flat=True).first()
    return f"*{name}" if kind == "account" else f"{name} ({kind} #{pk})"


def report(findings: Iterable[Finding], *, in_full: bool = False) -> Iterator[str]:
    """The verdict, and then each finding once, with its places."""
    found = list(findings)
    pressing = [finding for finding in found if not finding.is_routine]
    yield from _verdict(_by_topic(pressing))
    if not in_full:
        routine = len({finding.text for finding in found if finding.is_routine})
        yield f"For routine notes ({routine}) and what the doctor can't see, add --all."
    for topic, texts in _by_topic(found if in_full else pressing).items():
        yield f"\n{topic}:"
        for text, where in texts.items():
            yield f"  {text}"
            yield from _listed(where, None if in_full else _MOST_PLACES.get(topic, _FEW))
    if in_full:
        yield "\n" + textwrap.fill(_NEVER_SEEN, 100)


def _by_topic(findings: list[Finding]) -> dict[str, dict[str, list[str]]]:
    places: dict[str, dict[str, list[str]]] = {topic: defaultdict(list) for topic in TOPICS}
    for finding in findings:
        places[finding.topic][finding.text].append(finding.place)
    return {topic: texts for topic, texts in places.items() if texts}


def _verdict(topics: dict[str, dict[str, list[str]]]) -> Iterator[str]:
    total = sum(map(len, topics.values()))
    if not total:
        yield "The doctor found nothing that needs your attention."
        return
    yield f"The doctor found {total:,} {'thing' if total == 1 else 'things'} to look at:"
    yield from (f"  {topic}: {len(texts):,}" for topic, texts in topics.items())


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
