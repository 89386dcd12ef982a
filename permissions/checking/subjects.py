"""From whatever Evennia passes to the subject that it stands for."""

import copy
import threading
import time
from typing import Any, NamedTuple

from evennia.accounts.models import AccountDB
from evennia.commands.command import Command
from evennia.objects.models import ObjectDB
from evennia.typeclasses.models import TypedObject
from evennia.typeclasses.tags import PermissionHandler

from permissions.core.durations import FOREVER
from permissions.core.giving import SUPERUSER_RANK
from permissions.core.graph import Graph
from permissions.core.subject import BLANK, NOTHING, Account, Side, Subject
from permissions.storage import accounts, keys
from permissions.storage.cache import being_changed, local
from permissions.storage.config import canonical

SET_BY = "_status_set_by"

watches: dict[str, list[Any]] = {}  # by the key of the account or object being watched


class Played(NamedTuple):
    """An account as if it played `puppet`; None is a puppet that has nothing."""

    account: Any
    puppet: Any


class LiveSubject(Subject):
    """A subject, with what the cache and the checks need to know of it."""

    __slots__ = ("cache", "handler", "special", "watches", "who")

    def __init__(self, graph: Graph, account: Account | None, own: Side | None, who: Any) -> None:
        super().__init__(graph, account, own)
        self.who = who
        self.watches: tuple[Any, ...] = ()
        self.special = self.bypass  # whether a check has more to do than look up its answer
        self.cache: Any = None  # the cache that vouches for it, if one does
        self.handler: Any = None

    def retire(self) -> None:
        self.cache = None
        if self.handler:
            self.handler._subject = None

    def __reduce__(self) -> tuple[Any, ...]:
        return type(None), ()  # a copied or pickled handler starts cold


def subject_of(who: Any) -> LiveSubject:
    cache = local.cache
    if time.time() >= cache.until:
        cache.refresh()
    subject: LiveSubject = cache.subjects.get(id(who)) or _resolve(who)
    return subject


def principal(who: Any) -> Any:
    """The account or object behind a session, a command or a request's lazy user."""
    if isinstance(who, Command):
        who = getattr(who, "caller", None)
    if hasattr(type(who), "get_puppet_or_account"):
        return who.get_puppet_or_account()
    if isinstance(who, TypedObject) and not issubclass(type(who), TypedObject):
        return who._wrapped
    return who


def account_of(who: Any) -> Any:
    who = principal(who)
    if isinstance(who, Played):
        return who.account
    if isinstance(who, ObjectDB):
        return who.db_account if who.db_account_id else None
    return who if isinstance(who, AccountDB) else None


def puppet_of(who: Any) -> Any:
    who = principal(who)
    who = who.puppet if isinstance(who, Played) else who
    return who if isinstance(who, ObjectDB) else None


def _resolve(asked: Any) -> LiveSubject:
    who = principal(asked)
    if isinstance(who, Played):
        return _build(who, who.account, who.puppet or BLANK)
    if not isinstance(who, TypedObject):
        return _foreign(who)
    if who is not asked:
        return subject_of(who)
    return _build(who, account_of(who), None if isinstance(who, AccountDB) else who)


def _build(who: Any, user: Any, owner: Any) -> LiveSubject:
    cache = local.cache
    parts = [part for part in (user, owner) if isinstance(part, TypedObject)]
    built_on = list(map(keys.key_of, parts))
    account = _account(user) if user else None
    own = _side(owner) if isinstance(owner, TypedObject) else owner
    subject = LiveSubject(cache.graph(), account, own, who)
    if watches:
        subject.watches = tuple(watch for key in built_on for watch in watches.get(key, ()))
        subject.special |= bool(subject.watches)
    if isinstance(who, TypedObject) and who.pk and not any(map(_lists_its_own, parts)):
        cache.keep(who, subject, built_on)
    return subject


def _lists_its_own(owner: Any) -> bool:
    """Evennia's perm() reads `permissions.all()`, so a game may have overridden that."""
    return getattr(type(owner.permissions), "all", None) is not PermissionHandler.all


def _side(owner: Any) -> Side:
    side = local.cache.record(keys.key_of(owner)).side
    if not _lists_its_own(owner):
        return side
    timed = {name: end for name, end in side.grants.items() if end < FOREVER}
    return Side(timed | _listed(owner), side.denials)


def _listed(owner: Any) -> dict[str, float]:
    listing = getattr(getattr(owner, "permissions", None), "all", None)
    listed = listing() if callable(listing) else ()
    names = listed if isinstance(listed, list | tuple | set) else ()
    return {canonical(name): FOREVER for name in names if isinstance(name, str)}


def _account(user: Any) -> Account | None:
    key = keys.key_of(user)
    record = local.cache.record(key)
    if record.flags is None:
        return None
    accounts.adopt(user, record.flags, gains=not being_changed(key))
    # A status that is not in the row counts only for the thread that set it on the instance.
    own_doing = vars(user).get(SET_BY) == threading.get_ident()
    superuser = bool(user.is_superuser and (record.flags.is_superuser or own_doing))
    return Account(user.id, _side(user), record.flags.quelled, superuser, bool(user.is_active))


def _foreign(who: Any) -> LiveSubject:
    """Nobody, or a game's own kind of thing with a `permissions.all()`."""
    return LiveSubject(local.cache.graph(), None, Side(_listed(who), NOTHING), who)


def player_of(obj: Any) -> Any:
    """The account that plays `obj`, or whose character it is."""
    if isinstance(obj, ObjectDB) and not obj.db_account_id:
        account_id = local.cache.characters().get(obj.id)
        return keys.owner_of(keys.account_key(account_id)) if account_id else None
    return account_of(obj)


def as_played(obj: Any) -> Any:
    """`obj`, or for an offline character a stand-in that lock functions see as being played."""
    if not isinstance(obj, ObjectDB) or obj.db_account_id or not (account := player_of(obj)):
        return obj
    stand_in: Any = object.__new__(type(obj))
    vars(stand_in).update(vars(obj), _state=copy.copy(obj._state), db_account_id=account.id)
    stand_in._state.fields_cache = {**obj._state.fields_cache, "db_account": account}
    for handler in ("permissions", "_permissions_handler", "locks", "_locks_handler"):
        vars(stand_in).pop(handler, None)
    return stand_in


def standing_of(target: Any) -> int:
    """The rank that protects `target` from lower staff. Quelling or logging off keeps it."""
    account = player_of(target)
    if account and account.is_superuser:
        return SUPERUSER_RANK
    own = subject_of(target).own_standing()
    return max(own[0] if own else -1, subject_of(account).rank)
