"""Everything stored, seen as facts that each have a value, or None when absent.

One shape for all kinds is what lets the log, undo and import treat them alike.

    kind     target       name     value
    grant    owner's key  name     a `Grant`
    offer    owner's key  name     an `Offer`
    request  owner's key  name     an `Offer`
    denial   owner's key  name     a `Denial`
    inherit  holder       name     true
    depend   name         needed   true
    group    group:x               true
    role     group:x               true
    open     name                  true
    jail     room's key            true
    titles   group:x               ["apprentice", "master"]
    label    name         locale   {"text": ..., "description": ...}
    policy   holder                the policy
    rule     rule's name           {"description", "enabled", "holders", "types", ...}
"""

import time
from collections import defaultdict
from collections.abc import Callable, Collection, Container, Iterable
from dataclasses import dataclass
from functools import cache, cached_property, partial
from typing import Any

from django.db import connection
from django.db.models import BooleanField, JSONField
from evennia.accounts.models import AccountDB
from evennia.objects.models import ObjectDB

from permissions.config import canonical, config
from permissions.core.facts import OWNED, PORTABLE, RULE_FIELDS, Fact, Step
from permissions.core.grants import OFFERED_SPAN, Grant, from_json, to_json
from permissions.storage import keys, permanent_grants, sql
from permissions.storage.models import (
    Assignment,
    Designation,
    Edge,
    Group,
    Guild,
    Label,
    Offer,
    Policy,
    Rule,
)

Rows = dict[Fact, tuple[list[int], Any]]  # the ids of the rows that spell a fact, and its value


@dataclass(frozen=True)
class _Table:
    """A kind of fact that is one row."""

    model: Any
    columns: tuple[str, ...]  # where the target and the name are
    fields: tuple[str, ...] = ()  # where the value is; without any, the value is True
    stale: Callable[[Fact], str | None] = lambda fact: None
    only: tuple[tuple[str, Any], ...] = ()
    is_bare: bool = False  # the value is that of the one field, and no mapping

    def read(self, kind: str, where: dict[str, Collection[str]]) -> Rows:
        """The rows whose columns each have one of those values."""
        tests = {**{column: [value] for column, value in self.only}, **where}
        found: Rows = {}
        spell, parts = str if self.model is Rule else cache(canonical), len(self.columns)
        for pk, *row in sql.select(
            f"SELECT id, {sql.quoted((*self.columns, *self.fields))}"
            f" FROM {sql.table(self.model)} WHERE true"
            + "".join(
                f" AND {sql.quoted([c])} IN ({sql.marks(each)})" for c, each in tests.items()
            ),
            [value for values in tests.values() for value in values],
        ):
            fact, value = Fact(kind, *map(spell, row[:parts])), self._value(kind, row[parts:])
            ids, earlier = found.get(fact, ([], None))
            found[fact] = [*ids, pk], value if earlier is None else earlier
        return found

    def near(self, facts: Collection[Fact]) -> dict[str, Collection[str]]:
        """A `where` that finds these facts, and perhaps more."""
        spellings = (lambda name: [name]) if self.model is Rule else config().ranks.spellings
        where: dict[str, Collection[str]] = {}
        for place, column in enumerate(self.columns, 1):
            if len(parts := {fact[place] for fact in facts}) < sql.MOST_PARAMETERS // 4:
                where[column] = [spelled for part in parts for spelled in spellings(part)]
        return where

    def _value(self, kind: str, stored: list[Any]) -> Any:
        data = dict(zip(self.fields, stored, strict=True))
        for name, load in self._loaders:
            data[name] = load(data[name])
        value = from_json(kind, data[self.fields[0]] if self.is_bare else data or True)
        return None if kind in OWNED and value.end <= time.time() else value

    @cached_property
    def _loaders(self) -> list[tuple[str, Callable[[Any], Any]]]:
        """For the fields whose values the database does not give as they are."""
        loaders: list[tuple[str, Callable[[Any], Any]]] = []
        for field in map(self.model._meta.get_field, self.fields):
            if isinstance(field, JSONField):
                load = partial(field.from_db_value, expression=None, connection=connection)
                loaders.append((field.name, load))
            elif isinstance(field, BooleanField):
                loaders.append((field.name, bool))
        return loaders

    def write(self, values: dict[Fact, Any], present: Rows) -> None:
        gone, new = [], []
        for fact, value in values.items():
            ids = present[fact][0] if fact in present else []
            if value is None:
                gone += ids
            elif ids and self.model is not Assignment:  # the admin's page of a row goes by its id
                self.model.objects.filter(pk__in=ids).update(**self._fields(value))
            else:
                gone += ids
                new.append(self._row(fact, value))
        sql.delete(self.model, gone)
        columns = (*self.columns, *(column for column, _value in self.only), *self.fields)
        sql.insert(self.model, columns, new)

    def _fields(self, value: Any) -> dict[str, Any]:
        data = to_json(value)
        if self.is_bare:
            return {self.fields[0]: data}
        return {name: data.get(name, "" if name == "note" else None) for name in self.fields}

    def _row(self, fact: Fact, value: Any) -> list[Any]:
        row = [*fact[1 : 1 + len(self.columns)], *(fixed for _column, fixed in self.only)]
        if self.model is Assignment:  # which has only numbers, and may have many rows
            return [*row, *self._fields(value).values()]
        fields = ((self.model._meta.get_field(n), v) for n, v in self._fields(value).items())
        return row + [field.get_db_prep_save(v, connection) for field, v in fields]


