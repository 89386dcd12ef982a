"""The value of a grant, a denial and an offer, and their JSON, as the log keeps it."""

from collections.abc import Iterable
from typing import Any, NamedTuple

from permissions.core.facts import OWNED, PENDING, Fact, Step
from permissions.core.times import FOREVER, Span

Spelling = tuple[str, str | None]  # a tag's key and category
OFFERED_SPAN = ("seconds", "until", "extend")  # an offer starts when it is accepted


class Grant(NamedTuple):
    """One that was given for good is Evennia's tags. Any other is a row of ours.

    One that was accepted may be dropped by its holder. It may also have been given outright, as a
    jail is, and that part binds them until `binds_until`.
    """

    end: float = FOREVER
    tags: tuple[Spelling, ...] = ()
    binds_until: float | None = None  # None unless it was accepted
    start: float = 0.0  # before this time it counts for nothing

    @classmethod
    def of_tags(cls, tags: Iterable[Spelling]) -> "Grant":
        return cls(tags=tuple(sorted(set(tags), key=str)))

    @classmethod
    def until(cls, end: float, name: str) -> "Grant":
        return cls.of_tags([(name, None)]) if end == FOREVER else cls(end)

    @property
    def is_accepted(self) -> bool:
        return self.binds_until is not None


class Denial(NamedTuple):
    end: float = FOREVER


class Offer(NamedTuple):
    """Or a request, which is an offer the other way round, and has no giver yet."""

    end: float  # when it lapses
    giver: str  # their key
    span: Span  # how long the grant is to last
    note: str = ""  # of a request, for those who decide it


def end_of(value: Grant | Denial | Offer | None) -> float:
    """What is absent has run out."""
    return value.end if value else 0


def is_coming(value: Any, now: float) -> bool:
    return isinstance(value, Grant) and value.start > now


def unless_run_out(value: Any, now: float) -> Any:
    return None if isinstance(value, Grant | Denial | Offer) and value.end <= now else value


def to_json(value: Any) -> Any:
    """The value of any other kind of fact is JSON already."""
    if not isinstance(value, Grant | Denial | Offer):
        return value
    if isinstance(value, Grant) and value.tags:
        return {"tags": list(map(list, value.tags))}
    data: dict[str, Any] = {"expires": None if value.end == FOREVER else value.end}
    if isinstance(value, Offer):
        data |= {"giver": value.giver, **dict(zip(OFFERED_SPAN, value.span, strict=False))}
        data |= {"note": value.note} if value.note else {}
    elif isinstance(value, Grant) and value.start:
        data["starts"] = value.start
    elif isinstance(value, Grant) and value.is_accepted:
        data["binds_until"] = value.binds_until
    return data


def from_json(kind: str, data: Any) -> Any:
    if data is None or kind not in OWNED:
        return data
    end = data.get("expires") or FOREVER
    if kind in PENDING:
        span = Span(*(data[field] for field in OFFERED_SPAN))
        return Offer(end, data["giver"], span, data.get("note", ""))
    if kind == "denial":
        return Denial(end)
    tags = tuple(map(tuple, data.get("tags", ())))
    return Grant(end, tags, data.get("binds_until"), data.get("starts") or 0.0)


def logged_step(kind: str, target: str, name: str, before: Any, after: Any) -> Step:
    return Step(Fact(kind, target, name), from_json(kind, before), from_json(kind, after))


def imposed_until(grant: Grant | None, now: float) -> float:
    """`now` if nothing of it is imposed."""
    if grant is None:
        return now
    return max(now, grant.end if grant.binds_until is None else grant.binds_until)


def is_droppable(grant: Grant | None, now: float) -> bool:
    return imposed_until(grant, now) < end_of(grant)


def accepted(present: Grant | None, end: float, now: float) -> Grant | None:
    """It never shortens what is there."""
    if end <= end_of(present):
        return present
    imposed = imposed_until(present, now)
    return Grant(end, binds_until=imposed if imposed > now else 0.0)


def rest_of(offer: Offer, left: float) -> Offer | None:
    """What remains to be offered, if the grant that it led to has that many seconds left."""
    seconds = offer.span.seconds
    if not seconds or left > seconds - 0.001:  # an end is kept in whole milliseconds
        return offer
    span = offer.span._replace(seconds=int(left * 1000) / 1000) if left >= 1 else None
    return offer._replace(span=span) if span else None


def imposed(present: Grant | None, end: float, now: float) -> Grant:
    """A timed grant over `present`. What was accepted for longer goes on after it."""
    if present and is_droppable(present, now) and end < present.end:
        return present._replace(binds_until=end)
    return Grant(end)


def dropped(present: Grant | None, now: float) -> Grant | None:
    if not is_droppable(present, now):
        return present
    end = imposed_until(present, now)
    return Grant(end) if now < end else None


def only_drops(before: Grant | None, after: Grant | None, now: float) -> bool:
    """Whether a step takes away nothing but what was accepted."""
    is_as_imposed = imposed_until(before, now) == imposed_until(after, now)
    return is_droppable(before, now) and is_as_imposed and end_of(after) < end_of(before)
