"""Noticing the changes that go round our write path."""

import threading
from collections.abc import Callable, Iterable
from typing import Any

from django.core.signals import setting_changed
from django.db.models import signals
from evennia.accounts.models import AccountDB
from evennia.typeclasses.attributes import Attribute
from evennia.typeclasses.models import TypedObject
from evennia.typeclasses.tags import Tag

from permissions.changing import groups, journal
from permissions.checking import locks, rules
from permissions.checking.command_names import default_commands
from permissions.checking.subjects import SET_BY
from permissions.config import config
from permissions.core.facts import account_key
from permissions.core.names import PERMISSION
from permissions.hooks.journal_observers import before_update
from permissions.hooks.patching import Function
from permissions.storage import accounts, cache, keys

# Other processes hear of these. Evennia does not share other tags between processes either.
_SHARED_CATEGORIES = ("entity", "device", "zone")
_TAG_IDENTITY = ("db_key", "db_category", "db_tagtype", "db_model")


def _tags_changed(instance: Any, action: str, reverse: bool, pk_set: Any, **kwargs: Any) -> None:
    if not action.startswith("post_") or pk_set == set():
        return
    if reverse:
        cache.changed(keys.EVERYTHING)
        return
    key = keys.key_of(instance)
    if pk_set is None:
        cache.changed(key, keys.TAGS + key)
        return
    tags = list(Tag.objects.filter(pk__in=pk_set).values_list("db_tagtype", "db_category"))
    if any(tagtype == PERMISSION for tagtype, _category in tags):
        cache.changed(key)
    if plain := [category for tagtype, category in tags if tagtype is None]:
        cache.changed(keys.TAGS + key, elsewhere=any(c in _SHARED_CATEGORIES for c in plain))


def noting_clear(clear: Function) -> Function:
    def wrapper(self: Any, category: Any = None) -> None:
        plain = self._tagtype is None and isinstance(self.obj, TypedObject)
        had = cache.local.cache.tags(keys.key_of(self.obj)) if plain else {}
        if journal.innermost() and self.all():
            journal.touch(self.obj, "tags")
        clear(self, category)
        if had:
            shared = any(name in had for name in _SHARED_CATEGORIES)
            cache.changed(keys.TAGS + keys.key_of(self.obj), elsewhere=shared)

    return wrapper


def _before_tag_saved(instance: Any, **kwargs: Any) -> None:
    same = Tag.objects.filter(pk=instance.pk, **{f: getattr(instance, f) for f in _TAG_IDENTITY})
    instance._renamed = instance.pk is not None and not same.exists()


def _tag_saved(instance: Any, **kwargs: Any) -> None:
    if vars(instance).pop("_renamed", False):
        cache.changed(keys.EVERYTHING)


def _tag_deleted(**kwargs: Any) -> None:
    cache.changed(keys.EVERYTHING)


def _attribute_changed(key: str, account_ids: Iterable[int]) -> None:
    if key == accounts.CHARACTERS:
        cache.changed(keys.CHARACTERS)
    elif stale := [account_key(pk) for pk in account_ids]:
        cache.changed(*stale)


def _before_attribute_saved(instance: Any, update_fields: Any, **kwargs: Any) -> None:
    """Note what the row was, if the change may matter."""
    renamable = update_fields is None or {"db_key", "db_category"} & set(update_fields)
    listed = instance.db_key == accounts.CHARACTERS
    if instance.pk and instance.db_model == "accountdb" and (renamable or listed):
        rows = Attribute.objects.filter(pk=instance.pk).values_list("db_key", "db_value")
        instance._was = next(iter(rows), None)


def _attribute_saved(instance: Any, created: bool, **kwargs: Any) -> None:
    key, value = vars(instance).pop("_was", None) or (instance.db_key, instance.db_value)
    if created:
        return
    if accounts.QUELL in (key, instance.db_key):
        _attribute_changed(accounts.QUELL, instance.accountdb_set.values_list("pk", flat=True))
    # Evennia saves this list again each time it is read.
    if accounts.CHARACTERS in (key, instance.db_key) and (
        accounts.character_ids(value) != accounts.character_ids(instance.db_value)
    ):
        cache.changed(keys.CHARACTERS)