def _assignments(denial: bool) -> _Table:
    fields = ("expires", "binds_until", "starts")
    return _Table(Assignment, ("owner", "name"), fields, lambda f: f.target, (("denial", denial),))


def _offers(is_request: bool) -> _Table:
    fields = ("expires", "giver", "note", *OFFERED_SPAN)
    return _Table(Offer, ("owner", "name"), fields, only=(("is_request", is_request),))


def _edges(kind: str) -> _Table:
    return _Table(
        Edge, ("source", "target"), (), lambda f: keys.EDGES + f.target, (("kind", kind),)
    )


def _designations(kind: str, stale: str | None = None) -> _Table:
    return _Table(Designation, ("target",), (), lambda f: stale, (("kind", kind),))


_TABLES = {
    "group": _Table(Group, ("name",)),
    "role": _designations("role", keys.GUILDS),
    "open": _designations("open"),
    "jail": _designations("jail"),
    "titles": _Table(Guild, ("name",), ("titles",), lambda f: keys.GUILDS, is_bare=True),
    "label": _Table(Label, ("name", "locale"), ("text", "description"), lambda f: keys.LABELS),
    "inherit": _edges("inherit"),
    "depend": _edges("depend"),
    "policy": _Table(
        Policy, ("holder",), ("data",), lambda f: keys.POLICY + f.target, is_bare=True
    ),
    "rule": _Table(Rule, ("name",), RULE_FIELDS, lambda f: keys.RULES),
    "grant": _assignments(denial=False),
    "denial": _assignments(denial=True),
    "offer": _offers(is_request=False),
    "request": _offers(is_request=True),
}


class Stored:
    """Some facts as they are now. Each table is read once, however many they are."""

    def __init__(self, facts: Iterable[Fact]) -> None:
        by_kind: dict[str, list[Fact]] = defaultdict(list)
        for fact in facts:
            by_kind[fact.kind].append(fact)
        self._rows: Rows = {}
        for kind, wanted in by_kind.items():
            self._rows |= _TABLES[kind].read(kind, _TABLES[kind].near(wanted))
        self._links = permanent_grants.read(by_kind.get("grant", ()))
        self._value_of = cache(Grant.of_tags)  # one for all who have that name

    def value(self, fact: Fact) -> Any:
        if fact in self._links:
            return self._value_of(tuple(self._links[fact]))
        return self._rows[fact][1] if fact in self._rows else None

    def write(self, steps: Iterable[Step]) -> None:
        values: dict[str, dict[Fact, Any]] = defaultdict(dict)
        unlinked, linked = [], []
        for fact, _before, after in steps:
            had = self._links.get(fact, {})
            wanted = after.tags if after and fact.kind == "grant" else ()
            unlinked += [(fact.target, pk) for tag, pk in had.items() if tag not in wanted]
            linked += [(fact.target, tag) for tag in wanted if tag not in had]
            if fact in self._rows or (after is not None and not wanted):
                values[fact.kind][fact] = None if wanted else after
        permanent_grants.unlink(unlinked)
        permanent_grants.link(linked)
        for kind, changed in values.items():
            _TABLES[kind].write(changed, self._rows)


def read(fact: Fact) -> Any:
    return Stored([fact]).value(fact)


def present(facts: list[Fact]) -> dict[Fact, Any]:
    """Those of them that are so, with their values."""
    stored = Stored(facts)
    return {fact: value for fact in facts if (value := stored.value(fact)) is not None}


def stale_key(fact: Fact) -> str | None:
    """What caches must forget when `fact` changes."""
    return _TABLES[fact.kind].stale(fact)


def every(kind: str, **where: str | Collection[str]) -> dict[Fact, Any]:
    """The facts of one kind that have a row, which leaves out permanent grants."""
    among = {column: [one] if isinstance(one, str) else one for column, one in where.items()}
    rows = _TABLES[kind].read(kind, among)
    return {fact: value for fact, (_ids, value) in rows.items() if value is not None}


def portable_facts(people: Container[str]) -> dict[Fact, Any]:
    """All but what was given to others than these accounts and objects, which are keys."""
    found = {fact: value for kind in PORTABLE for fact, value in every(kind).items()}
    found |= permanent_grants.read_all(AccountDB) | permanent_grants.read_all(ObjectDB)
    return {f: value for f, value in found.items() if f.kind not in OWNED or f.target in people}
