"""Changing objects under rules: checked before, checked after, and else undone."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from django.db.models import Model

from permissions.changing.restoring import as_stored
from permissions.changing.write_observers import UndoableTransaction
from permissions.checking import rules
from permissions.checking.checks import check_object
from permissions.checking.constraints.kinds import is_game_data, is_game_table
from permissions.checking.contexts import Context
from permissions.checking.errors import Unauthorized, unseen_insert
from permissions.checking.subjects import actor_of
from permissions.core.text import _, shorten
from permissions.running.steps import ReturnValue


@contextmanager
def guarded(who: Any, action: str, obj: Any = None) -> Iterator[None]:
    """Do the block for `who` in a transaction, and undo it on a refusal or any exception.

    `obj` must be theirs for `action` before and, unless it was deleted, after. For `add`, pass
    the model or typeclass, or nothing for any: each new object of it must be theirs to add.
    """
    action = rules.validate_action(action)
    is_class = isinstance(obj, type) and issubclass(obj, Model)
    if not (isinstance(obj, Model) or (action == "add" and (is_class or obj is None))):
        raise ValueError(_("{action} needs the object that it is done to.").format(action=action))
    context = who if isinstance(who, Context) else Context.of(who)
    actor = actor_of(who or context)

    def refusal(message: str, target: Any, action: str = action) -> Unauthorized:
        return Unauthorized(
            message.format(action=action, target=shorten(target)),
            context=context,
            entity_id=getattr(target, "dbref", None) if isinstance(target, Model) else None,
            permission=action,
        )

    def allowed(target: Any) -> bool:
        return actor is None or check_object(actor, target, action)

    if action == "add":
        cls = obj if is_class else type(obj) if obj is not None else Model
        if actor is not None and not rules.covers(actor, cls, action):
            raise refusal(
                _("You may not {action} {target}."), cls.__name__ if obj else _("anything")
            )
    else:
        with as_stored(obj):
            if not allowed(obj):
                raise refusal(_("You may not {action} {target}."), obj)

    class Watching(UndoableTransaction):
        def deleting(self, instance: Any) -> None:
            """No action implies another. Asked now, while the object is still whole."""
            if instance is obj and id(obj) not in doomed and action != "delete":
                doomed.add(id(obj))
                if actor is not None and not check_object(actor, obj, "delete"):
                    raise refusal(_("You may not {action} {target}."), obj, "delete")

        def creating_unseen(self, model: Any) -> None:
            is_checked = action == "add" and issubclass(model, table) and is_game_table(model)
            if is_checked and actor is not None:
                raise unseen_insert()

    table = Model if obj is None else obj._meta.concrete_model
    undoable, doomed = Watching(), set[int]()
    leaving: BaseException | None = None
    with context, undoable.recording():
        if action != "add":
            undoable.note(obj)
        try:
            yield
        except ReturnValue as returned:  # as good as a `return`
            leaving = returned
        made = [new for new in undoable.created.values() if is_game_data(new)]
        if action == "add":
            made = [new for new in made if isinstance(new, table)]
        for target in made if action == "add" else [obj]:
            with as_stored(target if target.pk else None):
                stored_is_allowed = not target.pk or allowed(target)
            if target.pk and not (stored_is_allowed and allowed(target)):
                raise refusal(_("That would put {target} outside what you may {action}."), target)
    if leaving:
        raise leaving
