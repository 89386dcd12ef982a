"""Telling the write observers what is about to be written, and what is being sent."""

from collections.abc import Callable
from functools import partial
from typing import Any

from django.db import connection
from django.db.models import signals
from evennia.typeclasses.attributes import Attribute
from evennia.typeclasses.tags import Tag
from evennia.utils.idmapper.models import SharedMemoryModel

from permissions.changing.restoring import stored_changes
from permissions.changing.write_observers import (
    WriteObserver,
    innermost_undoable,
    observers,
    observing,
    touch,
    undoable_transactions,
)
from permissions.checking.errors import raised
from permissions.running.steps import Function
from permissions.running.swallowed_refusals import is_reporting_refusal_as_bug
from permissions.storage import keys, sql
from permissions.storage.sql import Link, Links, links_in

# On an instance during its first save. Its hooks save it again, and nobody else can see it yet.
BEING_MADE = "_is_being_made"


def _owners(attribute: Any) -> list[Any]:
    models = [m for m in keys.MODELS.values() if m.__name__.lower() == attribute.db_model]
    found = (
        keys.owner_of(f"{keys.kind_of(model)}:{pk}")
        for model in models
        for [pk] in sql.select(
            f"SELECT {sql.owner_column(model)} FROM {sql.table(model.db_attributes.through)}"
            " WHERE attribute_id = %s",
            [attribute.pk],
        )
    )
    return [owner for owner in found if owner]


def _stored_if_different(instance: Any, told: list[WriteObserver]) -> dict[str, Any] | None:
    """Evennia saves a new object several times, and mostly no observer needs its row for that."""
    is_new = not isinstance(instance, Attribute) and any(id(instance) in w.created for w in told)
    if is_new and not any(observer.judges_changes_to(instance) for observer in told):
        return {}
    return stored_changes(instance)


def _before_save(instance: Any, **kwargs: Any) -> None:
    if not (told := observers()):
        return
    is_attribute = isinstance(instance, Attribute)
    owners = _owners(instance) if is_attribute and instance.pk else []
    concerned = [(owner, instance) for owner in owners] if is_attribute else [(instance, None)]
    if not (innermost_undoable() or any(w.cares_for(*each) for w in told for each in concerned)):
        return
    old = _stored_if_different(instance, told) if instance.pk else None
    for observer in told:
        if old is None:
            observer.creating(instance)
        observer.note(instance)
    if is_attribute:
        for owner in owners if old else ():
            touch(owner, "attribute", instance)
    else:
        for name in old or ():
            touch(instance, name)


def _before_delete(instance: Any, **kwargs: Any) -> None:
    for observer in observers():
        if not isinstance(instance, Attribute) and id(instance) not in observer.created:
            observer.deleting(instance)
        observer.note(instance)
    for owner in _owners(instance) if observers() and isinstance(instance, Attribute) else ():
        touch(owner, "attribute", instance)


def before_linking(links: Links, rows: list[Link], *, adding: bool) -> None:
    for link in rows if observers() else ():
        owner = _instance(links.owner, link.owner)
        is_new = links.target is Tag and any(id(owner) in w.created for w in observers())
        if adding and innermost_undoable() and not is_new and links.is_stored(link):
            continue
        if links.target is Attribute:
            touch(owner, "attribute", _instance(Attribute, link.target))
        elif links.target is not Tag:
            touch(owner, links.table._meta.model_name)
        else:
            for observer in observers() if owner is not None else ():
                if id(owner) not in observer.created:
                    observer.tagging(owner, link.target, adding=adding)
                observer.note(owner)


def _instance(model: Any, pk: Any) -> Any:
    """The one that an open transaction knows: only Evennia's own models are identity-mapped."""
    if issubclass(model, SharedMemoryModel):
        known = [model.get_cached_instance(pk)]
    else:
        known = [i for j in undoable_transactions() for i in j.instances() if isinstance(i, model)]
    return next((i for i in known if i and i.pk == pk), None) or (
        model._base_manager.filter(pk=pk).first()
    )


def creating_in_bulk(model: Any, create: Callable[[], list[Any]], *, tells_ids: bool) -> list[Any]:
    """Without their ids the new rows can't be checked later, so an observer may refuse."""
    transactions = undoable_transactions()
    if not (tells_ids and connection.features.can_return_rows_from_bulk_insert):
        for undoable in transactions:
            undoable.creating_unseen(model)
    created = create()
    for undoable in transactions:
        undoable.created.update({id(new): new for new in created if new.pk and tells_ids})
    return created


def before_update(queryset: Any, values: dict[str, Any]) -> None:
    links = links_in(queryset.model)
    if links and observers():  # from these owners, to whichever the values name
        rows = links.among(queryset)
        column = links.columns[0]
        moved_to = values.get(column, values.get(column.removesuffix("_id")))
        rows += [Link(getattr(moved_to, "pk", moved_to), row.target) for row in rows if moved_to]
        before_linking(links, rows, adding=False)
        return
    for instance in queryset.all() if observers() else ():
        owners = _owners(instance) if isinstance(instance, Attribute) else []
        for owner in owners:
            touch(owner, "attribute", instance)
        touch(instance, ", ".join(values))


def noting_save(save: Function, /, self: Any, *args: Any, **kwargs: Any) -> Any:
    if self.pk:
        for undoable in observing.transactions:
            undoable.note(self)
        return save(self, *args, **kwargs)
    vars(self)[BEING_MADE] = True
    try:
        return save(self, *args, **kwargs)
    finally:
        vars(self).pop(BEING_MADE, None)


def noting_delete(delete: Function, self: Any) -> Any:
    if self.pk:
        _before_delete(self)
    return delete(self)


def noting_swap(swap_typeclass: Function, /, self: Any, *args: Any, **kwargs: Any) -> Any:
    for observer in observers():
        if id(self) not in observer.created:
            observer.swapping(self)
    return swap_typeclass(self, *args, **kwargs)


def noting_copy(copy: Function, self: Any, original: Any, /, *args: Any, **kwargs: Any) -> Any:
    """For `copy_object`, and for the method through which `cpattr` reads."""
    for observer in observers():
        if id(original) not in observer.created:
            observer.copying(original)
    return copy(self, original, *args, **kwargs)


def holding_output(data_out: Function) -> Function:
    """Until the change that it tells of is made. It runs for each listener, so it calls nothing."""

    def sending(self: Any, /, **kwargs: Any) -> None:
        if raised.get() and is_reporting_refusal_as_bug():
            return
        if observing.transactions:
            observing.transactions[-1].held.append(partial(sending, self, **kwargs))
        else:
            data_out(self, **kwargs)

    return sending


def connect() -> None:
    signals.pre_save.connect(_before_save)
    signals.pre_delete.connect(_before_delete)
