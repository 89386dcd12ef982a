"""Wording the doctor's findings."""

import textwrap
from collections import defaultdict
from collections.abc import Iterator

from permissions.explaining.doctor.findings import DIFFERS, PY, TOPICS, UNSEEN, Finding, place_title

_FEW = 5
_MOST_PLACES = {DIFFERS: 50, PY: None, UNSEEN: None}
_NEVER_SEEN = (
    "Never examined: lock strings that code puts together, cmdsets that are never stored (but for "
    "the locks written in them), batch files that have not been run, "
    "what your own lock functions do, and code outside the game's folder that no stored typeclass "
    "or cmdset is written in."
)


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
    more = (
        f" and {len(others) - len(shown):,} more (--all lists them)"
        if len(others) > len(shown)
        else ""
    )
    if others:
        yield f"    {', '.join(map(place_title, shown))}{more}"
    yield from (f"    {line}" for line in lines)
