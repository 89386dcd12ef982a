"""Reading what one account or object has."""

import sys
import time
from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

from permissions.config import canonical
from permissions.core.grants import Spelling
from permissions.core.names import PERMISSION
from permissions.core.subject import BLANK, NOTHING, OwnGrants
from permissions.core.times import FOREVER
from permissions.storage import keys, sql
from permissions.storage.accounts import Flags, read_flags
from permissions.storage.collation import exactly
from permissions.storage.models import Assignment

Tags = Mapping[str | None, frozenset[str]]


@dataclass(slots=True)
class Record:
    tags: tuple[Spelling, ...]
    own: OwnGrants
    flags: Flags | None  # for an account that exists
    expires: float  # when the next of its grants or denials ends, or starts
    given: Mapping[str, float]  # its grants, and those that start later, each with its end
    subjects: tuple[int, ...] = ()  # the cached subjects built on this


def tag_links(model: Any, tagtype: str | None) -> Any:
    """The rows that join `model` to its tags of one type."""
    return model.db_tags.through.objects.filter(
        tag__db_tagtype=tagtype, tag__db_model=model.__name__.lower()
    )


def links_of(key: str, tagtype: str | None) -> Any:
    model, pk = keys.split(key)
    return tag_links(model, tagtype).filter(**{sql.owner_column(model): pk})


def permission_tags_sql(model: Any) -> str:
    """`FROM ... WHERE ...` for the links to permission tags, in a query that names its owners."""
    return (
        f"{sql.linked(model, 'db_tags', by_owner=True)} AND it.db_tagtype = '{PERMISSION}'"
        f" AND it.db_model = '{model.__name__.lower()}'"
    )


def read_record(key: str) -> Record:
    """One query, and a second for an account."""
    model, pk = keys.split(key)
    rows = sql.select(
        f"SELECT {exactly('it.db_key')}, it.db_category, 0.0, false, 0.0"
        f" {permission_tags_sql(model)} AND link.{sql.owner_column(model)} = %s"
        " UNION ALL"
        f" SELECT name, NULL, expires, denial, starts FROM {sql.table(Assignment)}"
        " WHERE owner = %s",
        [pk, key],
    )
    tags = []
    grants: dict[str, float] = {}
    denials: dict[str, float] = {}
    coming: dict[str, float] = {}
    now, next_start = time.time(), FOREVER
    for name, category, expires, denial, starts in rows:
        if name and expires == 0:
            tags.append((sys.intern(name), category))
        if name and (end := expires or FOREVER) > now:
            held = denials if denial else grants
            if starts and starts > now:
                held, next_start = coming, min(starts, next_start)
            name = sys.intern(canonical(name))
            held[name] = max(end, held.get(name, 0))
    stored = tuple(sorted(tags, key=lambda tag: (tag[0], tag[1] or "")))
    expires = min((*grants.values(), *denials.values(), next_start))
    if denials or expires < FOREVER:
        side = OwnGrants(grants or NOTHING, denials or NOTHING)
    else:
        stored, side = _shared(stored, tuple(grants))
    flags = read_flags(pk) if key.startswith("account:") else None
    return Record(stored, side, flags, expires, coming | grants if coming else side.grants)


@lru_cache(maxsize=256)
def _shared(
    tags: tuple[Spelling, ...], names: tuple[str, ...]
) -> tuple[tuple[Spelling, ...], OwnGrants]:
    """Most owners have the same few names for good, and need no copy each."""
    return tags, OwnGrants(dict.fromkeys(names, FOREVER), NOTHING) if names else BLANK


def read_tags(key: str) -> Tags:
    """An owner's ordinary tags, by category."""
    found: dict[str | None, set[str]] = {}
    model, pk = keys.split(key)
    for name, category in sql.select(
        f"SELECT it.db_key, it.db_category {sql.linked(model, 'db_tags', by_owner=True)}"
        f" AND link.{sql.owner_column(model)} = %s AND it.db_tagtype IS NULL AND it.db_model = %s",
        [pk, model.__name__.lower()],
    ):
        found.setdefault(category, set()).add(name or "")
    return {category: frozenset(names) for category, names in found.items()}
