"""Holding Evennia's own admin pages to the guards that its commands run inside."""

from functools import partial, wraps
from typing import Any

from django.contrib import messages
from django.contrib.admin import ModelAdmin
from django.contrib.admin.utils import unquote
from django.http import HttpResponseRedirect
from evennia.server.models import ServerConfig
from evennia.typeclasses.models import TypedObject
from evennia.typeclasses.tags import Tag
from evennia.utils.idmapper.models import SharedMemoryModel

from permissions.changing.restoring import put_back
from permissions.checking.contexts import Context
from permissions.checking.errors import Unauthorized
from permissions.checking.protection import is_developer, is_outranked
from permissions.checking.subjects import actor_of, subject_of
from permissions.running.steps import Function
from permissions.running.web_requests import RequestRun
from permissions.web.admin.tags import OwnerPage, TagPage


def _actor(request: Any) -> Any:
    return actor_of(Context.of(request.user))


class _LivePage(ModelAdmin):
    """The page of something that the game has in memory too."""

    def has_change_permission(self, request: Any, obj: Any = None) -> bool:
        return super().has_change_permission(request, obj) and self._is_below(request, obj)

    def has_delete_permission(self, request: Any, obj: Any = None) -> bool:
        return super().has_delete_permission(request, obj) and self._is_below(request, obj)

    def _is_below(self, request: Any, obj: Any) -> bool:
        return obj is None or not is_outranked(_actor(request), obj)

    def changeform_view(
        self, request: Any, object_id: Any = None, *args: Any, **kwargs: Any
    ) -> Any:
        """A form writes its fields to the live instance, also if it then proves invalid."""
        is_edit = object_id and request.method == "POST"
        obj = self.get_object(request, unquote(object_id)) if is_edit else None
        try:
            return super().changeform_view(request, object_id, *args, **kwargs)
        finally:
            if obj is not None and obj.pk:
                put_back(obj, obj.pk)


class _ConfigPage(ModelAdmin):
    """The server unpickles some of these values, so writing one is running code."""

    def has_add_permission(self, request: Any) -> bool:
        return super().has_add_permission(request) and is_developer(subject_of(_actor(request)))

    def has_change_permission(self, request: Any, obj: Any = None) -> bool:
        allowed = super().has_change_permission(request, obj)
        return allowed and is_developer(subject_of(_actor(request)))

    def has_delete_permission(self, request: Any, obj: Any = None) -> bool:
        allowed = super().has_delete_permission(request, obj)
        return allowed and is_developer(subject_of(_actor(request)))


_MIXINS = (
    (TypedObject, OwnerPage),
    (Tag, TagPage),
    (SharedMemoryModel, _LivePage),
    (ServerConfig, _ConfigPage),
)


def registering_again(get_urls: Function, site: Any) -> Any:
    """Just before a site makes its routes, mix ours into whatever pages it has by then."""
    for model, page in list(site._registry.items()):
        lacking = [m for kind, m in _MIXINS if issubclass(model, kind) and not isinstance(page, m)]
        if lacking:
            site.unregister(model)
            site.register(model, type(type(page).__name__, (*lacking, type(page)), {}))
            vars(site.get_model_admin(model)).update(vars(page))  # a game's options on it
    site.admin_view = partial(_guarding, site)
    return get_urls(site)


def _guarding(site: Any, view: Function, *args: Any, **kwargs: Any) -> Any:
    """Also on a GET: one of Evennia's pages links an object to its account on one."""

    @wraps(view)
    def guarded(request: Any, *args: Any, **kwargs: Any) -> Any:
        try:
            return RequestRun(request).step(partial(view, request, *args, **kwargs))
        except Unauthorized as refusal:
            list(messages.get_messages(request))  # which drops "was changed successfully"
            messages.error(request, str(refusal), extra_tags="error")  # or it is drawn green
            is_form = request.method == "POST"
            return HttpResponseRedirect(request.get_full_path() if is_form else "..")

    # Our own pages vet each change themselves, and anyone may look after their own login.
    is_exempt = view in (site.logout, site.password_change) or hasattr(view, "vets_its_changes")
    return type(site).admin_view(site, view if is_exempt else guarded, *args, **kwargs)
