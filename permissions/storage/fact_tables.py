"""Everything stored, seen as facts with a JSON value, or None when absent.

One shape for all kinds is what lets the log, undo and import treat them alike.

    kind     target       name     value
    grant    owner's key  name     {"tags": [[key, category], ...]} or {"expires": unix time}
    denial   owner's key  name     {"expires": unix time or None}
    inherit  holder       name     true
    depend   name         needed   true
    group    group:x               true
    label    name         locale   {"text": ..., "description": ...}
    policy   holder                the policy
    rule     rule's name           {"description", "enabled", "holders", "types", ...}
"""

import time
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from django.db import connection
from evennia.accounts.models import AccountDB
from evennia.typeclasses.tags import Tag

from permissions.config import canonical, config
from permissions.core.facts import OWNED, PORTABLE, RULE_FIELDS, Fact, account_key
from permissions.core.names import PERMISSION
from permissions.core.text import _
from permissions.storage import keys
from permissions.storage.models import Assignment, Edge, Group, Label, Policy, Rule
from permissions.storage.records import owner_column, permission_tags_sql, tag_links


@dataclass(frozen=True)
class _Table:
    """A kind of fact that is one row."""

    model: Any
    columns: tuple[str, ...]  # where the target and the name are
    fields: tuple[str, ...] = ()  # where the value is; without any, the value is True
    stale: Callable[[Fact], str | None] = lambda fact: None
    only: tuple[tuple[str, Any], ...] = ()

    def rows(self, fact: Fact) -> Any:
        spellings = config().ranks.spellings
        where = {
            f"{column}__in": [part] if self.model is Rule else spellings(part)
            for column, part in zip(self.columns, fact[1:], strict=False)
        }
        return self.model.objects.filter(*self.only, **where)

    def value(self, row: Any) -> Any:
        if self.model is Policy:
            return row.data
        if self.model is Assignment and row.expires is not None and row.expires <= time.time():
            return None
        return {name: getattr(row, name) for name in self.fields} or True

    def read(self, fact: Fact) -> Any:
        return next(map(self.value, self.rows(fact)), None)

    def write(self, fact: Fact, value: Any) -> None:
        if value is None:
            self.rows(fact).delete()
            return
        fields = {"data": value} if self.model is Policy else {n: value[n] for n in self.fields}
        place = dict(zip(self.columns, fact[1:], strict=False), **dict(self.only))
        if not (fields and self.rows(fact).update(**fields)):
            self.model.objects.create(**place, **fields)


def _assignments(denial: bool) -> _Table:
    return _Table(
        Assignment, ("owner", "name"), ("expires",), lambda f: f.target, (("denial", denial),)
    )


def _edges(kind: str) -> _Table:
    return _Table(
        Edge, ("source", "target"), (), lambda f: keys.EDGES + f.target, (("kind", kind),)
    )


_TABLES = {
    "group": _Table(Group, ("name",)),
    "label": _Table(Label, ("name", "locale"), ("text", "description")),
    "inherit": _edges("inherit"),
    "depend": _edges("depend"),
    "policy": _Table(Policy, ("holder",), ("data",), lambda f: keys.POLICY + f.target),
    "rule": _Table(Rule, ("name",), RULE_FIELDS, lambda f: keys.RULES),
    "grant": _assignments(denial=False),
    "denial": _assignments(denial=True),
}


def read(fact: Fact) -> Any:
    if fact.kind == "grant" and (tags := _tags(fact)):
        return {"tags": sorted(map(list, tags), key=str)}
    return _TABLES[fact.kind].read(fact)


def write(fact: Fact, before: Any, after: Any) -> None:
    table = _TABLES[fact.kind]
    if fact.kind != "grant":
        table.write(fact, after)
        return
    had, wanted = ((value or {}).get("tags", []) for value in (before, after))
    if gone := [tag for tag in had if tag not in wanted]:
        links = [pk for tag, pk in _tags(fact).items() if list(tag) in gone]
        keys.split(fact.target)[0].db_tags.through.objects.filter(pk__in=links).delete()
    for tag in wanted:
        if tag not in had:
            _link(fact.target, *tag)
    if before or not wanted:
        table.write(fact, None if wanted else after)


def stale_key(fact: Fact) -> str | None:
    """What caches must forget when `fact` changes."""
    return _TABLES[fact.kind].stale(fact)


def every(kind: str, **where: Any) -> dict[Fact, Any]:
    """The facts of one kind that have a row, which leaves out permanent grants."""
    table = _TABLES[kind]
    spell = str if kind == "rule" else canonical
    found = {
        Fact(kind, *(spell(getattr(row, column)) for column in table.columns)): table.value(row)
        for row in table.model.objects.filter(*table.only, **where)
    }
    return {fact: value for fact, value in found.items() if value is not None}


def _tags(fact: Fact) -> dict[tuple[str, str | None], int]:
    """Each tag that spells the granted name, with the row that links it."""
    model, pk = keys.split(fact.target)
    with connection.cursor() as cursor:
        cursor.execute(permission_tags_sql(model, "tag.db_key, tag.db_category, link.id"), [pk])
        rows = cursor.fetchall()
    return {(key, category): pk for key, category, pk in rows if canonical(key or "") == fact.name}


def _link(owner: str, key: str, category: str | None) -> None:
    model, pk = keys.split(owner)
    what = {
        "db_key": key,
        "db_category": category,
        "db_tagtype": PERMISSION,
        "db_model": model.__name__.lower(),
    }
    alike = Tag.objects.filter(**what).values_list("pk", "db_key", "db_category")
    tag = next((pk for pk, *stored in alike if stored == [key, category]), None)
    if tag is None and alike and category is not None:  # without one, the unique index is silent
        raise ValueError(
            _(
                "This database takes the tag {name} for {other} in that category. Give it without "
                "a category."
            ).format(name=key, other=alike[0][1])
        )
    tag = tag or Tag.objects.create(**what).pk
    model.db_tags.through.objects.create(tag_id=tag, **{owner_column(model): pk})


def portable_facts() -> dict[Fact, Any]:
    """All that a file holds: everything but what objects, scripts and channels were given."""
    found: dict[Fact, Any] = {}
    for kind in PORTABLE:
        found |= every(kind, owner__startswith="account:") if kind in OWNED else every(kind)
    tags: dict[Fact, list[list[Any]]] = defaultdict(list)
    links = tag_links(AccountDB, PERMISSION)
    for account, key, category in links.values_list("accountdb", "tag__db_key", "tag__db_category"):
        if key:
            tags[Fact("grant", account_key(account), canonical(key))].append([key, category])
    return found | {fact: {"tags": sorted(spelled, key=str)} for fact, spelled in tags.items()}
