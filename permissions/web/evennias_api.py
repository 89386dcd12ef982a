"""Evennia's REST API asks locks, and no command. So its writes are guarded from here."""

from functools import partial
from typing import Any

from rest_framework.exceptions import PermissionDenied
from rest_framework.permissions import SAFE_METHODS

from permissions.checking.errors import Unauthorized
from permissions.running.runs import Run
from permissions.running.steps import Function
from permissions.running.web_requests import RequestRun


def entering_requests(has_permission: Function, self: Any, request: Any, view: Any) -> Any:
    """It is asked when the user is known, and before the view's method is looked up."""
    allowed = has_permission(self, request, view)
    method = request.method.lower()
    if allowed and method in view.http_method_names and hasattr(view, method):
        setattr(view, method, partial(_as_the_user, view, getattr(view, method)))
    return allowed


def _as_the_user(view: Any, handler: Function, request: Any, *args: Any, **kwargs: Any) -> Any:
    find_target = view.get_object if getattr(view, "detail", False) else None
    try:
        if request.method in SAFE_METHODS:
            run = Run(request.user, request=request)
        else:
            run = RequestRun(request, find_target)
        return run.step(partial(handler, request, *args, **kwargs))
    except Unauthorized as refusal:  # older REST frameworks would drop the message
        raise PermissionDenied(str(refusal)) from refusal
