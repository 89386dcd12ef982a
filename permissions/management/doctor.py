"""Wording the doctor's findings."""

from collections import defaultdict
from collections.abc import Iterator

from permissions.explaining.findings import PY, TOPICS, Finding, place_title

_MOST_PLACES = 5


def report(findings: Iterator[Finding]) -> Iterator[str]:
    places: dict[str, dict[str, list[str]]] = {topic: defaultdict(list) for topic in TOPICS}
    for finding in findings:
        places[finding.topic][finding.text].append(finding.place)
    for topic, texts in places.items():
        yield f"{topic}:" if texts else f"{topic}: none."
        for text, where in texts.items():
            shown = where if topic == PY else where[:_MOST_PLACES]
            more = f" and {len(where) - len(shown):,} more" if len(where) > len(shown) else ""
            yield f"  {text}"
            yield f"    {', '.join(map(place_title, shown))}{more}"
