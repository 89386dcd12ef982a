"""Keeping track of the live objects that a transaction touches, to put them back on rollback.

Evennia's objects are identity-mapped, and cache their Attributes, tags and contents. The
database's rollback restores none of that.
"""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

import evennia
from django.db import connection, transaction
from django.db.models import signals
from evennia.objects.models import ObjectDB
from evennia.scripts.models import ScriptDB
from evennia.typeclasses.attributes import Attribute
from evennia.typeclasses.models import TypedObject
from evennia.typeclasses.tags import Tag
from evennia.utils.idmapper.models import SharedMemoryModel

from permissions.hooks.patching import Function
from permissions.storage import keys, notices

_open: ContextVar[tuple["Journal", ...]] = ContextVar("permissions_journals", default=())


class Journal:
    def __init__(self) -> None:
        self.is_open = False
        self.touched: dict[int, tuple[Any, Any]] = {}  # by id(): the instance and its pk
        self.created: dict[int, Any] = {}
        self.places: set[int | None] = set()
        self.held: list[Callable[[], Any]] = []
        self.timers: list[Any] = []
        self._tickers = set(evennia.TICKER_HANDLER.ticker_storage)
        self._tasks = set(evennia.TASK_HANDLER.tasks)

    def changing(self, instance: Any, what: str, attribute: Any = None) -> None:
        """Called before the row is written. `what` is a field, `tags` or `attribute`."""

    def deleting(self, instance: Any) -> None:
        """Called before anything of the instance is taken apart."""

    def swapping(self, instance: Any) -> None:
        """Called before its typeclass is swapped, which may wipe what is only in memory."""

    def note(self, instance: Any) -> None:
        self.places.add(vars(instance).get("db_location_id"))
        if id(instance) not in self.created:
            self.touched.setdefault(id(instance), (instance, instance.pk))

    @contextmanager
    def recording(self) -> Iterator[None]:
        """A transaction that holds back what players are sent, and on an error undoes it all."""
        token = _open.set((*_recording(), self))
        self.is_open = True
        try:
            try:
                with transaction.atomic():
                    if connection.vendor == "sqlite":  # which won't wait for a lock half way
                        notices.take_turn()
                    yield
            finally:
                _open.reset(token)
                self.is_open = False
        except BaseException:
            self._restore()
            raise
        for send in self.held:
            send()

    def _restore(self) -> None:
        from evennia.prototypes.prototypes import DB_PROTOTYPE_CACHE  # needs evennia._init()

        DB_PROTOTYPE_CACHE.clear()
        if threading.current_thread() is threading.main_thread():  # or they may be another's
            self._stop_timers()
        for instance in self.created.values():
            self.places.add(vars(instance).get("db_location_id"))
            _unmake(instance)
        for instance, pk in self.touched.values():
            self.places.add(vars(instance).get("db_location_id"))
            _put_back(instance, pk)
            self.places.add(vars(instance).get("db_location_id"))
        for place in map(ObjectDB.get_cached_instance, self.places):
            if place and "contents_cache" in vars(place):
                place.contents_cache.init()

    def _stop_timers(self) -> None:
        for timer in self.timers:
            if timer.active():
                timer.cancel()
        for task in evennia.TASK_HANDLER.tasks.keys() - self._tasks:
            evennia.TASK_HANDLER.remove(task)
        for ticker in evennia.TICKER_HANDLER.ticker_storage.keys() - self._tickers:
            del evennia.TICKER_HANDLER.ticker_storage[ticker]
            evennia.TICKER_HANDLER.ticker_pool.remove(ticker)


def _recording() -> list[Journal]:
    """A paused coroutine keeps its copy of `_open` after the transaction has ended."""
    return [journal for journal in _open.get() if journal.is_open]


def innermost() -> Journal | None:
    return next(reversed(_recording()), None)


def stored_changes(instance: Any, pk: Any = None) -> dict[str, Any] | None:
    """The row's values where the instance differs from it. None if there is no row."""
    model, fields = instance._meta.concrete_model, vars(instance)
    columns = [f.attname for f in model._meta.concrete_fields if f.attname in fields]
    row = model._base_manager.filter(pk=pk or instance.pk).values(*columns).first()
    if row is None:
        return None
    blank = (None, "")  # Evennia swaps these in passing, as when it loads an exit
    return {
        name: value
        for name, value in row.items()
        if _differs(value, fields[name])
        and not (value in blank and fields[name] in blank and name != "db_value")
    }


def _differs(one: Any, other: Any) -> bool:
    try:
        return bool(one != other)
    except (TypeError, ValueError):  # a pickled value may compare in its own way
        return True


