"""Telling the open journals what is about to be written, and what is being sent."""

from typing import Any

from django.db.models import signals
from evennia.typeclasses.attributes import Attribute
from evennia.typeclasses.models import TypedObject
from evennia.typeclasses.tags import Tag

from permissions.changing.journal import innermost, open_journals, touch
from permissions.changing.restoring import stored_changes
from permissions.guarding.zone_guard import incidental
from permissions.hooks.patching import Function
from permissions.storage import keys


def _owners(attribute: Any) -> list[Any]:
    models = [m for m in keys.MODELS.values() if m.__name__.lower() == attribute.db_model]
    return [owner for model in models for owner in model.objects.filter(db_attributes=attribute)]


def _before_save(instance: Any, **kwargs: Any) -> None:
    if not open_journals():
        return
    old = stored_changes(instance) if instance.pk else None
    for journal in open_journals():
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
    for journal in open_journals():
        if not isinstance(instance, Attribute) and id(instance) not in journal.created:
            journal.deleting(instance)
        journal.note(instance)
    for owner in _owners(instance) if open_journals() and isinstance(instance, Attribute) else ():
        touch(owner, "attribute", instance)


def _before_linking(instance: Any, action: str, model: Any, pk_set: Any, **kwargs: Any) -> None:
    if not (open_journals() and action.startswith("pre_") and pk_set != set()):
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
    for instance in queryset.all() if open_journals() else ():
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
        for journal in open_journals():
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


def overlooking_plurals(get_numbered_name: Function) -> Function:
    """Merely showing a room gives the things in it aliases for their plurals."""

    def wrapper(*args: Any, **kwargs: Any) -> Any:
        token = incidental.set(True)
        try:
            return get_numbered_name(*args, **kwargs)
        finally:
            incidental.reset(token)

    return wrapper
