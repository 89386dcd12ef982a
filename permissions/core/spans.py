"""How long something is given or denied for, and what that makes of what was there."""

import math
import re
from datetime import datetime
from typing import NamedTuple

from permissions.core import durations, moments
from permissions.core.durations import FOREVER, LONGEST
from permissions.core.text import _, shorten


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

    def plus(self, seconds: float) -> "Span":
        if self.until:
            return self._replace(until=self.until + seconds)
        longer = self.seconds and min(self.seconds + seconds, LONGEST.total_seconds())
        return self._replace(seconds=longer)

    def in_words(self, now: datetime) -> str:
        """` for 3d`, to end a sentence with. Nothing for what is permanent."""
        if self.until:
            moment = moments.show(datetime.fromtimestamp(self.until, now.tzinfo))
            left = durations.show(self.until - now.timestamp())
            return _(" until {moment}, which is in {time}").format(moment=moment, time=left)
        if not self.seconds:
            return ""
        wording = _(" for {time} more") if self.extend else _(" for {time}")
        return wording.format(time=durations.show(self.seconds))


FOR_GOOD = Span()


def of(duration: object, until: object, extend: object, now: datetime) -> Span:
    """From Python's arguments."""
    if until is not None and duration is not None:
        raise ValueError(_("Give a duration or an end, not both."))
    if extend and duration is None:
        raise ValueError(_("Only a duration can be added to what is left."))
    if until is not None:
        return ending(until, now)
    if duration is None:
        return FOR_GOOD
    return Span(durations.validate(duration).total_seconds(), extend=bool(extend))


def lasting(text: str) -> Span:
    """What follows `for`: `3d`, `3d more`, `3 more days` or `ever`."""
    if text.lower() in ("ever", "good"):
        return FOR_GOOD
    bare, extends = re.subn(r"\smore\b", "", text, count=1, flags=re.IGNORECASE)
    return Span(durations.parse(bare).total_seconds(), extend=bool(extends))


def ending(until: object, now: datetime) -> Span:
    """From text or a datetime. One without a time zone is in that of `now`."""
    moment = moments.parse(until, now) if isinstance(until, str) else until
    if not isinstance(moment, datetime):
        wording = _("An end is a datetime, or text such as '2030-01-31', not {value}.")
        raise ValueError(wording.format(value=shorten(until)))
    moment = moment if moment.tzinfo else moment.replace(tzinfo=now.tzinfo)
    if not now < moment <= now + LONGEST:
        wording = _("{moment} is past, or more than 100 years away. It is now {now}.")
        raise ValueError(wording.format(moment=moments.show(moment), now=moments.show(now)))
    return Span(until=round(moment.timestamp() * 1000) / 1000)
