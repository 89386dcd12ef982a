"""Durations, dates, and how long something is given for, as people type and read them."""

import math
import re
from contextlib import suppress
from datetime import date, datetime, time, timedelta
from typing import NamedTuple

from permissions.core.text import _, shorten

_WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_MONTHS = (
    "january", "february", "march", "april", "may", "june", "july", "august", "september",
    "october", "november", "december",
)  # fmt: skip
_CLOCK = re.compile(
    r"(?<![\d:])(?:(?P<hour>1[0-2]|0?[1-9])(?:[:.](?P<minute>\d\d))? ?(?P<half>[ap])\.?m\b"
    r"|(?P<iso>\d{1,2}:\d\d(?:\S*[^\s,])?))"
)
_FILLERS = {"at", "on", "of", "the", "t", "st", "nd", "rd", "th", "\u5e74", "\u6708", "\u65e5"}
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
# An m that many would read as months: a capital, or one that stands where months would.
_MONTHS_OR_MINUTES = re.compile(r"\d *M\b|\dM\d|(?i:\d *m[ ,]*\d+ *[dw]|\d *y[a-z]*[ ,]*\d+ *m\b)")
_SURELY_MINUTES = re.compile(r"(?i)\d *h[a-z]*[ ,]*\d+ *m|m[ ,]*\d+ *s")


class AmbiguousTime(ValueError):
    """It is a time, but could mean two."""


def parse_duration(text: str) -> timedelta:
    """Read `90m`, `2h30m`, `3 days` or `an hour`."""
    typed, at, seconds = text.strip().casefold(), 0, 0.0
    while (part := _PART.match(typed, at)) and part[2] in _UNITS:
        seconds += (1 if part[1].isalpha() else float(part[1])) * _UNITS[part[2]]
        at = part.end()
    if not at or at < len(typed):
        wording = _("'{text}' is no duration. Write it like 90m, 2h30m, 3 days or 1w.")
        raise ValueError(wording.format(text=shorten(text)))
    if _MONTHS_OR_MINUTES.search(_SURELY_MINUTES.sub("h", text)):
        wording = _("'{text}' is ambiguous. Write min for minutes, or mo for months.")
        raise AmbiguousTime(wording.format(text=shorten(text)))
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
    try:
        clock, words = _clock_and_day(text)
        now = now.astimezone(clock.tzinfo) if clock and clock.tzinfo else now
        if any(word.isdigit() for word in words):
            return datetime.combine(_date(words, now.date()), clock or time(), now.tzinfo)
        if clock or words:
            return _next(" ".join(words), clock or time(), now)
    except AmbiguousTime as days:
        wording = _("'{text}' is no date or time by itself: it could be {one} or {other}.")
        one, other = days.args
        raise AmbiguousTime(wording.format(text=shorten(text), one=one, other=other)) from None
    except (ValueError, OverflowError):
        pass
    wording = _(
        "'{text}' is no date or time. Write it like 2030-01-31, 2030-01-31 18:00, 18:00, "
        "tomorrow or Friday."
    )
    raise ValueError(wording.format(text=shorten(text)))


def _clock_and_day(text: str) -> tuple[time | None, list[str]]:
    """The time of day if there is one, and the other words and numbers."""
    typed, clock = re.sub(r"\bnoon\b", "12:00", " ".join(text.casefold().split())), None
    typed = "0:00" if typed == "midnight" else typed  # beside a day it could be either end of it
    if found := _CLOCK.search(typed):
        typed = f"{typed[: found.start()]} {typed[found.end() :]}"
        if iso := found["iso"]:
            clock = time.fromisoformat(("0" + iso if iso[1] == ":" else iso).upper())
        else:
            hour = int(found["hour"]) % 12 + (12 if found["half"] == "p" else 0)
            clock = time(hour, int(found["minute"] or 0))
    return clock, [word for word in re.findall(r"\d+|[^\W\d]+", typed) if word not in _FILLERS]


