"""Reading who has been given what, for many at once and with nobody loaded."""

import time
from collections.abc import Collection, Iterable
from typing import Any

from evennia.accounts.models import AccountDB
from evennia.objects.models import ObjectDB
from evennia.typeclasses.tags import Tag

from permissions.config import canonical
from permissions.core.names import PERMISSION
from permissions.core.times import FOREVER
from permissions.storage import keys, sql
from permissions.storage.collation import exactly
from permissions.storage.models import Assignment, Designation, Offer

# Of an `Assignment`. It takes the present time twice.
IN_FORCE = "(expires IS NULL OR expires > %s) AND (starts IS NULL OR starts <= %s)"


def permission_tags(model: Any) -> dict[int, tuple[str, str | None]]:
    """Each that is stored for this model, by id: its key and its category."""
    rows = sql.select(
        f"SELECT id, db_key, db_category FROM {sql.table(Tag)}"
        f" WHERE db_tagtype = '{PERMISSION}' AND db_key <> '' AND {exactly('db_model')} = %s",
        [model.__name__.lower()],
    )
    return {pk: (key, category) for pk, key, category in rows}


def links_to(model: Any, tag_ids: Iterable[int]) -> str:
    """The query for each owner's id and tag's id, of the links to those tags."""
    links = f"{sql.table(model.db_tags.through)} WHERE tag_id IN ({sql.listed(tag_ids)})"
    return f"SELECT {sql.owner_column(model)}, tag_id FROM {links}"


def tags_in_use(category: str) -> dict[int, str]:
    """The ordinary tags of that category that some object has, by id."""
    links = sql.table(ObjectDB.db_tags.through)
    rows = sql.select(
        f"SELECT id, db_key FROM {sql.table(Tag)} tag WHERE db_category = %s AND db_key <> ''"
        " AND db_model = 'objectdb' AND db_tagtype IS NULL"
        f" AND EXISTS (SELECT 1 FROM {links} WHERE tag_id = tag.id)",
        [category],
    )
    return dict(rows)


def _granted_sql() -> str:
    is_linked = " OR ".join(
        f"db_model = '{model.__name__.lower()}' AND EXISTS"
        f" (SELECT 1 FROM {sql.table(model.db_tags.through)} WHERE tag_id = tag.id)"
        for model in keys.MODELS.values()
    )
    return (
        f"SELECT {exactly('db_key')} FROM {sql.table(Tag)} tag"
        f" WHERE db_tagtype = '{PERMISSION}' AND ({is_linked})"
        f" UNION ALL SELECT DISTINCT name FROM {sql.table(Assignment)}"
        f" UNION ALL SELECT DISTINCT name FROM {sql.table(Offer)}"
        f" UNION ALL SELECT target FROM {sql.table(Designation)} WHERE kind = 'open'"
    )


def stored_names(*models: Any) -> set[str]:
    """Every name that somebody was given, offered or denied, or may ask for; and these tables'."""
    more = "".join(f" UNION ALL SELECT name FROM {sql.table(model)}" for model in models)
    return {canonical(name) for [name] in sql.select(_granted_sql() + more) if name}


def owners_of_each(names: Collection[str]) -> dict[str, dict[str, float]]:
    """Who has been given each name directly: key and expiry."""
    found: dict[str, dict[str, float]] = {name: {} for name in names}
    if not names:
        return found
    for name, owner, expires in sql.select(
        f"SELECT name, owner, expires FROM {sql.table(Assignment)}"
        f" WHERE name IN ({sql.marks(names)}) AND NOT denial AND {IN_FORCE}",
        [*names, time.time(), time.time()],
    ):
        found[name][owner] = expires or FOREVER
    for kind, model in keys.MODELS.items():
        spelled = {pk: canonical(key) for pk, (key, _) in permission_tags(model).items()}
        tags = [pk for pk, name in spelled.items() if name in found]
        for pk, tag in sql.select(links_to(model, tags)) if tags else ():
            found[spelled[tag]][f"{kind}:{pk}"] = FOREVER
    return found


def denied(names: Collection[str]) -> dict[tuple[str, str], float]:
    """Who is denied one of them: key and name, with the expiry."""
    rows = sql.select(
        f"SELECT owner, name, expires FROM {sql.table(Assignment)}"
        f" WHERE name IN ({sql.marks(names)}) AND denial AND {IN_FORCE}",
        [*names, time.time(), time.time()],
    )
    return {(owner, name): expires or FOREVER for owner, name, expires in rows}


def has_assignments(key: str) -> bool:
    """Or offers, or requests."""
    rows = (f"SELECT 1 FROM {sql.table(model)} WHERE owner = %s" for model in (Assignment, Offer))
    return bool(sql.select(" UNION ALL ".join(rows), [key, key]))


def display_names(owner_keys: Iterable[str]) -> dict[str, str]:
    """Of those that exist, as staff type them: `*tommy` is an account, `Tommy` an object."""
    found = {}
    for model, wanted in keys.by_model(owner_keys).items():
        star, column = ("*", "username") if model is AccountDB else ("", "db_key")
        loaded = model.get_cached_instance(min(wanted)) if len(wanted) == 1 else None
        named = f"SELECT id, {column} FROM {sql.table(model)} WHERE id IN ({sql.listed(wanted)})"
        for pk, name in [(loaded.pk, getattr(loaded, column))] if loaded else sql.select(named):
            found[wanted[pk]] = f"{star}{name}"
    return found
