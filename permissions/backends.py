"""`user.has_perm` for a game's website. A game adds this to AUTHENTICATION_BACKENDS by choice."""

from typing import Any

from asgiref.sync import sync_to_async
from django.apps import apps
from evennia.accounts.models import AccountDB

from permissions.checking.checks import check_names, check_object
from permissions.checking.contexts import Context
from permissions.checking.errors import Unauthorized
from permissions.checking.subjects import actor_of, subject_of

__all__ = ["PermissionBackend"]


class PermissionBackend:
    """It logs nobody in. It has no `get_user`, so that no session is ever tied to it."""

    def authenticate(self, request: Any, **credentials: Any) -> None:
        return None

    async def aauthenticate(self, request: Any, **credentials: Any) -> None:
        return None

    def has_perm(self, user_obj: Any, perm: str, obj: Any = None) -> bool:
        """A name, or with an object one of Django's `app.action_model`, which the rules answer.

        Without an object, Django's are never passed: that is how its admin asks.
        """
        if not (isinstance(user_obj, AccountDB) and user_obj.pk and isinstance(perm, str)):
            return False
        try:
            actor = actor_of(Context.of(user_obj))
        except Unauthorized:  # inactive, or deleted
            return False
        app_label, dot, codename = perm.partition(".")
        if not (dot and app_label in apps.app_configs):
            return check_names(subject_of(actor), actor, [perm], at=obj)
        action, _bar, model_name = codename.rpartition("_")
        try:
            is_one = isinstance(obj, apps.get_model(app_label, model_name))
            return is_one and check_object(actor, obj, action)
        except (LookupError, ValueError):  # no such model, or no action
            return False

    async def ahas_perm(self, user_obj: Any, perm: str, obj: Any = None) -> bool:
        return bool(await sync_to_async(self.has_perm)(user_obj, perm, obj))
