"""When caches are emptied for a reason other than a write: a flush, a rollback, a new setting."""

from typing import Any

from django.core.signals import setting_changed
from django.db.models import signals
from evennia.typeclasses.models import TypedObject

from permissions.checking import locks, rules
from permissions.checking.command_names import default_commands
from permissions.config import config
from permissions.running.steps import Function
from permissions.storage import cache, keys


def noting_rollback(
    roll_back: Function, /, self: Any, *args: Any, whole: bool = False, **kwargs: Any
) -> Any:
    try:
        return roll_back(self, *args, **kwargs)
    finally:
        if self.alias == "default":
            cache.rolled_back(whole=whole)


def flushing_all(flush_instance_cache: Any) -> Any:
    def wrapper(cls: Any, *args: Any, **kwargs: Any) -> Any:
        if issubclass(cls, TypedObject):
            cache.flush()
        return flush_instance_cache.__func__(cls, *args, **kwargs)

    return classmethod(wrapper)


def flushing_one(flush_from_cache: Function, /, self: Any, *args: Any, **kwargs: Any) -> Any:
    if isinstance(self, TypedObject) and self.pk:
        cache.flush(keys.key_of(self), self)
    return flush_from_cache(self, *args, **kwargs)


def _setting_changed(setting: str, **kwargs: Any) -> None:
    if setting.startswith(("PERMISSION_", "CMD_IGNORE", "CMDSET_")):
        for remembered in (config, locks.global_locks, default_commands, rules.default_rules):
            remembered.cache_clear()
        _tables_reset()


def _tables_reset(**kwargs: Any) -> None:
    cache.broadcast([keys.EVERYTHING])


def connect() -> None:
    setting_changed.connect(_setting_changed)
    signals.post_migrate.connect(_tables_reset)
