"""Decorators that guard a function or a typeclass method.

Whom the action is for is taken from its `context` argument, else from its `caller` argument,
else from the context already entered. With none of them it is the system's, and is allowed.
"""

import functools
import inspect
from collections.abc import Callable, Iterable
from typing import Any, ParamSpec, TypeVar, cast

from asgiref.sync import iscoroutinefunction, markcoroutinefunction
from evennia.objects.models import ObjectDB

from permissions.checking.checks import check_entity, check_names, is_admin
from permissions.checking.contexts import Context, OwnContexts
from permissions.checking.entities import entity_of
from permissions.checking.errors import Unauthorized, UnknownUser
from permissions.checking.spoken import mentioned
from permissions.checking.subjects import actor_of, subject_of
from permissions.config import canonical, valid_name
from permissions.core.policies import validate_action
from permissions.core.text import _, shorten
from permissions.running.steps import StepRunner, admitted

P = ParamSpec("P")
R = TypeVar("R")
Check = Callable[[Context, inspect.BoundArguments], None]


def _guarded_by(check: Check, function: Callable[P, R]) -> Callable[P, R]:
    signature, is_async = inspect.signature(function), iscoroutinefunction(function)

    @functools.wraps(function)
    def guarded(*args: P.args, **kwargs: P.kwargs) -> R:
        passed = None if "context" in signature.parameters else kwargs.pop("context", None)
        call = signature.bind(*args, **kwargs)
        named = (
            call.arguments.get("context", passed),
            call.arguments.get("caller", kwargs.get("caller")),
        )
        who = next((w for w in (*named, Context.current()) if w is not None), Context())
        entered = OwnContexts()

        def admit() -> StepRunner:
            context = who if isinstance(who, Context) else Context.of(who)
            contexts = OwnContexts(context, within=entered)
            contexts.run(lambda: check(context, call))
            return contexts.run

        result = admitted(admit, lambda: function(*call.args, **call.kwargs), may_wait=is_async)
        return cast(R, result)

    return markcoroutinefunction(guarded) if is_async else guarded


def require_admin(function: Callable[P, R]) -> Callable[P, R]:
    """Only for the rank Admin and above."""

    def check(context: Context, call: inspect.BoundArguments) -> None:
        if (actor := actor_of(context)) is not None and not is_admin(actor):
            raise Unauthorized(_("Only an admin may do that."), context=context)

    return _guarded_by(check, function)


def require_permission(name: str, *more: str) -> Callable[[Callable[P, R]], Callable[P, R]]:
    """Only for who passes all these names."""
    names = [valid_name(each) for each in (name, *more)]

    def check(context: Context, call: inspect.BoundArguments) -> None:
        actor = actor_of(context)
        for each in names:
            if actor is not None and not check_names(subject_of(actor), actor, [each]):
                message = _("That takes {name}.").format(name=mentioned(canonical(each)))
                raise Unauthorized(message, context=context, permission=each)

    return functools.partial(_guarded_by, check)


def require_entity(
    action: str, targets: str | None = None
) -> Callable[[Callable[P, R]], Callable[P, R]]:
    """Only if `action` is allowed on every target, which is checked before the function runs.

    `targets` names the parameter that holds an object, an entity id, or several. By default it is
    the first besides `context` and `caller`, which in a method is `self`.
    """
    action = validate_action(action)

    def decorate(function: Callable[P, R]) -> Callable[P, R]:
        known = [
            p for p in inspect.signature(function).parameters if p not in ("context", "caller")
        ]
        parameter = targets or next(iter(known), "")
        if parameter not in known:
            raise ValueError(f"{function.__qualname__} has no parameter '{parameter}' to check.")

        def check(context: Context, call: inspect.BoundArguments) -> None:
            call.apply_defaults()
            value = call.arguments[parameter]
            several = isinstance(value, Iterable) and not isinstance(value, str)
            if several and iter(value) is value:  # checking would use it up
                value = call.arguments[parameter] = list(value)
            for target in value if several else [value]:
                _require_entity(context, target, action)

        return _guarded_by(check, function)

    return decorate


def _require_entity(context: Context, target: Any, action: str) -> None:
    is_object = isinstance(target, ObjectDB) and target.pk
    entity_id = next(iter(entity_of(target).entity_ids)) if is_object else shorten(target)
    try:
        actor = actor_of(context)
    except UnknownUser as unknown:
        unknown.entity_id, unknown.permission = entity_id, action
        raise
    if actor is not None and not check_entity(actor, target, action):
        refusals = {
            "read": _("You may not read {target}."),
            "control": _("You may not operate {target}."),
            "edit": _("You may not edit {target}."),
        }
        raise Unauthorized(
            refusals[action].format(target=target.key if is_object else entity_id),
            context=context,
            entity_id=entity_id,
            perm_category="entities",
            permission=action,
        )
