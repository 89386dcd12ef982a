"""Small pieces of HTML. Whatever is not one of these already is escaped."""

import time
from collections.abc import Iterable, Sequence
from datetime import datetime

from django.utils.html import conditional_escape, format_html
from django.utils.safestring import mark_safe

from permissions.changing.wording import span_of_grant
from permissions.config import game_time
from permissions.core.grants import Denial, Grant, Offer, is_coming
from permissions.core.text import _
from permissions.core.times import FOREVER, show_duration, show_moment


def link(address: str, text: object) -> str:
    return str(format_html('<a href="{}">{}</a>', address, text))


def joined(parts: Iterable[object], joint: str = ", ") -> str:
    return str(mark_safe(conditional_escape(joint).join(map(conditional_escape, parts))))


def lines(parts: Iterable[object]) -> str:
    return joined(parts, mark_safe("<br>"))


def quiet(text: object) -> str:
    return str(format_html('<span class="quiet">{}</span>', text))


def unbroken(text: str) -> str:
    return str(format_html('<span class="nowrap">{}</span>', text))


def typed(text: str) -> str:
    """What somebody wrote, which may have no space to break at."""
    return text and str(format_html('<span class="typed">{}</span>', text))


def filled(wording: str, **parts: object) -> str:
    return str(format_html(conditional_escape(wording), **parts))


def some_of(first: Sequence[object], count: int) -> str:
    """`a, b and 3 more`."""
    if count <= len(first):
        return joined(first)
    if not first:
        return _("{count} that you may not examine").format(count=count)
    return filled(_("{names} and {count} more"), names=joined(first), count=count - len(first))


def moment(when: float) -> str:
    """With its time zone."""
    return show_moment(datetime.fromtimestamp(when, game_time().tzinfo))


def lasts(end: float | None) -> str:
    if end is None or end == FOREVER:
        return unbroken(quiet(_("for good")))
    return _timed(end, show_duration(end - time.time()))


def ago(when: float) -> str:
    return _timed(when, _("{time} ago").format(time=show_duration(time.time() - when)))


def _timed(when: float, text: str) -> str:
    return str(format_html('<span class="nowrap" title="{}">{}</span>', moment(when), text))


def how_long(value: Grant | Denial | Offer) -> str:
    """With its start, if that is still to come. An offer's time runs from when it is accepted."""
    if isinstance(value, Offer):
        wording = _("{time} once accepted; the offer lapses in {left}")
        span = value.span.in_words(game_time()).strip() or _("for good")
        return filled(wording, time=span, left=lasts(value.end))
    if isinstance(value, Grant) and is_coming(value, time.time()):
        return span_of_grant(value, time.time()).strip()
    return lasts(value.end)
