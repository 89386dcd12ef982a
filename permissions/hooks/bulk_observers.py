"""Noticing what a QuerySet writes: it sends no signal for an update, a bulk insert or a link.

The links of tags and Attributes are seen here, and not by `m2m_changed`: with a receiver of that,
Django reads before it adds a link, which on SQLite fails where it would have waited.
"""

import inspect
from collections.abc import Callable, Iterable
from contextlib import nullcontext
from functools import partial
from typing import Any

from django.db import connection, transaction
from evennia.accounts.models import AccountDB
from evennia.typeclasses.attributes import Attribute
from evennia.typeclasses.models import TypedObject
from evennia.typeclasses.tags import Tag

from permissions.changing.write_observers import observers
from permissions.core.facts import account_key
from permissions.core.names import PERMISSION
from permissions.hooks import write_reports
from permissions.hooks.cache_observers import CACHED_TABLES, TAG_IDENTITY, attribute_changed
from permissions.running.steps import Function
from permissions.storage import accounts, keys, sql, sqlite
from permissions.storage.aliases import writes_to_default
from permissions.storage.cache import changed, local
from permissions.storage.lock_index import lock_index
from permissions.storage.sql import Link, Links, links_in

# Other processes hear of these. Evennia does not share other tags between processes either.
_SHARED_CATEGORIES = ("entity", "device", "zone")
_WATCHED_FIELDS = {
    AccountDB: accounts.FIELDS,
    Tag: TAG_IDENTITY,
    Attribute: ("db_key", "db_category", "db_attrtype", "db_value"),
}


def _is_cached(links: Links | None) -> bool:
    if links is None or not issubclass(links.owner, TypedObject):
        return False
    return links.target is Tag or (links.owner, links.target) == (AccountDB, Attribute)


def _django_refuses(queryset: Any) -> bool:
    return bool(queryset.query.is_sliced or queryset.query.combinator)


def noting_update(update: Function, /, self: Any, **kwargs: Any) -> Any:
    model = self.model._meta.concrete_model
    if not local.cache.is_observed or _django_refuses(self):
        return update(self, **kwargs)
    write_reports.before_update(self, kwargs)
    if not writes_to_default(self):
        return update(self, **kwargs)
    if "db_lock_storage" in kwargs:
        lock_index.saved_here(model, None, kwargs["db_lock_storage"], local.cache.origin)
    is_watched = not kwargs.keys().isdisjoint(_WATCHED_FIELDS.get(model, ()))
    if not (is_watched or model in CACHED_TABLES or _is_cached(links_in(model))):
        return update(self, **kwargs)
    # Inside a transaction, a block of ours would spoil it for an error that the caller may catch.
    with transaction.atomic() if connection.get_autocommit() else nullcontext():
        sqlite.lock_for_writing(model)
        ids = list(self.values_list("pk", flat=True)) if model is AccountDB else []
        everything = model is not AccountDB and _matters(self, kwargs)
        rows = update(self, **kwargs)
        if everything:
            changed(keys.EVERYTHING)
        elif ids:
            changed(*map(account_key, ids))
            accounts.adopt_losses(ids)
    return rows


def _matters(queryset: Any, values: dict[str, Any]) -> bool:
    if queryset.model is Attribute and "db_key" not in values:
        return bool(queryset.filter(db_key__in=accounts.ATTRIBUTES).exists())
    return True


def noting_bulk_create(
    bulk_create: Function, /, self: Any, objs: Iterable[Any], *args: Any, **kwargs: Any
) -> Any:
    model, objs = self.model._meta.concrete_model, list(objs)

    def create() -> Any:
        return bulk_create(self, objs, *args, **kwargs)

    if not (objs and local.cache.is_observed):
        return create()
    if links := links_in(model):
        return _linking(self, links, [links.of(row) for row in objs], create, adding=True)
    options = inspect.signature(bulk_create).bind(self, objs, *args, **kwargs).arguments
    overwrites = bool(options.get("update_conflicts"))
    tells_ids = not (overwrites or options.get("ignore_conflicts"))
    created = write_reports.creating_in_bulk(self.model, create, tells_ids=tells_ids)
    is_watched = model in CACHED_TABLES or (overwrites and model in _WATCHED_FIELDS)
    if is_watched and writes_to_default(self):
        changed(keys.EVERYTHING)
    return created


def noting_delete(delete: Function, self: Any) -> Any:
    links = links_in(self.model)
    if not (links and local.cache.is_observed and (_is_cached(links) or observers())):
        return delete(self)
    if _django_refuses(self) or self._fields is not None or self.query.distinct_fields:
        return delete(self)
    if not writes_to_default(self):
        return _linking(self, links, links.among(self), partial(delete, self), adding=False)
    with transaction.atomic(savepoint=False):
        sqlite.lock_for_writing(self.model)
        # Django would read these rows again, and it sends no signal for them.
        rows = {pk: Link(*link) for pk, *link in self.values_list("pk", *links.columns)}
        erase = partial(sql.delete, self.model, rows)
        count = _linking(self, links, list(rows.values()), erase, adding=False)
    self._result_cache = None
    return count, {self.model._meta.label: count} if count else {}


def _linking(
    queryset: Any, links: Links, rows: list[Link], write: Callable[[], Any], *, adding: bool
) -> Any:
    write_reports.before_linking(links, rows, adding=adding)
    result = write()
    if rows and _is_cached(links) and writes_to_default(queryset):
        (_tags_linked if links.target is Tag else _attributes_linked)(links, rows)
    return result


def _tags_linked(links: Links, rows: list[Link]) -> None:
    tags = _kinds_of_tags(rows)
    shared, own = set[str](), set[str]()
    for owner, target in rows:
        key = f"{keys.kind_of(links.owner)}:{owner}"
        tagtype, category = tags.get(target, (PERMISSION, None))  # `loaddata` may bring it later
        if tagtype == PERMISSION:
            shared.add(key)
        elif tagtype is None:
            (shared if category in _SHARED_CATEGORIES else own).add(keys.TAGS + key)
    if shared:
        changed(*shared)
    if own:
        changed(*own, elsewhere=False)


def _kinds_of_tags(rows: list[Link]) -> dict[int, Any]:
    """Each with its type and category. A game puts the same few on and takes them off all day."""
    known = local.cache.tag_kinds()
    if unknown := [row for row in rows if row.target not in known]:
        known |= _targets(Tag, "db_tagtype, db_category", unknown)
    return known


def _attributes_linked(links: Links, rows: list[Link]) -> None:
    rows = [row for row in rows if not _is_new_and_harmless(row.target)]
    attributes = _targets(Attribute, "db_key, db_value", rows) if rows else {}
    for owner, target in rows:
        key, value = attributes.get(target, (None, None))
        if key in accounts.ATTRIBUTES and accounts.unpickled(value):
            attribute_changed(key, [owner])


def _is_new_and_harmless(attribute_id: int) -> bool:
    """Evennia links one as soon as it has saved it, and then the row need not be read."""
    attribute = Attribute.get_cached_instance(attribute_id)
    is_new = attribute and vars(attribute).pop("_is_unlinked", False)
    return bool(is_new and not (attribute.db_key in accounts.ATTRIBUTES and attribute.db_value))


def _targets(model: Any, columns: str, rows: list[Link]) -> dict[int, Any]:
    ids = sql.listed({row.target for row in rows})
    found = sql.select(f"SELECT id, {columns} FROM {sql.table(model)} WHERE id IN ({ids})")
    return {pk: values for pk, *values in found}
