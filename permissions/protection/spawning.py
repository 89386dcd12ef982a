"""Holding `spawn` and `copy` to "Who may give what"."""

import inspect
from collections.abc import Container, Mapping
from contextvars import ContextVar
from functools import partial
from typing import Any

from evennia.prototypes import prototypes as protlib
from evennia.utils.utils import make_iter

from permissions.changing.write_observers import UndoableTransaction, observers
from permissions.checking.contexts import temporarily
from permissions.checking.errors import Unauthorized
from permissions.checking.givers import giver
from permissions.checking.playing import can_be_played
from permissions.config import canonical, config
from permissions.core.facts import Change
from permissions.core.text import _
from permissions.core.times import FOREVER
from permissions.protection import arrivals, npcs
from permissions.protection.rank_guard import is_saving_prototype
from permissions.running.commands import entry_checks
from permissions.running.runs import current_run
from permissions.running.steps import Function
from permissions.running.swallowed_refusals import raising_swallowed
from permissions.storage import fact_tables, keys
from permissions.storage.cache import local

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
    if (actor := _spawner.get()) is None:
        return batch_create_object(*objparams)
    names = [name for params in objparams for name in _names(params[1])]
    arrivals.vet_passing_on(actor, dict.fromkeys(names, FOREVER))
    return arrivals.arriving(actor, names, partial(batch_create_object, *objparams))


def vetting_update(update: Function, /, *args: Any, **kwargs: Any) -> Any:
    _vet_menu_step("update")
    call = inspect.signature(update).bind(*args, **kwargs)
    prototype, caller = call.arguments["prototype"], call.arguments.get("caller")
    actor, names = caller and _actor(caller), set[str]()
    if actor is not None and isinstance(prototype, dict):
        is_trusted = bool(prototype.get("permissions")) and _is_written_in_code(prototype)
        prototype = call.arguments["prototype"] = _resolved(prototype, actor)
        key = prototype.get("prototype_key")
        for obj in call.arguments.get("objects") or protlib.search_objects_with_prototype(key):
            # Anything can be tagged as made from a prototype, also what the builder can play.
            if not is_trusted or can_be_played(obj) or _may_change(actor, obj):
                names |= {*_names(prototype.get("permissions")), *_grants_of(obj)}

    def work() -> Any:
        return raising_swallowed(partial(update, *call.args, **call.kwargs))

    if names or not observers():
        return arrivals.arriving(actor, names, work)
    # It catches what a guard raises, and would leave some objects updated, or one in part.
    with UndoableTransaction().recording():
        return work()


def _resolved(prototype: dict[str, Any], actor: Any) -> dict[str, Any]:
    """Once, so that $choice() can't answer differently later."""
    if "permissions" not in prototype:
        return prototype
    resolve = partial(protlib.init_spawn_value, validator=str, caller=actor, prototype=prototype)
    return {**prototype, "permissions": list(map(resolve, make_iter(prototype["permissions"])))}


def _may_change(actor: Any, obj: Any) -> bool:
    return any(obj.access(actor, access_type) for access_type in ("control", "edit"))


def vetting_save(save_prototype: Function, prototype: Any) -> Any:
    """Game code may later spawn a saved prototype, and would be trusted."""
    _vet_menu_step("save")
    if (actor := _actor()) is not None and isinstance(prototype, dict):
        _vet_code(actor, {"prototype_parent": prototype})
        if not all(map(_is_written_in_code, lineage := _lineage(prototype))):
            names = (name for each in lineage for name in _names(each.get("permissions")))
            arrivals.vet_passing_on(actor, dict.fromkeys(names, FOREVER))
    with temporarily(is_saving_prototype, True):
        return save_prototype(prototype)


def copying_whole(copy_object: Function, /, *args: Any, **kwargs: Any) -> Any:
    """Evennia copies only tags. Without its denials, a copy would pass more than the original."""
    given = inspect.signature(copy_object).bind(*args, **kwargs).arguments
    original, named = given["original_object"], given.get("new_permissions")
    names = dict.fromkeys(_names(named), FOREVER) if named else _grants_of(original)

    def copy() -> Any:
        twin = copy_object(*args, **kwargs)
        for kind in ("denial",) if named else ("denial", "grant"):
            rows = fact_tables.every(kind, owner=keys.key_of(original)) if twin else {}
            plan = [Change(f._replace(target=keys.key_of(twin)), v) for f, v in rows.items()]
            arrivals.write(twin, plan)
        return twin

    if (actor := _actor()) is None:
        return copy()
    arrivals.vet_passing_on(actor, names)
    return arrivals.arriving(actor, names, copy)


def _grants_of(obj: Any) -> Mapping[str, float]:
    return local.cache.record(keys.key_of(obj)).given


def copying_only_ranks(create_character: Function, /, self: Any, *args: Any, **kwargs: Any) -> Any:
    if "permissions" not in kwargs:
        levels = config().ranks.levels
        kwargs["permissions"] = [n for n in self.permissions.all() if canonical(n) in levels]
    character, errors = create_character(self, *args, **kwargs)
    if character and "caller" in kwargs:
        npcs.noting_own(self, character)
    return character, errors
