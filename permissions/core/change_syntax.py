"""The tail of a change.

<names> [in <zone>] [from <date>] [for <time> [more] | until <date>] [because <reason>]
"""

import itertools
import re
from collections.abc import Callable
from datetime import datetime, timedelta
from functools import partial
from typing import NamedTuple

from permissions.core.text import _, shorten
from permissions.core.times import FOR_GOOD, AmbiguousTime, Span, parse_moment, span_for, span_of

_WORDS = ("in", "for", "until", "because")
_FROM = re.compile(rf"(?i)(?:^|\s)from\s(?=(.{{1,60}}?)(?:\s(?:{'|'.join(_WORDS)})\s|$))")
_COMMAS = ",\uff0c\u3001"
_QUOTED = re.compile(r'\s*["\u201c](.+?)["\u201d](?=\s|[' + _COMMAS + r"]|$)")
_QUOTED_ZONE = re.compile(r"\s*in\s" + _QUOTED.pattern, re.IGNORECASE)
_END_OF_NAME = re.compile(f"[{_COMMAS}]|$")
MOST_NAMES = 50  # in one list
_LONGEST = 300  # no name has more characters


class Tail(NamedTuple):
    names: list[str]
    zone: str | None = None
    span: Span = FOR_GOOD
    reason: str = ""


def split_at(word: str, text: str) -> tuple[str, str | None]:
    """What stands before the word, and what after it if it is there. It may begin in quotes."""
    start = quoted.end() if (quoted := _QUOTED.match(text)) else 0
    kept, text = text[:start], text[start:]
    before, *after = re.split(rf"(?:^|\s){word}(?:\s|$)", text, maxsplit=1, flags=re.IGNORECASE)
    return (kept + before).strip(), after[0].strip() if after else None


def looks_like_tail(name: str) -> bool:
    return any(split_at(word, name)[1] for word in _WORDS)


def too_many_names() -> ValueError:
    wording = _("A list may have {limit} items at most. Nothing was changed.")
    return ValueError(wording.format(limit=MOST_NAMES))


