"""Holding `spawn` and `copy` to "Who may give what"."""

import inspect
from collections.abc import Container, Iterable
from contextvars import ContextVar
from typing import Any

from evennia.prototypes import prototypes as protlib
from evennia.utils.utils import make_iter

from permissions.changing.validation import validate_conferred
from permissions.changing.vetting import giver
from permissions.changing.write_observers import UndoableTransaction, observers
from permissions.checking.contexts import temporarily
from permissions.checking.errors import Unauthorized
from permissions.checking.puppets import player_of
from permissions.checking.subjects import protected_rank
from permissions.config import canonical, config, display
from permissions.core.text import _, shorten
from permissions.protection.rank_guard import is_saving_prototype
from permissions.running.commands import entry_checks
from permissions.running.runs import current_run
from permissions.running.steps import Function
from permissions.running.swallowed_refusals import raising_swallowed

_SENSITIVE = ("permissions", "locks", "typeclass")
_spawner: ContextVar[Any] = ContextVar("permissions_spawner", default=None)


def _actor(caller: Any = None) -> Any:
    """Whoever is building: the caller that was named, or else that of a building command."""
    run = current_run.get()
    if run and (caller == getattr(run.command, "caller", None) if caller else run.is_staff_work):
        return run.caller
    return caller


def _vet_menu_step(switch: str) -> None:
    if run := current_run.get():
        entry_checks.check_menu_step(run, switch)


def _names(permissions: Any) -> list[str]:
    """As `batch_add` reads them: names, or (name, category) tuples."""
    firsts = (next(iter(make_iter(item)), None) for item in make_iter(permissions or ()))
    return [canonical(str(name)) for first in firsts for name in make_iter(first) if name]


def _vet(actor: Any, names: Iterable[str], target: Any = None) -> None:
    acting = giver(actor)
    for name in names:
        try:
            validate_conferred(name)
        except ValueError as error:
            raise Unauthorized(str(error), permission=name) from None
        if refusal := acting.refusal_to_spawn(name) or (
            target and acting.refusal_if_outranked(protected_rank(target))
        ):
            message = _("You can't pass on {name}: {why}.")
            raise Unauthorized(
                message.format(name=shorten(display(name)), why=refusal), permission=name
            )


def _lineage(prototype: Any, handed_over: Container[str] = ()) -> list[dict[str, Any]]:
    """The prototype and its ancestors, less those that game code handed to `spawn`."""
    pending, seen, found = [prototype], set(), []
    for each in pending:
        if isinstance(each, dict):
            found.append(each)
            parents = each.get("prototype_parent") or ()
            pending += [parents] if isinstance(parents, dict) else make_iter(parents)
        elif (key := str(each).lower()) not in seen and key not in handed_over:
            seen.add(key)
            matches = protlib.search_prototype(key)
            pending += [p for p in matches if str(p.get("prototype_key")).lower() == key] or matches
    return found


def _is_written_in_code(prototype: dict[str, Any]) -> bool:
    """In all that bears on what it holds and who may play it. A description may be anyone's."""
    written = protlib._MODULE_PROTOTYPES.get(str(prototype.get("prototype_key")).lower(), {})
    return all(prototype.get(key) in (None, written.get(key)) for key in _SENSITIVE)


def _vet_code(actor: Any, prototype: Any) -> None:
    """Evennia keeps `exec` for Developers, but does not look in a parent written in place."""
    parents = prototype.get("prototype_parent") if isinstance(prototype, dict) else None
    for parent in [parents] if isinstance(parents, dict) else make_iter(parents or ()):
        if (
            isinstance(parent, dict)
            and parent.get("exec")
            and (refusal := giver(actor).refusal_unless_developer())
        ):
            wording = _("You can't pass on {name}: {why}.")
            raise Unauthorized(wording.format(name="exec", why=refusal))
        _vet_code(actor, parent)


def noting_spawner(spawn: Function, /, *prototypes: Any, caller: Any = None, **kwargs: Any) -> Any:
    actor, trusted = caller and _actor(caller), True
    handed_over = {str(key).lower() for key in kwargs.get("prototype_parents", ())}
    for prototype in prototypes if actor is not None else ():
        _vet_code(actor, prototype)
        trusted &= all(map(_is_written_in_code, _lineage(prototype, handed_over)))
    with temporarily(_spawner, None if trusted else actor):
        return spawn(*prototypes, caller=caller, **kwargs)


def vetting_spawn(batch_create_object: Function, *objparams: Any) -> Any:
    """Here the prototype's functions have run, so these are the names that will arrive."""
    if (actor := _spawner.get()) is not None:
        _vet(actor, [name for params in objparams for name in _names(params[1])])
    return batch_create_object(*objparams)


def vetting_update(update: Function, /, *args: Any, **kwargs: Any) -> Any:
    _vet_menu_step("update")
    call = inspect.signature(update).bind(*args, **kwargs)
    prototype, caller = call.arguments["prototype"], call.arguments.get("caller")
    actor = caller and _actor(caller)
    if actor is None or not isinstance(prototype, dict) or "permissions" not in prototype:
        return update(*args, **kwargs)
    trusted = prototype["permissions"] and _is_written_in_code(prototype)
    # Resolved once and passed on, so that $choice() can't answer differently later.
    arriving = [
        protlib.init_spawn_value(name, str, caller=actor, prototype=prototype)
        for name in make_iter(prototype["permissions"])
    ]
    call.arguments["prototype"] = {**prototype, "permissions": arriving}
    key = prototype.get("prototype_key")
    for obj in call.arguments.get("objects") or protlib.search_objects_with_prototype(key):
        # Anything can be tagged as made from a prototype, also what the builder can play.
        usable = player_of(obj) or any(obj.access(actor, a) for a in ("control", "edit", "puppet"))
        if usable or not trusted:
            _vet(actor, set(_names(arriving)) ^ set(_names(obj.permissions.all())), obj)
    return update(*call.args, **call.kwargs)


def updating_whole(update: Function, /, *args: Any, **kwargs: Any) -> Any:
    """It catches what a guard raises, and would leave some objects updated, or one in part."""
    if not observers():
        return update(*args, **kwargs)
    with UndoableTransaction().recording():
        return raising_swallowed(lambda: update(*args, **kwargs))


def vetting_save(save_prototype: Function, prototype: Any) -> Any:
    """Game code may later spawn a saved prototype, and would be trusted."""
    _vet_menu_step("save")
    if (actor := _actor()) is not None and isinstance(prototype, dict):
        _vet_code(actor, {"prototype_parent": prototype})
        if not all(map(_is_written_in_code, lineage := _lineage(prototype))):
            _vet(actor, [name for each in lineage for name in _names(each.get("permissions"))])
    with temporarily(is_saving_prototype, True):
        return save_prototype(prototype)


def vetting_copy(copy_object: Function, /, *args: Any, **kwargs: Any) -> Any:
    if (actor := _actor()) is not None:
        given = inspect.signature(copy_object).bind(*args, **kwargs).arguments
        arriving = given.get("new_permissions") or given["original_object"].permissions.all()
        _vet(actor, _names(arriving))
    return copy_object(*args, **kwargs)


def copying_only_ranks(create_character: Function, /, self: Any, *args: Any, **kwargs: Any) -> Any:
    if "permissions" not in kwargs:
        levels = config().ranks.levels
        kwargs["permissions"] = [n for n in self.permissions.all() if canonical(n) in levels]
    return create_character(self, *args, **kwargs)
