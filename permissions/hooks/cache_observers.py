"""Noticing the saves and deletes that go round our write path."""

import threading
from collections.abc import Iterable
from typing import Any

from django.db import connection
from django.db.models import signals
from evennia.accounts.models import AccountDB
from evennia.typeclasses.attributes import Attribute
from evennia.typeclasses.models import TypedObject
from evennia.typeclasses.tags import Tag

from permissions.changing.erasing import erase_owner
from permissions.checking.subjects import SET_BY
from permissions.core.facts import account_key
from permissions.hooks.write_reports import BEING_MADE
from permissions.storage import accounts, cache, keys, sql, sqlite
from permissions.storage.accounts import character_ids
from permissions.storage.aliases import connect_for_default
from permissions.storage.lock_index import lock_index
from permissions.storage.models import (
    Assignment,
    Designation,
    Edge,
    Explorer,
    Guild,
    Label,
    Policy,
    Rule,
)

TAG_IDENTITY = ("db_key", "db_category", "db_tagtype", "db_model")
CACHED_TABLES = (Assignment, Designation, Edge, Guild, Label, Policy, Rule)


def _row_of(instance: Any, columns: Iterable[str]) -> Any:
    """The values that a save is about to replace."""
    model: Any = type(instance)
    sqlite.lock_for_writing(model)
    rows = f"SELECT {sql.quoted(columns)} FROM {sql.table(model)} WHERE id = %s"
    return next(map(tuple, sql.select(rows, [instance.pk])), None)


def _forget_everything(**kwargs: Any) -> None:
    if cache.local.cache.is_observed:
        cache.changed(keys.EVERYTHING)


def _before_tag_saved(instance: Any, **kwargs: Any) -> None:
    if instance.pk is not None:
        present = tuple(getattr(instance, field) for field in TAG_IDENTITY)
        instance._renamed = _row_of(instance, TAG_IDENTITY) != present


def _tag_saved(instance: Any, **kwargs: Any) -> None:
    if vars(instance).pop("_renamed", False):
        _forget_everything()


def attribute_changed(key: str, account_ids: Iterable[int]) -> None:
    is_list, account_ids = key == accounts.CHARACTERS, list(account_ids)
    if is_list:
        accounts.forget_unlisted_npcs(account_ids)
    if stale := [f"{keys.CHARACTERS}{pk}" if is_list else account_key(pk) for pk in account_ids]:
        cache.changed(*stale)


def _before_attribute_saved(instance: Any, update_fields: Any, **kwargs: Any) -> None:
    """Note what the row was, if the change may matter."""
    renamable = update_fields is None or {"db_key", "db_category"} & set(update_fields)
    listed = instance.db_key == accounts.CHARACTERS
    if instance.pk and instance.db_model == "accountdb" and (renamable or listed):
        instance._was = _row_of(instance, ("db_key", "db_value"))


def _attribute_saved(instance: Any, created: bool, raw: bool, **kwargs: Any) -> None:
    key, stored = vars(instance).pop("_was", None) or (instance.db_key, None)
    if created and not raw:  # `loaddata` may have linked it already
        instance._is_unlinked = True
        return
    if key == instance.db_key == accounts.CHARACTERS and stored and not raw:
        was_listed = character_ids(accounts.unpickled(stored))
        if was_listed == character_ids(instance.db_value):  # Evennia saves it at each reading
            return
    for watched in {key, instance.db_key}.intersection(accounts.ATTRIBUTES):
        attribute_changed(watched, instance.accountdb_set.values_list("pk", flat=True))


def _before_attribute_deleted(instance: Any, **kwargs: Any) -> None:
    if instance.db_key in accounts.ATTRIBUTES:
        sqlite.lock_for_writing(Attribute)
        instance._owners = list(instance.accountdb_set.values_list("pk", flat=True))


def _attribute_deleted(instance: Any, **kwargs: Any) -> None:
    if owners := vars(instance).pop("_owners", None):
        attribute_changed(instance.db_key, owners)


def _before_saved(instance: Any, update_fields: Any, raw: bool, **kwargs: Any) -> None:
    if not (isinstance(instance, AccountDB) and instance.pk):
        return
    if BEING_MADE in vars(instance):
        cache.local.cache.forget([keys.key_of(instance)])
    elif raw:  # `loaddata`, whose values are meant
        instance._status_changed = True
    elif update_fields is None or set(accounts.FIELDS) & set(update_fields):
        sqlite.lock_for_writing(AccountDB)
        if stored := accounts.read_flags(instance.pk):
            accounts.adopt(instance, stored, gains=False)
            differing = (getattr(stored, f) != getattr(instance, f) for f in accounts.FIELDS)
            instance._status_changed = any(differing)


