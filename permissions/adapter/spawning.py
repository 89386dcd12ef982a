"""Holding `spawn` and `copy` to "Who may give what"."""

import inspect
from collections.abc import Callable, Iterable
from contextvars import ContextVar
from typing import Any

from evennia.prototypes import prototypes as protlib
from evennia.utils.utils import make_iter

from permissions.adapter.changes import giver
from permissions.adapter.errors import Unauthorized
from permissions.adapter.running import running
from permissions.adapter.subjects import standing_of
from permissions.core.text import _, shorten
from permissions.storage.config import canonical, display

Function = Callable[..., Any]

_spawner: ContextVar[Any] = ContextVar("permissions_spawner", default=None)


def _actor(caller: Any = None) -> Any:
    """Whoever is building. Game code that names no caller is trusted."""
    run = running.get()
    if run and (caller == run.command.caller if caller else run.is_building):
        return run.caller
    return caller


def _names(permissions: Any) -> list[str]:
    """As `batch_add` reads them: names, or (name, category) tuples."""
    firsts = (next(iter(make_iter(item)), None) for item in make_iter(permissions or ()))
    return [canonical(str(name)) for first in firsts for name in make_iter(first) if name]


def _vet(actor: Any, names: Iterable[str], targets: Iterable[Any] = ()) -> None:
    acting = giver(actor)
    for name in names:
        above = (acting.touch(standing_of(target)) for target in targets)
        if refusal := acting.spawn(name) or next(filter(None, above), None):
            raise Unauthorized(
                _("You can't pass on {name}: {why}.").format(
                    name=shorten(display(name)), why=refusal
                ),
                permission=name,
            )


def _is_trusted(prototype: Any, parents: Any, depth: int = 0) -> bool:
    """Whether any permissions of `prototype` and its parents were written in the game's code."""
    if isinstance(prototype, str):
        key = prototype.lower()
        if key in parents:  # handed over by game code
            return True
        found = protlib.search_prototype(key)
        exact = [p for p in found if str(p.get("prototype_key")).lower() == key]
        return all(_is_trusted(p, parents, depth + 1) for p in exact or found)
    written = protlib._MODULE_PROTOTYPES.get(str(prototype.get("prototype_key")).lower(), {})
    own = prototype.get("permissions")
    if depth > 50 or (own and own != written.get("permissions")):
        return False
    declared = prototype.get("prototype_parent") or ()
    lineage = [declared] if isinstance(declared, dict) else make_iter(declared)
    return all(_is_trusted(parent, parents, depth + 1) for parent in lineage)


def noting_spawner(spawn: Function) -> Function:
    def wrapper(*prototypes: Any, caller: Any = None, **kwargs: Any) -> Any:
        actor = _actor(caller)
        parents = {str(key).lower() for key in kwargs.get("prototype_parents", ())}
        trusted = actor is None or all(_is_trusted(p, parents) for p in prototypes)
        token = _spawner.set(None if trusted else actor)
        try:
            return spawn(*prototypes, caller=caller, **kwargs)
        finally:
            _spawner.reset(token)

    return wrapper


def vetting_spawn(batch_create_object: Function) -> Function:
    """Here the prototype's functions have run, so these are the names that will arrive."""

    def wrapper(*objparams: Any) -> Any:
        if (actor := _spawner.get()) is not None:
            _vet(actor, [name for params in objparams for name in _names(params[1])])
        return batch_create_object(*objparams)

    return wrapper


def vetting_update(update: Function) -> Function:
    signature = inspect.signature(update)

    def wrapper(*args: Any, **kwargs: Any) -> Any:
        call = signature.bind(*args, **kwargs)
        prototype, actor = call.arguments["prototype"], _actor(call.arguments.get("caller"))
        if actor is None or not isinstance(prototype, dict) or "permissions" not in prototype:
            return update(*args, **kwargs)
        if not (prototype["permissions"] and _is_trusted(prototype, ())):
            # Resolved once and passed on, so that $choice() can't answer differently later.
            arriving = [
                protlib.init_spawn_value(name, str, caller=actor, prototype=prototype)
                for name in make_iter(prototype["permissions"])
            ]
            call.arguments["prototype"] = {**prototype, "permissions": arriving}
            key = prototype.get("prototype_key")
            for obj in call.arguments.get("objects") or protlib.search_objects_with_prototype(key):
                _vet(actor, set(_names(arriving)) ^ set(_names(obj.permissions.all())), [obj])
        return update(*call.args, **call.kwargs)

    return wrapper


def vetting_save(save_prototype: Function) -> Function:
    """Game code may later spawn a saved prototype, and would be trusted."""

    def wrapper(prototype: Any) -> Any:
        if (actor := _actor()) is not None and isinstance(prototype, dict):
            _vet(actor, _names(prototype.get("permissions")))
        return save_prototype(prototype)

    return wrapper


def vetting_copy(copy_object: Function) -> Function:
    signature = inspect.signature(copy_object)

    def wrapper(*args: Any, **kwargs: Any) -> Any:
        if (actor := _actor()) is not None:
            given = signature.bind(*args, **kwargs).arguments
            arriving = given.get("new_permissions") or given["original_object"].permissions.all()
            _vet(actor, _names(arriving))
        return copy_object(*args, **kwargs)

    return wrapper
