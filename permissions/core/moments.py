"""Dates and times, as people type and read them."""

import re
from datetime import datetime, time, timedelta

from permissions.core.text import _, shorten

_WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_RELATIVE = re.compile(r"(?P<day>[a-z]+)?,? *(?:at )?(?P<clock>\d{1,2}:\d\d(?::\d\d)?)?")
_DATED = re.compile(r"(\d{4}-\d\d-\d\d)(?:[t ] *(?:at )?(\d{1,2}:\d\d\S*))?")


def parse(text: str, now: datetime) -> datetime:
    """In the time zone of `now`. A day alone is its start, and a time alone the next such."""
    typed = " ".join(text.casefold().split())
    try:
        if dated := _DATED.fullmatch(typed):
            moment = datetime.fromisoformat(f"{dated[1]}T{_clock(dated[2])}")
            return moment if moment.tzinfo else moment.replace(tzinfo=now.tzinfo)
        if typed and (relative := _RELATIVE.fullmatch(typed)):
            return _next(relative["day"], time.fromisoformat(_clock(relative["clock"])), now)
    except ValueError:
        pass
    raise ValueError(
        _(
            "'{text}' is no date or time. Write it like 2030-01-31, 2030-01-31 18:00, 18:00, "
            "tomorrow or Friday."
        ).format(text=shorten(text))
    )


def _clock(typed: str | None) -> str:
    clock = (typed or "00:00").upper()
    return "0" + clock if clock[1] == ":" else clock


def _next(day: str | None, clock: time, now: datetime) -> datetime:
    today = datetime.combine(now.date(), clock, now.tzinfo)
    if day in ("today", "tomorrow"):
        return today + timedelta(days=day == "tomorrow")
    if day is None:
        return today + timedelta(days=today <= now)
    [weekday] = [n for n, name in enumerate(_WEEKDAYS) if len(day) > 2 and name.startswith(day)]
    moment = today + timedelta(days=(weekday - now.weekday()) % 7)
    return moment + timedelta(weeks=moment <= now)


def show(moment: datetime) -> str:
    return f"{moment:%Y-%m-%d %H:%M %Z}".strip()