@contextmanager
def as_stored(*instances: Any) -> Iterator[None]:
    """Show the instances as their rows are, without what has been set on them since."""
    swapped = [(i, old) for i in instances if i is not None and (old := stored_changes(i))]
    present = [({name: vars(i)[name] for name in old}, i._state.fields_cache) for i, old in swapped]
    for instance, old in swapped:
        instance._state.fields_cache = {}
        _assign(instance, old)
    try:
        yield
    finally:
        for (instance, _old), (values, related) in zip(swapped, present, strict=True):
            _assign(instance, values)
            instance._state.fields_cache = related


def _assign(instance: Any, values: dict[str, Any]) -> None:
    for name, value in values.items():
        setattr(instance, name, value)


def _unmake(instance: Any) -> None:
    if isinstance(instance, ScriptDB) and (task := instance.ndb._task) and task.running:
        task.stop()
    if isinstance(instance, SharedMemoryModel):
        instance.flush_from_cache(force=True)
        instance._is_deleted = True
    instance.pk, instance._state.adding = None, True


def _put_back(instance: Any, pk: Any) -> None:
    old = stored_changes(instance, pk)
    if old is None:
        return
    fields = vars(instance)
    _assign(instance, old)
    instance._state.fields_cache = {}
    for leftover in ("_is_deleted", "delete", "_safe_contents_update", "subscriptions"):
        fields.pop(leftover, None)
    if isinstance(instance, SharedMemoryModel):
        instance.__dbclass__.__instance_cache__[pk] = instance
    for handler in ("attributes", "nicks", "tags", "aliases"):
        if isinstance(instance, SharedMemoryModel) and handler in fields:
            fields[handler].reset_cache()
    if "db_typeclass_path" in old:
        instance.set_class_from_typeclass()
    if "db_cmdset_storage" in old or fields.get("db_destination_id"):
        fields.pop("cmdset", None)  # built again on its next use
    if isinstance(instance, ScriptDB) and old.get("db_is_active"):
        instance.start()


def touch(instance: Any, what: str, attribute: Any = None) -> None:
    for journal in _recording() if instance is not None else ():
        if id(instance) not in journal.created:
            journal.changing(instance, what, attribute)
        journal.note(instance)


def _owners(attribute: Any) -> list[Any]:
    models = [m for m in keys.MODELS.values() if m.__name__.lower() == attribute.db_model]
    return [owner for model in models for owner in model.objects.filter(db_attributes=attribute)]


def _before_save(instance: Any, **kwargs: Any) -> None:
    if not _recording():
        return
    old = stored_changes(instance) if instance.pk else None
    for journal in _recording():
        if old is None:
            journal.created[id(instance)] = instance
        journal.note(instance)
    if isinstance(instance, Attribute):
        for owner in _owners(instance) if old else ():
            touch(owner, "attribute", instance)
    else:
        for name in old or ():
            touch(instance, name)


def _before_delete(instance: Any, **kwargs: Any) -> None:
    for journal in _recording():
        if not isinstance(instance, Attribute) and id(instance) not in journal.created:
            journal.deleting(instance)
        journal.note(instance)
    for owner in _owners(instance) if _recording() and isinstance(instance, Attribute) else ():
        touch(owner, "attribute", instance)


def _before_linking(instance: Any, action: str, model: Any, pk_set: Any, **kwargs: Any) -> None:
    if not (_recording() and action.startswith("pre_") and pk_set != set()):
        return
    if model is Attribute and pk_set:
        for attribute in Attribute.objects.filter(pk__in=pk_set):
            touch(instance, "attribute", attribute)
    elif isinstance(instance, Tag | Attribute) and issubclass(model, TypedObject):
        linked = {"db_tags" if isinstance(instance, Tag) else "db_attributes": instance}
        for owner in model.objects.filter(**{"pk__in": pk_set} if pk_set else linked):
            touch(owner, "tags")
    else:
        touch(instance, "tags")


def before_update(queryset: Any, values: dict[str, Any]) -> None:
    for instance in queryset.all() if _recording() else ():
        owners = _owners(instance) if isinstance(instance, Attribute) else []
        for owner in owners:
            touch(owner, "attribute", instance)
        touch(instance, ", ".join(values))


def noting_delete(delete: Function) -> Function:
    def wrapper(self: Any) -> Any:
        if self.pk:
            _before_delete(self)
        return delete(self)

    return wrapper


def noting_swap(swap_typeclass: Function) -> Function:
    def wrapper(self: Any, *args: Any, **kwargs: Any) -> Any:
        for journal in _recording():
            if id(self) not in journal.created:
                journal.swapping(self)
        return swap_typeclass(self, *args, **kwargs)

    return wrapper


def holding_output(data_out: Function) -> Function:
    def wrapper(self: Any, **kwargs: Any) -> None:
        if journal := innermost():
            journal.held.append(lambda: wrapper(self, **kwargs))
        else:
            data_out(self, **kwargs)

    return wrapper


def connect() -> None:
    signals.pre_save.connect(_before_save)
    signals.pre_delete.connect(_before_delete)
    signals.m2m_changed.connect(_before_linking)