def _locks_saved(instance: Any, *, is_new: bool, is_whole: bool) -> None:
    """Other processes find new rows by their ids, which on SQLite are committed in order."""
    fields, model = vars(instance), instance._meta.concrete_model
    if not (locks := fields.get("db_lock_storage")):
        return
    is_found = is_new or (BEING_MADE in fields and connection.vendor == "sqlite")
    if is_found or (is_whole and fields.get("_told_locks") == locks):  # as at each login
        lock_index.saved(model, instance.pk)  # after a rollback, its id is used again
    else:
        lock_index.saved_here(model, instance.pk, locks, cache.local.cache.origin)
        fields["_told_locks"] = locks


def _saved(instance: Any, created: bool, update_fields: Any, **kwargs: Any) -> None:
    if update_fields is None or "db_lock_storage" in update_fields:
        _locks_saved(instance, is_new=created, is_whole=update_fields is None)
    if isinstance(instance, AccountDB):
        if vars(instance).pop("_status_changed", False):
            cache.changed(keys.key_of(instance))
        accounts.mark_stored(instance, update_fields or accounts.FIELDS)
    if created and isinstance(instance, TypedObject):  # after a rollback, its id is used again
        key = keys.key_of(instance)
        cache.changed(key, keys.TAGS + key, elsewhere=False)


def _deleted(instance: Any, **kwargs: Any) -> None:
    if isinstance(instance, TypedObject):
        key = keys.key_of(instance)
        erase_owner(key)
        if isinstance(instance, AccountDB):
            cache.changed(key, keys.TAGS + key, f"{keys.CHARACTERS}{instance.pk}")
        else:
            cache.changed(key, keys.TAGS + key, elsewhere=False)


def noting_assignment(descriptor: Any) -> Any:
    """For a field that subjects are built from, so that setting it counts even before a save."""
    name, kind = descriptor.field.attname, type(descriptor)

    def assign(self: Any, instance: Any, value: Any) -> None:
        fields = vars(instance)
        differs = fields.get(name, value) != value
        if hasattr(kind, "__set__"):
            kind.__set__(self, instance, value)
        fields[name] = value
        if differs:
            if name == "is_superuser":
                fields[SET_BY] = threading.get_ident()
            cache.local.cache.drop_built_on(key := keys.key_of(instance))
            cache.broadcast([key], cache.local.cache.origin)

    return type(kind.__name__, (kind,), {"__set__": assign})(descriptor.field)


def _account_loaded(instance: Any, **kwargs: Any) -> None:
    if instance.pk:
        accounts.mark_stored(instance)


def _watch_loads(sender: Any, **kwargs: Any) -> None:
    """Each typeclass is a sender of its own, and without one every model would pay."""
    if issubclass(sender, AccountDB):
        signals.post_init.connect(_account_loaded, sender)
        for typeclass in sender.__subclasses__():
            _watch_loads(typeclass)


def connect() -> None:
    _watch_loads(AccountDB)
    signals.class_prepared.connect(_watch_loads)
    connect_for_default(signals.pre_save, _before_tag_saved, Tag)
    connect_for_default(signals.post_save, _tag_saved, Tag)
    connect_for_default(signals.post_delete, _forget_everything, Tag)
    connect_for_default(signals.pre_save, _before_attribute_saved, Attribute)
    connect_for_default(signals.post_save, _attribute_saved, Attribute)
    connect_for_default(signals.pre_delete, _before_attribute_deleted, Attribute)
    connect_for_default(signals.post_delete, _attribute_deleted, Attribute)
    for model in (*CACHED_TABLES, Explorer):
        connect_for_default(signals.post_save, _forget_everything, model)
        connect_for_default(signals.post_delete, _forget_everything, model)
    # Each typeclass is a sender of its own, so these can't name one.
    connect_for_default(signals.pre_save, _before_saved)
    connect_for_default(signals.post_save, _saved)
    connect_for_default(signals.post_delete, _deleted)
    for model in TypedObject.__subclasses__():
        if not model._meta.abstract:
            keys.kind_of(model)
