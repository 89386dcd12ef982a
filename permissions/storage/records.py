"""Reading what one account or object has."""

import sys
import time
from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

from django.db import connection
from evennia.typeclasses.tags import Tag

from permissions.config import canonical
from permissions.core.durations import FOREVER
from permissions.core.names import PERMISSION
from permissions.core.subject import BLANK, NOTHING, Side
from permissions.storage import keys
from permissions.storage.accounts import Flags, read_flags
from permissions.storage.collation import Exactly, exactly
from permissions.storage.models import Assignment

Tags = Mapping[str | None, frozenset[str]]
StoredTags = tuple[tuple[str, str | None], ...]  # permission tags: key and category


@dataclass(slots=True)
class Record:
    tags: StoredTags
    side: Side
    flags: Flags | None  # for an account that exists
    expires: float
    subjects: tuple[int, ...] = ()  # the cached subjects built on this


def tag_links(model: Any, tagtype: str | None) -> Any:
    """The rows that join `model` to its tags of one type."""
    return model.db_tags.through.objects.filter(
        tag__db_tagtype=tagtype, tag__db_model=model.__name__.lower()
    )


def owner_column(model: Any) -> str:
    return f"{model.db_tags.field.m2m_field_name()}_id"


def links_of(key: str, tagtype: str | None) -> Any:
    model, pk = keys.split(key)
    return tag_links(model, tagtype).filter(**{owner_column(model): pk})


def permission_tags_sql(model: Any, columns: str) -> str:
    """Selects from `tag` and `link` for one owner's id. The ORM is slow to build it."""
    return (
        f"SELECT {columns} FROM {model.db_tags.through._meta.db_table} link"
        f" JOIN {Tag._meta.db_table} tag ON tag.id = link.tag_id"
        f" WHERE link.{owner_column(model)} = %s AND tag.db_tagtype = '{PERMISSION}'"
        f" AND tag.db_model = '{model.__name__.lower()}'"
    )


def read_record(key: str) -> Record:
    """One query, and a second for an account."""
    model, pk = keys.split(key)
    tagged = permission_tags_sql(model, f"{exactly('tag.db_key')}, tag.db_category, 0.0, false")
    assigned = (
        f"SELECT name, NULL, expires, denial FROM {Assignment._meta.db_table} WHERE owner = %s"
    )
    with connection.cursor() as cursor:
        cursor.execute(f"{tagged} UNION ALL {assigned}", [pk, key])
        rows = cursor.fetchall()
    tags = []
    grants: dict[str, float] = {}
    denials: dict[str, float] = {}
    now = time.time()
    for name, category, expires, denial in rows:
        if name and expires == 0:
            tags.append((sys.intern(name), category))
        if name and (end := expires or FOREVER) > now:
            held = denials if denial else grants
            name = sys.intern(canonical(name))
            held[name] = max(end, held.get(name, 0))
    stored = tuple(sorted(tags, key=lambda tag: (tag[0], tag[1] or "")))
    expires = min((*grants.values(), *denials.values()), default=FOREVER)
    if denials or expires < FOREVER:
        side = Side(grants or NOTHING, denials or NOTHING)
    else:
        stored, side = _shared(stored, tuple(grants))
    return Record(stored, side, read_flags(pk) if key.startswith("account:") else None, expires)


@lru_cache(maxsize=256)
def _shared(tags: StoredTags, names: tuple[str, ...]) -> tuple[StoredTags, Side]:
    """Most owners have the same few names for good, and need no copy each."""
    return tags, Side(dict.fromkeys(names, FOREVER), NOTHING) if names else BLANK


def read_tags(key: str) -> Tags:
    """An owner's ordinary tags, by category."""
    found: dict[str | None, set[str]] = {}
    for name, category in links_of(key, None).values_list("tag__db_key", "tag__db_category"):
        found.setdefault(category, set()).add(name or "")
    return {category: frozenset(names) for category, names in found.items()}


def granted_names(containing: str = "") -> set[str]:
    """Every name that somebody has been given or denied."""
    tagged: list[str] = []
    for model in keys.MODELS.values():
        links = tag_links(model, PERMISSION).filter(tag__db_key__contains=containing)
        tagged += links.values_list(Exactly("tag__db_key"), flat=True).distinct()
    rows = Assignment.objects.filter(name__contains=containing)
    assigned = rows.values_list("name", flat=True).distinct()
    return {canonical(name) for name in (*tagged, *assigned) if name}


def owners_of(name: str) -> list[tuple[str, float]]:
    """Who has been given `name` directly: key and expiry."""
    rows = Assignment.objects.filter(name=name, denial=False).exclude(expires__lte=time.time())
    found = [(row.owner, row.expires or FOREVER) for row in rows]
    stored = Tag.objects.filter(db_tagtype=PERMISSION).values_list("pk", "db_key")
    tags = [pk for pk, key in stored if canonical(key or "") == name]
    for kind, model in keys.MODELS.items():
        links = tag_links(model, PERMISSION).filter(tag__in=tags)
        found += [
            (f"{kind}:{pk}", FOREVER) for pk in links.values_list(owner_column(model), flat=True)
        ]
    return sorted(set(found))