def _attribute_deleting(instance: Any, **kwargs: Any) -> None:
    if instance.db_key in (accounts.QUELL, accounts.CHARACTERS):
        _attribute_changed(instance.db_key, instance.accountdb_set.values_list("pk", flat=True))


def _attributes_changed(
    instance: Any, action: str, reverse: bool, pk_set: Any, **kwargs: Any
) -> None:
    if not action.startswith("post_"):
        return
    if reverse or pk_set is None:
        cache.changed(keys.EVERYTHING)
        return
    watched = Attribute.objects.filter(
        pk__in=pk_set, db_key__in=(accounts.QUELL, accounts.CHARACTERS)
    )
    for key, value in watched.values_list("db_key", "db_value"):
        if value:
            _attribute_changed(key, [instance.pk])


def _before_saved(instance: Any, update_fields: Any, **kwargs: Any) -> None:
    if not (isinstance(instance, AccountDB) and instance.pk):
        return
    written = update_fields is None or set(accounts.FIELDS) & set(update_fields)
    if written and (stored := accounts.read_flags(instance.pk)):
        accounts.adopt(instance, stored, gains=False)
        instance._status_changed = stored[:2] != (instance.is_superuser, instance.is_active)


def _saved(instance: Any, created: bool, update_fields: Any, **kwargs: Any) -> None:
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
        groups.erase_owner(key)
        cache.changed(key, keys.TAGS + key, elsewhere=isinstance(instance, AccountDB))


def noting_update(update: Function) -> Function:
    def wrapper(self: Any, **kwargs: Any) -> Any:
        before_update(self, kwargs)
        watched = {AccountDB: accounts.FIELDS, Tag: _TAG_IDENTITY}.get(
            self.model._meta.concrete_model
        )
        if not (watched and kwargs.keys() & set(watched)):
            return update(self, **kwargs)
        stale = [keys.EVERYTHING]
        if self.model is not Tag:
            stale = [account_key(pk) for pk in self.values_list("pk", flat=True)]
        rows = update(self, **kwargs)
        cache.changed(*stale)
        return rows

    return wrapper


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
            cache.broadcast([keys.key_of(instance)])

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


def noting_rollback(*, whole: bool) -> Callable[[Function], Function]:
    def wrap(roll_back: Function) -> Function:
        def wrapper(self: Any, *args: Any) -> Any:
            try:
                return roll_back(self, *args)
            finally:
                if self.alias == "default":
                    cache.rolled_back(whole=whole)

        return wrapper

    return wrap


def releasing_objects(flush_cache: Function) -> Function:
    def wrapper(**kwargs: Any) -> Any:
        cache.drop_subjects()
        return flush_cache(**kwargs)

    return wrapper


def _setting_changed(setting: str, **kwargs: Any) -> None:
    if setting.startswith(("PERMISSION_", "CMD_IGNORE", "CMDSET_")):
        for remembered in (
            config,
            locks.global_locks,
            default_commands,
            rules.default_rules,
        ):
            remembered.cache_clear()
        _tables_reset()


def _tables_reset(**kwargs: Any) -> None:
    cache.broadcast([keys.EVERYTHING])


def connect() -> None:
    setting_changed.connect(_setting_changed)
    _watch_loads(AccountDB)
    signals.class_prepared.connect(_watch_loads)
    signals.post_migrate.connect(_tables_reset)
    signals.pre_save.connect(_before_tag_saved, Tag)
    signals.post_save.connect(_tag_saved, Tag)
    signals.post_delete.connect(_tag_deleted, Tag)
    signals.pre_save.connect(_before_attribute_saved, Attribute)
    signals.post_save.connect(_attribute_saved, Attribute)
    signals.pre_delete.connect(_attribute_deleting, Attribute)
    signals.m2m_changed.connect(_attributes_changed, AccountDB.db_attributes.through)
    # Each typeclass is a sender of its own, so these can't name one.
    signals.pre_save.connect(_before_saved)
    signals.post_save.connect(_saved)
    signals.post_delete.connect(_deleted)
    for model in TypedObject.__subclasses__():
        if not model._meta.abstract:
            keys.kind_of(model)
            signals.m2m_changed.connect(_tags_changed, model.db_tags.through)
