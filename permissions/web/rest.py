"""Guarding Django and Django REST framework views."""

import functools
from collections.abc import Callable
from functools import partial
from inspect import iscoroutine
from typing import Any

from asgiref.sync import iscoroutinefunction, markcoroutinefunction
from django.http import FileResponse
from rest_framework.exceptions import PermissionDenied
from rest_framework.filters import BaseFilterBackend
from rest_framework.permissions import SAFE_METHODS, BasePermission
from rest_framework.request import Request

from permissions.checking import checks, rules
from permissions.checking.constraints.query import among
from permissions.checking.contexts import Context
from permissions.checking.errors import Unauthorized
from permissions.checking.subjects import actor_of
from permissions.core.text import _
from permissions.running.guarded import guarded as guarded_change
from permissions.running.runs import Run, current_run
from permissions.running.steps import StepRunner, admitted, in_steps

__all__ = ["EntityFilter", "EntityPermission", "RuleFilter", "RulePermission", "guard_view"]

_RULE_ACTIONS = {"POST": "add", "PUT": "change", "PATCH": "change", "DELETE": "delete"}


def guard_view(view: Callable[..., Any]) -> Callable[..., Any]:
    """Run a view, or a view's method, in the context of the request's user. Refusals are 403s."""

    @functools.wraps(view)
    def guarded(*args: Any, **kwargs: Any) -> Any:
        request = args[0] if hasattr(args[0], "META") else args[1]

        def admit() -> StepRunner:
            _as_403(request, partial(_context, request))  # whoever is not logged in, or not active
            run = Run(request.user, request=request)
            return lambda work: _as_403(request, partial(run.step, work))

        # A class's `dispatch` is async only by what it returns, so any view may be.
        return admitted(admit, lambda: _streaming_in_steps(view(*args, **kwargs)), may_wait=True)

    return markcoroutinefunction(guarded) if iscoroutinefunction(view) else guarded


def _as_403(request: Any, work: Callable[[], Any]) -> Any:
    try:
        return work()
    except Unauthorized as refusal:
        if isinstance(request, Request):  # older REST frameworks would drop the message
            raise PermissionDenied(str(refusal)) from refusal
        raise


def _streaming_in_steps(response: Any) -> Any:
    """The body of a streaming response is worked out after its view has returned."""

    async def awaited() -> Any:
        return _streaming_in_steps(await response)

    is_computed = getattr(response, "streaming", False) and not isinstance(response, FileResponse)
    if is_computed and (run := current_run.get()):
        parts = response.streaming_content
        parts = parts if response.is_async else (part for part in parts)
        response.streaming_content = in_steps(parts, run.step)
    return awaited() if iscoroutine(response) else response


def _context(request: Any) -> Context:
    if not (request.user and request.user.is_authenticated):
        raise Unauthorized(_("Log in first."))
    actor_of(context := Context.of(request.user))
    return context


def _actor(request: Any) -> Any:
    try:
        return actor_of(_context(request))
    except Unauthorized as refusal:  # the browsable API catches only its own exceptions
        raise PermissionDenied(str(refusal)) from None


def _is_detail(view: Any) -> bool:
    lookup = getattr(view, "lookup_url_kwarg", None) or getattr(view, "lookup_field", None)
    return lookup in view.kwargs


class _Guard(BasePermission):
    """Also enters the context and adds the filter, so that neither can be forgotten."""

    filter: type

    def has_permission(self, request: Any, view: Any) -> bool:
        allowed = self.admits(_actor(request), request, view)
        method = request.method.lower()
        if allowed and method in view.http_method_names and hasattr(view, method):
            setattr(view, method, guard_view(getattr(view, method)))
        if self.filter not in (backends := getattr(view, "filter_backends", ())):
            view.filter_backends = [self.filter, *backends]
        return allowed

    def admits(self, actor: Any, request: Any, view: Any) -> bool:
        raise NotImplementedError


class EntityFilter(BaseFilterBackend):
    """Lists hold only the game objects that the caller may read."""

    def filter_queryset(self, request: Any, queryset: Any, view: Any) -> Any:
        if getattr(view, "_getting_object", False):  # that is checked by itself, and is a 403
            return queryset
        actor = _actor(request)
        readable = [obj.pk for obj in queryset if checks.check_entity(actor, obj, "read")]
        return queryset.filter(among(readable))


def _unfiltered(view: Any, get_object: Callable[[], Any]) -> Callable[[], Any]:
    def wrapper() -> Any:
        view._getting_object = True
        try:
            return get_object()
        finally:
            view._getting_object = False

    return wrapper


class EntityPermission(_Guard):
    """GET reads, POST operates, and the rest edit; or set `entity_action` on the view."""

    filter = EntityFilter

    def admits(self, actor: Any, request: Any, view: Any) -> bool:
        if hasattr(view, "get_object") and "get_object" not in vars(view):
            view.get_object = _unfiltered(view, view.get_object)
        # What does not exist yet is no entity, so no policy can allow making it.
        is_viewset = getattr(view, "action", None) is not None
        creates = view.action == "create" if is_viewset else hasattr(view, "create")
        return not (creates and request.method == "POST") or checks.is_admin(actor)

    def has_object_permission(self, request: Any, view: Any, obj: Any) -> bool:
        writing = "control" if request.method == "POST" else "edit"
        action = getattr(view, "entity_action", None) or (
            "read" if request.method in SAFE_METHODS else writing
        )
        return checks.check_entity(_actor(request), obj, action)


def _rule_action(request: Any, view: Any) -> str:
    """A POST to one object is something done to it, not the making of another."""
    method = "PATCH" if request.method == "POST" and _is_detail(view) else request.method
    return getattr(view, "rule_action", None) or _RULE_ACTIONS.get(method, "view")


class RuleFilter(BaseFilterBackend):
    """Only the objects on which a rule allows what the request does."""

    def filter_queryset(self, request: Any, queryset: Any, view: Any) -> Any:
        return rules.restrict(queryset, _actor(request), _rule_action(request, view))


class RulePermission(_Guard):
    """403 where no rule covers the type, and 404 for an object outside the rules.

    Writes are checked again afterwards and else undone. The method decides the action, unless
    the view sets `rule_action`.
    """

    filter = RuleFilter

    def admits(self, actor: Any, request: Any, view: Any) -> bool:
        model, context = view.get_queryset().model, _context(request)
        targets = {
            "perform_create": lambda serializer: model,
            "perform_update": lambda serializer: serializer.instance,
            "perform_destroy": lambda instance: instance,
        }
        for name, target in targets.items():
            if hasattr(view, name) and name not in vars(view):
                action = "add" if name == "perform_create" else _rule_action(request, view)
                setattr(view, name, _under_rules(getattr(view, name), context, action, target))
        return rules.covers(actor, model, _rule_action(request, view))

    def has_object_permission(self, request: Any, view: Any, obj: Any) -> bool:
        return checks.check_object(_actor(request), obj, _rule_action(request, view))


def _under_rules(
    perform: Callable[[Any], Any], context: Context, action: str, target: Callable[[Any], Any]
) -> Callable[[Any], Any]:
    def performed(argument: Any) -> Any:
        with guarded_change(context, action, target(argument)):
            return perform(argument)

    return performed
