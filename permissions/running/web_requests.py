"""A request to Evennia's REST API or admin, held to the guards that its commands run inside."""

from collections.abc import Callable
from functools import cache, partial
from typing import Any

from rest_framework.exceptions import PermissionDenied
from rest_framework.permissions import SAFE_METHODS

from permissions.changing.write_observers import UndoableTransaction
from permissions.checking.answers import is_confined
from permissions.checking.entities import tags_of
from permissions.checking.errors import Unauthorized
from permissions.checking.protection import is_developer
from permissions.checking.puppets import player_of
from permissions.checking.subjects import actor_of, subject_of
from permissions.checking.territory import Territory
from permissions.checking.zones import zones_of
from permissions.config import config
from permissions.core.zones import zones_given
from permissions.running import dialogs, usage
from permissions.running.runs import Run
from permissions.running.safe_output import tell
from permissions.running.steps import Function


class RequestRun(Run):
    """Below Developer it is undone on a refusal. `find_target` finds what it is aimed at."""

    def __init__(self, request: Any, find_target: Callable[[], Any] | None = None) -> None:
        super().__init__(request.user, request=request)
        self.caller = actor_of(self.context)  # with the character that they are playing
        self.holders = dialogs.holders_of(self.caller, None)
        self._find_target = cache(find_target) if find_target else None

    @property
    def is_staff_work(self) -> bool:
        return True

    @property
    def is_evennias(self) -> bool:
        return True

    def territory(self) -> Territory | None:
        """A grant in a zone opens nothing here. But Evennia lets its holder edit what they made."""
        subject = subject_of(self.caller)
        if is_confined(subject, self.caller):
            return Territory(self.caller, is_confined=True)
        given = zones_given(subject)
        is_builder = subject.bypass or subject.rank >= subject.graph.ranks.builder
        if is_builder or not (given and self._find_target):
            return None
        obj = self._find_target()
        is_of_zone = given.intersection((*zones_of(obj), *tags_of(obj, "zone")))
        return Territory(self.caller, given) if is_of_zone and not player_of(obj) else None

    def _guarded(self, work: Callable[[], Any]) -> Any:
        if is_developer(subject_of(self.caller)):
            return self._inside_guards(work)
        with UndoableTransaction().recording():
            return self._inside_guards(work)

    def _tell(self, text: str) -> None:
        tell(self.request.user, text)


def entering_rest_requests(has_permission: Function, self: Any, request: Any, view: Any) -> Any:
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
        response = run.step(partial(handler, request, *args, **kwargs))
        ranks = config().ranks
        usage.note_need(request.user, ranks.names[ranks.builder])
        return response
    except Unauthorized as refusal:  # older REST frameworks would drop the message
        raise PermissionDenied(str(refusal)) from refusal
