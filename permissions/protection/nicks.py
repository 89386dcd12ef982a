"""A nick on an object rewrites what its next player types, and that may be a Developer.

So for staff, no nick applies that someone else has left there: on their own character by force,
or on anything else that they play. A lock on the nick says who made it, where that is in question.
"""

import re
from typing import Any

from django.conf import settings
from django.db.models import signals
from evennia.objects.models import ObjectDB
from evennia.typeclasses.attributes import Attribute
from evennia.utils.utils import make_iter

from permissions.checking.protection import reaches_code
from permissions.checking.puppets import account_of, puppet_of
from permissions.checking.subjects import borrowed, subject_of
from permissions.config import canonical
from permissions.running.runs import current_run
from permissions.running.steps import Function
from permissions.storage.aliases import connect_for_default
from permissions.storage.cache import local
from permissions.storage.outages import DatabaseAway

_SIGNATURE = re.compile(r";?nick:pid\((\d+)\)")


def _guest_in(obj: Any) -> int | None:
    """The id of the account that plays `obj`, unless that is its own character."""
    account = obj.db_account_id if isinstance(obj, ObjectDB) else None
    return account if account and local.cache.characters().get(obj.pk) != account else None


def _is_their_own(obj: Any) -> bool:
    """Some games list no characters. There, whatever an account plays is taken for its own."""
    is_unlisted = obj.pk not in local.cache.characters()
    return not _guest_in(obj) or (is_unlisted and not local.cache.characters_of(obj.db_account_id))


def _is_staff(puppet: Any) -> bool:
    account = puppet.db_account
    subject, as_played = subject_of(account), subject_of(puppet)
    players = subject.graph.rank_of([canonical(settings.PERMISSION_ACCOUNT_DEFAULT)])
    has_role = subject.held.has_powers or as_played.held.has_powers or puppet.pk in borrowed
    return bool(account.is_superuser or subject.rank > players or has_role or reaches_code(subject))


class _Sifted:
    """Stands in for the handler while it replaces."""

    def __init__(self, handler: Any) -> None:
        self._handler, self.obj = handler, handler.obj

    def __getattr__(self, name: str) -> Any:
        return getattr(self._handler, name)

    def get(self, *args: Any, **kwargs: Any) -> Any:
        nicks, obj = self._handler.get(*args, **kwargs), self.obj
        try:
            if not (nicks and isinstance(obj, ObjectDB) and obj.db_account_id):
                return nicks
            unsigned = obj.db_account_id if _is_their_own(obj) else None
            own = [n for n in make_iter(nicks) if _author(n, unsigned) == obj.db_account_id]
            return own if len(own) == len(make_iter(nicks)) or _is_staff(obj) else nicks
        except DatabaseAway:
            return []


def _author(nick: Any, unsigned: int | None) -> int | None:
    signature = _SIGNATURE.search(nick.db_lock_storage)
    return int(signature[1]) if signature else unsigned


def sifting(nickreplace: Function, /, self: Any, *args: Any, **kwargs: Any) -> Any:
    return nickreplace(_Sifted(self), *args, **kwargs)


def _sign(instance: Any, **kwargs: Any) -> None:
    if instance.db_attrtype != "nick" or instance.db_model != "objectdb":
        return
    run = current_run.get()
    author = _guest_in(puppet_of(run.caller)) if run else None
    if run and run.forcer:
        author = getattr(account_of(run.forcer), "pk", 0)
    locks = _SIGNATURE.sub("", instance.db_lock_storage)
    locks += "" if author is None else f";nick:pid({author})"
    if locks.lstrip(";") != instance.db_lock_storage:
        instance.db_lock_storage = locks.lstrip(";")
        Attribute.objects.filter(pk=instance.pk).update(db_lock_storage=instance.db_lock_storage)


def connect() -> None:
    connect_for_default(signals.post_save, _sign, Attribute)
