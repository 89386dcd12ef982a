"""Permanent grants, which are Evennia's permission tags: reading and writing many at once."""

from collections import defaultdict
from collections.abc import Collection, Iterable
from functools import cache
from typing import Any

from evennia.typeclasses.tags import Tag

from permissions.config import canonical
from permissions.core.facts import Fact
from permissions.core.grants import Grant, Spelling
from permissions.core.names import PERMISSION
from permissions.core.text import _
from permissions.storage import charsets, keys, sql
from permissions.storage.holders import links_to, permission_tags
from permissions.storage.records import permission_tags_sql

Links = dict[Fact, dict[Spelling, int]]  # each tag that spells the name, with the row that links it

_FEW_OWNERS = 50  # whose links are all read. Of more, only the links to the names in question.


def read(facts: Collection[Fact]) -> Links:
    """It may bring other grants of the same owners."""
    found: Links = defaultdict(dict)
    names, spell = {fact.name for fact in facts}, cache(canonical)
    for model, owners in keys.by_model({fact.target for fact in facts}).items():
        column = sql.owner_column(model)
        if len(owners) <= _FEW_OWNERS:
            where = f"{permission_tags_sql(model)} AND {column}"
            where += f" IN ({sql.listed(owners)})"
        else:
            tags = (pk for pk, tag in permission_tags(model).items() if spell(tag[0]) in names)
            where = f"{sql.linked(model, 'db_tags')} AND it.id IN ({sql.listed(tags)})"
        rows = sql.select(f"SELECT link.id, {column}, it.db_key, it.db_category {where}")
        for link, pk, key, category in rows:
            if pk in owners:
                found[Fact("grant", owners[pk], spell(key or ""))][key, category] = link
    return dict(found)


def read_all(model: Any) -> dict[Fact, Any]:
    """Each with its value."""
    found: dict[Fact, tuple[Spelling, ...]] = {}
    kind, tags = keys.kind_of(model), permission_tags(model)
    names = {pk: canonical(key) for pk, (key, _category) in tags.items()}
    for pk, tag in sql.select(links_to(model, tags)):
        fact = Fact("grant", f"{kind}:{pk}", names[tag])
        found[fact] = (*found.get(fact, ()), tags[tag])
    shared = cache(Grant.of_tags)
    return {fact: shared(spellings) for fact, spellings in found.items()}


def unlink(links: Iterable[tuple[str, int]]) -> None:
    """Each is an owner's key and a link's id."""
    by_kind: dict[str, list[int]] = defaultdict(list)
    for owner, link in links:
        by_kind[owner.rpartition(":")[0]].append(link)
    for kind, ids in by_kind.items():
        sql.delete(keys.MODELS[kind].db_tags.through, ids)


def link(links: Iterable[tuple[str, Spelling]]) -> None:
    by_kind: dict[str, list[tuple[int, Spelling]]] = defaultdict(list)
    for owner, spelling in links:
        kind, _colon, pk = owner.rpartition(":")
        by_kind[kind].append((int(pk), spelling))
    for kind, wanted in by_kind.items():
        model = keys.MODELS[kind]
        tags = _tag_ids(model, {spelling for _pk, spelling in wanted})
        rows = [(pk, tags[spelling]) for pk, spelling in wanted]
        sql.insert(model.db_tags.through, (sql.owner_column(model), "tag_id"), rows)


def _tag_ids(model: Any, wanted: set[Spelling]) -> dict[Spelling, int]:
    """Making the tags that are missing."""
    found = _stored_tags(model, {key for key, _category in wanted})
    if missing := sorted(wanted - found.keys(), key=str):
        for key, category in missing:
            for text in (key, category or ""):
                charsets.refuse_unless_fits(text)
            _refuse_twin(model, key, category)
        rows = [(*spelling, PERMISSION, model.__name__.lower()) for spelling in missing]
        sql.insert(Tag, ("db_key", "db_category", "db_tagtype", "db_model"), rows)
        found |= _stored_tags(model, {key for key, _category in missing})
    return found


def _stored_tags(model: Any, spelled: Collection[str]) -> dict[Spelling, int]:
    if len(spelled) > sql.MOST_PARAMETERS:
        return {spelling: pk for pk, spelling in permission_tags(model).items()}
    rows = sql.select(
        f"SELECT id, db_key, db_category, db_tagtype, db_model FROM {sql.table(Tag)}"
        f" WHERE db_key IN ({sql.marks(spelled)}) ORDER BY id DESC",
        list(spelled),
    )
    ours = (PERMISSION, model.__name__.lower())
    return {(row[1], row[2]): row[0] for row in rows if tuple(row[3:]) == ours}


def _refuse_twin(model: Any, key: str, category: str | None) -> None:
    """MariaDB's unique index equates `a` and `ä`. Without a category it is silent."""
    if category is None:
        return
    alike = Tag.objects.filter(db_tagtype=PERMISSION, db_model=model.__name__.lower())
    if twin := alike.filter(db_key=key, db_category=category).first():
        wording = _(
            "This database takes the tag {name} for {other} in that category. Give it without "
            "a category."
        )
        raise ValueError(wording.format(name=key, other=twin.db_key))
