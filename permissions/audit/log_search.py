"""Searching the log by the words that it is read in, by a day, and by who made a change."""

import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from datetime import date, datetime, time, timedelta
from typing import Any, NamedTuple

from django.db.models import Q
from django.utils import timezone

from permissions.changing import log
from permissions.changing.wording import description_of, time_of
from permissions.core.facts import (
    ABOUT_OWNER,
    APPEAL,
    HANDOVER,
    LOCK,
    Action,
    owner_concerned,
    people_in,
)
from permissions.core.names import MAX_LENGTH, USER
from permissions.core.sanctions import SANCTIONS
from permissions.core.text import _
from permissions.storage.cache import local
from permissions.storage.models import Label, LogEntry

MOST_SEARCHED, MOST_READ = 50_000, 500  # entries, at a time
_MOST_WORDED = 200  # entries, in whose whole sentence a word is looked for too
_MOST_WORDS, _MOST_LABELS = 5, 20
_OF_THE_ACTOR, _OF_THE_PERSON = ("actor_name",), ("target_name", "reason")
_KINDS = (APPEAL, HANDOVER, LOCK, "policy", "rule", "role", "group", "label", "offer", "request")
# The log's verbs that do not begin as their action does.
_VERBS = {
    "gave": Action.GIVE,
    "lent": Action.GIVE,
    "took": Action.TAKE,
    "denied": Action.DENY,
    "handed": Action.HAND_OVER,
}


class Search(NamedTuple):
    text: str = ""
    kinds: tuple[str, ...] = ()
    since: datetime | None = None
    by: str | None = None  # an account's key
    before: int | None = None  # an entry's number


class Found(NamedTuple):
    entries: list[LogEntry]  # newest first
    goes_on_before: int | None  # the entry's number, if there may be more


def search(asked: Search, most: int, hidden_among: Callable[[Iterable[str]], set[str]]) -> Found:
    """No word is looked for in the name of someone who is hidden, or in a reason about them."""
    words = asked.text[:MAX_LENGTH].lower().split()[:_MOST_WORDS]
    top = min(log.last_number() + 1, asked.before or 2**62)
    rows = LogEntry.objects.filter(pk__lt=top, pk__gte=top - MOST_SEARCHED).order_by("-pk")
    rows = everything = rows.exclude(kind=LOCK, action=Action.HAND_OVER).filter(_narrowing(asked))
    for word in words:
        rows = rows.filter(_by_deed(word) | _in_any(word, (*_OF_THE_ACTOR, *_OF_THE_PERSON)))
    wanted = MOST_READ if words else most + 1
    read = list(rows.values_list("pk", "kind", "target", "actor", named=True)[:wanted])
    numbers = _in_plain_sight(read, words, hidden_among) if words else [row.pk for row in read]
    if words:
        newest = everything[:_MOST_WORDED]
        numbers = sorted({*numbers, *_by_sentence(list(newest), words, hidden_among)}, reverse=True)
    if is_cut := len(read) == wanted:
        numbers = [number for number in numbers if number >= read[-1].pk]
    shown = sorted(LogEntry.objects.in_bulk(numbers[:most]).values(), key=lambda entry: -entry.pk)
    if len(numbers) > most:
        return Found(shown, shown[-1].pk)
    reached = read[-1].pk if is_cut else top - MOST_SEARCHED
    return Found(shown, reached if LogEntry.objects.filter(pk__lt=reached).exists() else None)


def _narrowing(asked: Search) -> Q:
    wanted = {"kind__in": asked.kinds, "time__gte": asked.since, "actor": asked.by}
    return Q(**{test: value for test, value in wanted.items() if value})


def _in_plain_sight(
    read: list[Any], words: list[str], hidden_among: Callable[[Iterable[str]], set[str]]
) -> list[int]:
    """Those that would be found too by what the reader is shown of them."""
    hidden = hidden_among(people_in(read))
    by_fields: dict[tuple[str, ...], list[int]] = {}
    for row in read:
        fields = () if row.actor in hidden else _OF_THE_ACTOR
        seen = fields + (() if owner_concerned(row) in hidden else _OF_THE_PERSON)
        by_fields.setdefault(seen, []).append(row.pk)
    found = by_fields.pop((*_OF_THE_ACTOR, *_OF_THE_PERSON), [])
    for seen, numbers in by_fields.items():
        tests = (_by_deed(word) | _in_any(word, seen) for word in words)
        found += LogEntry.objects.filter(*tests, pk__in=numbers).values_list("pk", flat=True)
    return sorted(found, reverse=True)


def _by_sentence(
    entries: list[LogEntry], words: list[str], hidden_among: Callable[[Iterable[str]], set[str]]
) -> Iterator[int]:
    """The database can't look for a word such as "made", which no column has."""
    hidden = hidden_among(people_in(entries))
    for entry in entries:
        if owner_concerned(entry) not in hidden and USER not in entry.name:
            deed = f"{description_of(entry)} {entry.reason}"
        elif entry.kind == LOCK:
            deed = ""
        else:
            deed = description_of(entry, lambda who: "", lambda what: "")
        actor = "" if entry.actor in hidden else entry.actor_name
        text = f"{time_of(entry)} {actor} {deed}".lower()
        if all(word in text for word in words):
            yield entry.pk


def _in_any(word: str, fields: Iterable[str]) -> Q:
    return Q(*((f"{field}__icontains", word) for field in fields), _connector=Q.OR)


def _by_deed(word: str) -> Q:
    """What was done, with what, and when."""
    found = Q(name__contains=word) | (Q(target__contains=word) & ~Q(kind__in=ABOUT_OWNER))
    labelled = _labelled_with(word)
    found |= Q(name__in=labelled) | Q(target__in=labelled)
    stems = {action: action.replace(" ", "").removesuffix("e") for action in Action}
    actions = [a for a, stem in stems.items() if word.startswith(stem) or _VERBS.get(word) == a]
    kinds = [kind for kind in _KINDS if word.startswith(kind)]
    sanctions = [
        name
        for name, each in SANCTIONS.items()
        if word in (each.verb, each.words().state, each.words().noun, _("sanction"))
    ]
    found |= Q(action__in=actions) | Q(kind__in=kinds) | Q(kind="denial", name__in=sanctions)
    if day := _start_of_day(word):
        found |= Q(time__gte=day, time__lt=day + timedelta(days=1))
    return found


def _labelled_with(word: str) -> list[str]:
    """A guild's titles go by its label too."""
    graph, labels = local.cache.graph(), Label.objects.filter(text__icontains=word)
    names = labels.order_by("name").values_list("name", flat=True)[:_MOST_LABELS]
    return [each for name in names for each in graph.with_titles(name)]


def _start_of_day(word: str) -> datetime | None:
    """It is written as the log writes it."""
    if re.fullmatch(r"[12]\d{3}-\d\d-\d\d", word):
        with suppress(ValueError):
            return datetime.combine(
                date.fromisoformat(word), time(), timezone.get_current_timezone()
            )
    return None
