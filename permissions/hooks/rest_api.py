"""Evennia's REST API asks locks, and no command. So its writes are guarded from here."""

from functools import partial
from typing import Any

from rest_framework.exceptions import PermissionDenied
from rest_framework.permissions import SAFE_METHODS

from permissions.checking.errors import Unauthorized
from permissions.guarding.web_requests import guarded_request
from permissions.hooks.patching import Function


def guarding_writes(has_permission: Function) -> Function:
    """It is asked when the user is known, and before the view's method is looked up."""

    def wrapper(self: Any, request: Any, view: Any) -> Any:
        allowed = has_permission(self, request, view)
        method = request.method.lower()
        if allowed and request.method not in SAFE_METHODS and hasattr(view, method):
            setattr(view, method, partial(_guarded, view, getattr(view, method)))
        return allowed

    return wrapper


def _guarded(view: Any, handler: Function, request: Any, *args: Any, **kwargs: Any) -> Any:
    target = view.get_object if getattr(view, "detail", False) else None
    try:
        return guarded_request(request.user, partial(handler, request, *args, **kwargs), target)
    except Unauthorized as refusal:  # older REST frameworks would drop the message
        raise PermissionDenied(str(refusal)) from refusal