class TailReader(NamedTuple):
    """A name may hold a tail's words, so reading depends on what the game has."""

    is_in_use: Callable[[str], bool]
    read_zone: Callable[[str], str]  # or raise ValueError
    now: datetime
    stores_names: bool = True  # whether a name not in use would be stored

    def read(self, text: str) -> Tail:
        names: list[str] = []
        items = itertools.count(1)
        while text := text.lstrip(_COMMAS + " "):
            if next(items) > MOST_NAMES:
                raise too_many_names()
            name, text = self._next_name(text)
            names += [name] if name and name not in names else []
            if not (text := text.lstrip()).startswith(tuple(_COMMAS)):
                break
            text = text[1:]
        if not names:
            raise ValueError(_("A permission or a person must follow the equals sign."))
        return self._with_tail(names, text)

    def _next_name(self, text: str) -> tuple[str, str]:
        """And the text after it."""
        if quoted := _QUOTED.match(text):
            return quoted[1].strip(), text[quoted.end() :]
        item = _END_OF_NAME.split(text, maxsplit=1)[0]
        start = self._start_in(item[:_LONGEST])
        if start and not self.is_in_use(item[: start.end(1)].strip()):
            item = item[: start.start()]
        words = re.finditer(rf"(?:^|\s)(?:{'|'.join(_WORDS)})(?=\s|$)", item, re.IGNORECASE)
        first, *later = *(word.start() for word in words), len(item)
        name, rest = text[:first].strip(), text[first:]
        for end in reversed([end for end in later[:10] if end <= _LONGEST]):
            if self.is_in_use(longer := text[:end].strip()):
                if name and self._is_tail(rest):
                    raise _ambiguous(name, longer)
                return longer, text[end:]
        self._refuse_stray_words(name)
        self._refuse_bare_time(name)
        return name, rest

    def _start_in(self, text: str) -> re.Match[str] | None:
        """`from` is often part of a name, so it counts only with a time after it."""
        read = partial(parse_moment, now=self.now)
        return next((found for found in _FROM.finditer(text) if _reads(read, found[1])), None)

    def _is_tail(self, text: str) -> bool:
        try:
            return bool(self._with_tail([], text))
        except ValueError:
            return False

    def _refuse_stray_words(self, name: str) -> None:
        """`Builder orchard` must not be stored as a name that opens nothing."""
        starts = [name[: gap.start()] for gap in re.finditer(r"\s+", name[:_LONGEST])][:10]
        known = next(filter(self.is_in_use, starts), None) if self.stores_names else None
        if known and not self.is_in_use(name):
            wording = _(
                "After {known} can come: in <zone>, from <date>, for <duration>, until <date>, "
                'because <reason>. If all of it is one permission, write "{name}".'
            )
            raise ValueError(wording.format(known=known, name=shorten(name)))

    def _refuse_bare_time(self, name: str) -> None:
        """`key 2h` must not be given for good, as a permission that opens nothing."""
        typed = re.search(r"\s(?:till?\s(.+)|(\d.*))$", name[:_LONGEST], re.IGNORECASE)
        if not (typed and self.stores_names) or self.is_in_use(name):
            return
        time = typed[1] or typed[2]
        if self._ends_in_a_time(f"for {time}") or self._ends_in_a_time(f"until {time}"):
            wording = _(
                "Put 'for' or 'until' before '{time}'. If all of it is one permission, write "
                '"{name}".'
            )
            raise ValueError(wording.format(time=time, name=shorten(name)))

    def _with_tail(self, names: list[str], text: str) -> Tail:
        quoted = _QUOTED_ZONE.match(text)
        rest, reason = split_at("because", text[quoted.end() :] if quoted else text)
        if start := self._start_in(rest):
            rest = rest[: start.start()] + rest[start.end(1) :]
        rest, end = split_at("until", rest)
        rest, length = split_at("for", rest)
        rest, zone = (rest, quoted[1]) if quoted else split_at("in", rest)
        zone = zone if quoted or not zone else zone.rstrip(_COMMAS)
        if zone and (unread := split_at("from", zone)[1]) and not _reads(self.read_zone, zone):
            parse_moment(unread, self.now)  # which says how a start is written
        if rest:
            wording = _("Put a comma before '{text}', or leave it out.")
            raise ValueError(wording.format(text=shorten(rest)))
        if zone is None and split_at("in", length or end or "")[1]:
            raise ValueError(_("Put 'in <zone>' before 'for <duration>'."))
        if length is None and end is None and self._ends_in_a_time(reason):
            raise ValueError(
                _(
                    "Put 'for <duration>' before 'because', or write 'for ever' there if you mean "
                    "that."
                )
            )
        if zone is None and _ends_in("in", self.read_zone, reason):
            raise ValueError(_("Put 'in <zone>' before 'because', or the reason in double quotes."))
        return Tail(
            names,
            None if zone is None else self.read_zone(unquoted(zone)),
            self._span(length, end, start and start[1]),
            unquoted(reason or ""),
        )

    def _span(self, length: str | None, end: str | None, start: str | None) -> Span:
        if end is not None:
            return span_of(length, end, False, self.now, start)
        span = FOR_GOOD if length is None else span_for(length)
        duration = timedelta(seconds=span.seconds) if span.seconds else None
        return span_of(duration, None, span.extend, self.now, start) if start else span

    def _ends_in_a_time(self, reason: str | None) -> bool:
        """Also as people put it in passing: `spam, 10 minutes`, `spam 10m`, `spam till Friday`."""
        *before, last = re.split(r"[,;(\uff0c]|\s-\s|\s(?=\d+[a-z]\w*$)", reason or "")
        lasting = [reason, f"for {last.strip(' ).')}" if before else ""]
        is_for = any(_ends_in("for", lambda t: span_for(t).is_timed, each) for each in lasting)
        return is_for or _ends_in("(?:until|till?)", lambda t: parse_moment(t, self.now), reason)


def unquoted(text: str) -> str:
    quoted = _QUOTED.match(text)
    return quoted[1] if quoted and quoted.end() == len(text) else text


def _ends_in(word: str, read: Callable[[str], object], reason: str | None) -> bool:
    *before, last = re.split(rf"(?:^|\s){word}\s", reason or "", flags=re.IGNORECASE)
    return bool(before) and _reads(read, last)


def _reads(read: Callable[[str], object], text: str) -> bool:
    try:
        return bool(read(text))
    except ValueError as error:
        return isinstance(error, AmbiguousTime)


def _ambiguous(name: str, longer: str) -> ValueError:
    wording = _('That reads two ways. For the one that is in use, write "{longer}". Else: {tail}')
    return ValueError(wording.format(longer=longer, tail=f'"{name}"{longer.removeprefix(name)}'))