def _date(words: list[str], today: date) -> date:
    """A year has four digits. Beside a month's name it may be left out, for the next such day."""
    years = [int(word) for word in words if word.isdigit() and len(word) == 4]
    numbers = [int(word) for word in words if word.isdigit() and len(word) != 4]
    if named := [word for word in words if not word.isdigit()]:
        [day], month = numbers, _place_in(_MONTHS, " ".join(named)) + 1
        [year] = years or [today.year + ((month, day) < (today.month, today.day))]
        return date(year, month, day)
    [year], [first, second] = years, numbers
    if len(words[0]) == 4:
        return date(year, first, second)
    month, day = sorted(numbers)
    if month < day <= 12:
        raise AmbiguousTime(date(year, month, day), date(year, day, month))
    return date(year, month, day)


def _place_in(names: tuple[str, ...], word: str) -> int:
    [place] = [n for n, name in enumerate(names) if len(word) > 2 and name.startswith(word)]
    return place


def _next(day: str, clock: time, now: datetime) -> datetime:
    today = datetime.combine(now.date(), clock, now.tzinfo)
    if day in ("today", "tomorrow"):
        return today + timedelta(days=day == "tomorrow")
    if not day:
        return today + timedelta(days=today <= now)
    moment = today + timedelta(days=(_place_in(_WEEKDAYS, day) - now.weekday()) % 7)
    return moment + timedelta(weeks=moment <= now)


def parse_past(text: str, now: datetime) -> datetime:
    """What follows `since`: a duration, or the last such day or time."""
    typed = re.sub(r"(?i)\s+ago$", "", text.strip())
    try:
        return now - parse_duration(typed)
    except AmbiguousTime:
        raise
    except ValueError:
        pass
    # `parse_moment` gives the next such, so it is asked as of a day, a week and a year ago too.
    days = {"yesterday": [1], "today": [0]}.get(typed.lower().partition(" ")[0], [0, 1, 7, 365])
    typed = re.sub(r"(?i)\byesterday\b", "today", re.sub(r"(?i)^last\s", "", typed))
    with suppress(ValueError):
        moments = (parse_moment(typed, now - timedelta(days=back)) for back in days)
        if "tomorrow" not in typed.lower() and (past := [each for each in moments if each <= now]):
            return max(past)
    wording = _("'{text}' is no duration or past date. Write it like 30d, Monday or 2020-01-31.")
    raise ValueError(wording.format(text=shorten(text)))


def show_moment(moment: datetime) -> str:
    return f"{moment:%Y-%m-%d %H:%M %Z}".strip()


class Span(NamedTuple):
    """For good, for some seconds, or until a Unix time. With a start, it has no seconds."""

    seconds: float | None = None
    until: float | None = None
    extend: bool = False  # the seconds are added to what is left
    start: float = 0.0  # a Unix time, unless it counts at once

    @property
    def is_timed(self) -> bool:
        return bool(self.seconds or self.until or self.start)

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
        is_cut = max(now, self.start) < end < self.end(now, present_end)
        return Span(until=end, start=self.start) if is_cut else self

    def plus(self, seconds: float) -> "Span":
        if self.until:
            return self._replace(until=self.until + seconds)
        longer = self.seconds and min(self.seconds + seconds, LONGEST.total_seconds())
        return self._replace(seconds=longer)

    def in_words(self, now: datetime) -> str:
        """` for 3d`, to end a sentence with. Nothing for what is permanent."""
        if self.start:
            start, end = (
                each and show_moment(datetime.fromtimestamp(each, now.tzinfo))
                for each in (self.start, self.until)
            )
            wording = _(" from {start} until {end}") if end else _(" from {start}")
            return wording.format(start=start, end=end)
        if self.until:
            moment = show_moment(datetime.fromtimestamp(self.until, now.tzinfo))
            left = show_duration(self.until - now.timestamp())
            return _(" until {moment}, which is in {time}").format(moment=moment, time=left)
        if not self.seconds:
            return ""
        wording = _(" for {time} more") if self.extend else _(" for {time}")
        return wording.format(time=show_duration(self.seconds))


