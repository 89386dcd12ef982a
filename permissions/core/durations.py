"""Durations, as people type and read them."""

import math
import re
from datetime import timedelta

from permissions.core.text import _, shorten

FOREVER = math.inf
LONGEST = timedelta(days=36_500)

_UNITS = {
    word: seconds
    for seconds, words in {
        1: "s sec secs second seconds",
        60: "m min mins minute minutes",
        3600: "h hr hrs hour hours",
        86_400: "d day days",
        604_800: "w wk wks week weeks",
        2_592_000: "mo month months",
        31_536_000: "y yr yrs year years",
    }.items()
    for word in words.split()
}
_PART = re.compile(r"(\d{1,12}(?:\.\d+)?|an?(?= )) *([a-z]+)[ ,]*(?:and +)?")


def parse(text: str) -> timedelta:
    """Read `90m`, `2h30m`, `3 days` or `an hour`."""
    typed, at, seconds = text.strip().casefold(), 0, 0.0
    while (part := _PART.match(typed, at)) and part[2] in _UNITS:
        seconds += (1 if part[1].isalpha() else float(part[1])) * _UNITS[part[2]]
        at = part.end()
    if not at or at < len(typed):
        raise ValueError(
            _("'{text}' is no duration. Write it like 90m, 2h30m, 3 days or 1w.").format(
                text=shorten(text)
            )
        )
    return validate(timedelta(seconds=min(seconds, LONGEST.total_seconds() + 1)))


def validate(duration: object) -> timedelta:
    """Accept a timedelta, or text for `parse`."""
    if isinstance(duration, str):
        return parse(duration)
    if not isinstance(duration, timedelta):
        raise ValueError(
            _("A duration is a timedelta, or text such as '2h', not {value}.").format(
                value=shorten(duration)
            )
        )
    if not timedelta(0) < duration <= LONGEST:
        raise ValueError(_("A duration must be more than zero and at most 100 years."))
    return duration


def show(seconds: float) -> str:
    """The two largest units, as in `1h 12m`."""
    left = max(1, math.ceil(seconds))
    if left >= 3600:
        left = round(left / 60) * 60
    parts: list[tuple[int, str]] = []
    for unit in "dhms":
        count, left = divmod(left, _UNITS[unit])
        if count or parts:
            parts.append((count, unit))
    return " ".join(f"{count}{unit}" for count, unit in parts[:2] if count)
