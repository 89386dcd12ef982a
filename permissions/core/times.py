"""Durations, dates, and how long something is given for, as people type and read them."""

import math
import re
from datetime import datetime, time, timedelta
from typing import NamedTuple

from permissions.core.text import _, shorten

_WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_RELATIVE = re.compile(r"(?P<day>[a-z]+)?,? *(?:at )?(?P<clock>\d{1,2}:\d\d(?::\d\d)?)?")
_DATED = re.compile(r"(\d{4}-\d\d-\d\d)(?:[t ] *(?:at )?(\d{1,2}:\d\d\S*))?")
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


def parse_duration(text: str) -> timedelta:
    """Read `90m`, `2h30m`, `3 days` or `an hour`."""
    typed, at, seconds = text.strip().casefold(), 0, 0.0
    while (part := _PART.match(typed, at)) and part[2] in _UNITS:
        seconds += (1 if part[1].isalpha() else float(part[1])) * _UNITS[part[2]]
        at = part.end()
    if not at or at < len(typed):
        wording = _("'{text}' is no duration. Write it like 90m, 2h30m, 3 days or 1w.")
        raise ValueError(wording.format(text=shorten(text)))
    return validate_duration(timedelta(seconds=min(seconds, LONGEST.total_seconds() + 1)))


def validate_duration(duration: object) -> timedelta:
    """Accept a timedelta, or text for `parse_duration`."""
    if isinstance(duration, str):
        return parse_duration(duration)
    if not isinstance(duration, timedelta):
        wording = _("A duration is a timedelta, or text such as '2h', not {value}.")
        raise ValueError(wording.format(value=shorten(duration)))
    if not timedelta(0) < duration <= LONGEST:
        raise ValueError(_("A duration must be more than zero and at most 100 years."))
    return duration


def show_duration(seconds: float) -> str:
    """The two largest units, as in `1h 12m`."""
    return " ".join(f"{count}{unit}" for count, unit in _largest_units(seconds))


def spell_duration(seconds: float) -> str:
    """The same in words, for a player: `1 hour 12 minutes`."""
    words = {
        "d": (_("1 day"), _("{count} days")),
        "h": (_("1 hour"), _("{count} hours")),
        "m": (_("1 minute"), _("{count} minutes")),
        "s": (_("1 second"), _("{count} seconds")),
    }
    return " ".join(words[unit][n > 1].format(count=n) for n, unit in _largest_units(seconds))


def _largest_units(seconds: float) -> list[tuple[int, str]]:
    left = max(1, math.ceil(seconds))
    if left >= 3600:
        left = round(left / 60) * 60
    parts: list[tuple[int, str]] = []
    for unit in "dhms":
        count, left = divmod(left, _UNITS[unit])
        if count or parts:
            parts.append((count, unit))
    return [(count, unit) for count, unit in parts[:2] if count]


def parse_moment(text: str, now: datetime) -> datetime:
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
    wording = _(
        "'{text}' is no date or time. Write it like 2030-01-31, 2030-01-31 18:00, 18:00, "
        "tomorrow or Friday."
    )
    raise ValueError(wording.format(text=shorten(text)))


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


def show_moment(moment: datetime) -> str:
    return f"{moment:%Y-%m-%d %H:%M %Z}".strip()


class Span(NamedTuple):
    """For good, for some seconds, or until a Unix time."""

    seconds: float | None = None
    until: float | None = None
    extend: bool = False  # the seconds are added to what is left

    @property
    def is_timed(self) -> bool:
        return bool(self.seconds or self.until)

    def end(self, now: float, present_end: float = 0) -> float:
        if not self.seconds:
            return self.until or FOREVER
        start = max(now, present_end) if self.extend else now
        if start == FOREVER:
            return FOREVER
        # Whole milliseconds, which an exported file keeps exactly.
        end = min(start + self.seconds, now + LONGEST.total_seconds())
        milliseconds = math.floor(end * 1000)  # the product itself may have been rounded up
        return (milliseconds if milliseconds / 1000 <= end else milliseconds - 1) / 1000

    def at_most(self, end: float, now: float, present_end: float = 0) -> "Span":
        """An end that is past cuts nothing short."""
        return Span(until=end) if now < end < self.end(now, present_end) else self

    def plus(self, seconds: float) -> "Span":
        if self.until:
            return self._replace(until=self.until + seconds)
        longer = self.seconds and min(self.seconds + seconds, LONGEST.total_seconds())
        return self._replace(seconds=longer)

    def in_words(self, now: datetime) -> str:
        """` for 3d`, to end a sentence with. Nothing for what is permanent."""
        if self.until:
            moment = show_moment(datetime.fromtimestamp(self.until, now.tzinfo))
            left = show_duration(self.until - now.timestamp())
            return _(" until {moment}, which is in {time}").format(moment=moment, time=left)
        if not self.seconds:
            return ""
        wording = _(" for {time} more") if self.extend else _(" for {time}")
        return wording.format(time=show_duration(self.seconds))


FOR_GOOD = Span()


def span_of(duration: object, until: object, extend: object, now: datetime) -> Span:
    """From Python's arguments."""
    if until is not None and duration is not None:
        raise ValueError(_("Give a duration or an end, not both."))
    if extend and duration is None:
        raise ValueError(_("Only a duration can be added to what is left."))
    if until is not None:
        return span_until(until, now)
    if duration is None:
        return FOR_GOOD
    return Span(validate_duration(duration).total_seconds(), extend=bool(extend))


def span_for(text: str) -> Span:
    """What follows `for`: `3d`, `3d more`, `3 more days` or `ever`."""
    if text.lower() in ("ever", "good"):
        return FOR_GOOD
    bare, extends = re.subn(r"\smore\b", "", text, count=1, flags=re.IGNORECASE)
    return Span(parse_duration(bare).total_seconds(), extend=bool(extends))


def span_until(until: object, now: datetime) -> Span:
    """From text or a datetime. One without a time zone is in that of `now`."""
    moment = parse_moment(until, now) if isinstance(until, str) else until
    if not isinstance(moment, datetime):
        wording = _("An end is a datetime, or text such as '2030-01-31', not {value}.")
        raise ValueError(wording.format(value=shorten(until)))
    moment = moment if moment.tzinfo else moment.replace(tzinfo=now.tzinfo)
    if not now < moment <= now + LONGEST:
        wording = _("{moment} is past, or more than 100 years away. It is now {now}.")
        raise ValueError(wording.format(moment=show_moment(moment), now=show_moment(now)))
    return Span(until=round(moment.timestamp() * 1000) / 1000)