FOR_GOOD = Span()


def span_of(
    duration: object, until: object, extend: object, now: datetime, start: object = None
) -> Span:
    """From Python's arguments."""
    if start is not None and (begins := _start_of(start, now)):
        return _counted_from(begins, duration, until, extend, now)
    if until is not None and duration is not None:
        raise ValueError(_("Give a duration or an end, not both."))
    if extend and duration is None:
        raise ValueError(_("Only a duration can be added to what is left."))
    if until is not None:
        return span_until(until, now)
    if duration is None:
        return FOR_GOOD
    return Span(validate_duration(duration).total_seconds(), extend=bool(extend))


def _start_of(start: object, now: datetime) -> datetime | None:
    """None for `today`, which has begun already."""
    moment = _moment_of(start, now)
    if isinstance(start, str) and moment == parse_moment("today", now):
        return None
    _refuse_unless_ahead(moment, now)
    return moment


def _counted_from(
    start: datetime, duration: object, until: object, extend: object, now: datetime
) -> Span:
    if extend:
        raise ValueError(_("Give a start or more time, not both."))
    if until is not None:
        is_from_today = isinstance(until, str) and re.search(r"(?i)\bto(day|morrow)\b", until)
        until = _moment_of(until, now if is_from_today else start)
        if until <= start:
            wording = _("That would end at {end}, and start only at {start}.")
            raise ValueError(wording.format(end=show_moment(until), start=show_moment(start)))
    end = span_of(duration, until, False, start).end(_unix(start))
    return Span(until=None if end == FOREVER else end, start=_unix(start))


def span_for(text: str) -> Span:
    """What follows `for`: `3d`, `3d more`, `3 more days` or `ever`."""
    if text.lower() in ("ever", "good"):
        return FOR_GOOD
    bare, extends = re.subn(r"\smore\b", "", text, count=1, flags=re.IGNORECASE)
    return Span(parse_duration(bare).total_seconds(), extend=bool(extends))


def span_typed(text: str, now: datetime, start: str = "") -> Span:
    """A duration or an end that stands alone, and so needs no `for` or `until`."""
    bare = re.sub(r"(?i)^(?:for|until)\s+", "", text)
    try:
        is_end = not text.lower().startswith("for") and bool(parse_moment(bare, now))
    except ValueError:  # only to choose which of the two errors to show
        is_end = bool(re.search(r"(?i)^until\s|\d[-/:]\d|\d\.\d+\.", text))
    span = FOR_GOOD if is_end else span_for(bare or "ever")
    duration = timedelta(seconds=span.seconds) if span.seconds else None
    begins = re.sub(r"(?i)^from\s+", "", start) or None
    return span_of(duration, bare if is_end else None, span.extend, now, begins)


def span_until(until: object, now: datetime) -> Span:
    """From text or a datetime. One without a time zone is in that of `now`."""
    _refuse_unless_ahead(moment := _moment_of(until, now), now)
    return Span(until=_unix(moment))


def _moment_of(given: object, now: datetime) -> datetime:
    moment = parse_moment(given, now) if isinstance(given, str) else given
    if not isinstance(moment, datetime):
        wording = _("A start or an end is a datetime, or text such as '2030-01-31', not {value}.")
        raise ValueError(wording.format(value=shorten(given)))
    return moment if moment.tzinfo else moment.replace(tzinfo=now.tzinfo)


def _unix(moment: datetime) -> float:
    return round(moment.timestamp() * 1000) / 1000


def _refuse_unless_ahead(moment: datetime, now: datetime) -> None:
    if not now < moment <= now + LONGEST:
        wording = _("{moment} is past, or more than 100 years away. It is now {now}.")
        raise ValueError(wording.format(moment=show_moment(moment), now=show_moment(now)))
