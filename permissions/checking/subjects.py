"""From whatever Evennia passes to the subject that it stands for."""

import threading
import time
from dataclasses import replace
from typing import Any

from evennia.accounts.models import AccountDB
from evennia.locks.lockhandler import LockHandler
from evennia.objects.models import ObjectDB
from evennia.typeclasses.models import TypedObject
from evennia.typeclasses.tags import PermissionHandler

from permissions.checking.contexts import Context
from permissions.checking.errors import Unauthorized, UnknownUser
from permissions.checking.forcing import limits_on
from permissions.checking.puppets import Played, account_of, player_of, principal, puppet_of
from permissions.config import canonical, config
from permissions.core.facts import account_key
from permissions.core.giving import SUPERUSER_RANK
from permissions.core.graph import Graph
from permissions.core.ranks import NO_RANK
from permissions.core.subject import BLANK, NOTHING, Account, OwnGrants, Subject
from permissions.core.text import _
from permissions.core.times import FOREVER
from permissions.storage import accounts, keys
from permissions.storage.cache import being_changed, local

SET_BY = "_status_set_by"

watches: dict[str, list[Any]] = {}  # by the key of the account or object being watched
borrowed: set[int] = set()  # the ids of the NPCs that are being played through a power


class LiveSubject(Subject):
    """A subject, with what the cache and the checks need to know of it."""

    __slots__ = ("cache", "expires", "handler", "special", "watches", "who")
    is_mock = False

    def __init__(
        self, graph: Graph, account: Account | None, own: OwnGrants | None, who: Any
    ) -> None:
        super().__init__(graph, account, own)
        self.who = who
        self.watches: tuple[Any, ...] = ()
        # Whether a check has more to do than look up its answer.
        self.special = self.bypass or bool(self.held.zoned or self.suspension)
        self.cache: Any = None  # the cache that vouches for it, if one does
        self.expires: float | None = None  # when the first timed grant or denial in it ends
        self.handler: Any = None

    def retire(self) -> None:
        self.cache = None
        if self.handler:
            self.handler._subject = None

    def __reduce__(self) -> tuple[Any, ...]:
        return type(None), ()  # a copied or pickled handler starts cold


class _MockSubject(LiveSubject):
    """A test's mock. As in Evennia it passes every lock, and nothing is read for it."""

    __slots__ = ()
    is_mock = True


def subject_of(who: Any) -> LiveSubject:
    cache = local.cache
    subject: LiveSubject | None = cache.subjects.get(id(who))
    is_leased = time.monotonic() < cache.until
    if subject and is_leased and (not subject.expires or time.time() < subject.expires):
        return subject
    cache.keep_current()
    return cache.subjects.get(id(who)) or _resolve(who)


def _resolve(asked: Any) -> LiveSubject:
    who = principal(asked)
    if not isinstance(who, Played | TypedObject):
        return _foreign(who)
    if who is not asked:
        return subject_of(who)
    subject, parts = local.cache.unbroken(_build, who)
    is_passing = any(map(_lists_its_own, parts)) or limits_on(parts)
    if isinstance(who, TypedObject) and who.pk and not is_passing:
        local.cache.keep(who, subject, map(keys.key_of, parts))
    return subject


def _build(who: Any) -> tuple[LiveSubject, list[Any]]:
    """The subject, and the account and object that it rests on."""
    user, owner = account_of(who), None
    if isinstance(who, Played):
        owner = who.puppet or BLANK
    elif not isinstance(who, AccountDB):
        owner = who
    parts = [part for part in (user, owner) if isinstance(part, TypedObject)]
    account = _account(user) if user else None
    own = _side(owner) if isinstance(owner, TypedObject) else owner
    if own and user and isinstance(owner, ObjectDB) and owner.pk in borrowed:
        own = replace(own, is_borrowed=True)
    for limit in limits_on(parts):
        account, own = account and limit.on_account(account), own and limit.on_own(own)
    subject = LiveSubject(local.cache.graph(), account, own, who)
    if watches:
        subject.watches = tuple(w for part in parts for w in watches.get(keys.key_of(part), ()))
        subject.special |= bool(subject.watches)
    return subject, parts


def _lists_its_own(owner: Any) -> bool:
    """Evennia's perm() reads `permissions.all()`, so a game may have overridden that."""
    return getattr(type(owner.permissions), "all", None) is not PermissionHandler.all


def _side(owner: Any) -> OwnGrants:
    record = local.cache.record(keys.key_of(owner))
    side = record.own
    if not _lists_its_own(owner):
        return side
    tagged = {canonical(tag) for tag, _category in record.tags}
    untagged = {name: end for name, end in side.grants.items() if name not in tagged}
    return OwnGrants(untagged | _listed(owner), side.denials)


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
    active = bool(user.is_active and record.flags.is_active)
    return Account(user.id, _side(user), record.flags.quelled, superuser, active)


def _foreign(who: Any) -> LiveSubject:
    """Nobody, or a game's own kind of thing with a `permissions.all()`."""
    handler = getattr(who, "locks", None)
    if issubclass(type(handler), LockHandler) or not getattr(handler, "lock_bypass", False):
        return LiveSubject(local.cache.graph(), None, OwnGrants(_listed(who), NOTHING), who)
    return _MockSubject(Graph(config().ranks), None, OwnGrants(_listed(who), NOTHING), who)


def protected_rank(target: Any) -> int:
    """The rank that protects `target` from lower staff, also while quelled, offline or inactive."""
    account = player_of(target)
    players = subject_of(account)  # which brings the instance up to its row
    if account and account.is_superuser:
        return SUPERUSER_RANK
    own = subject_of(target).from_own()
    return max(own.rank if own else NO_RANK, players.unquelled.rank)


def actor_of(who: Any) -> Any:
    """Whom to check for a context, or for anyone else. None is the system."""
    if not isinstance(who, Context):
        return None if who is None else (principal(who) or Played(None, None))
    if who.user_id is None:
        return actor_of(who._who)
    account = keys.owner_of(account_key(who.user_id))
    state = account and subject_of(account).account  # the instance may be behind its row
    if not state:
        raise UnknownUser(_("That account does not exist."), context=who)
    if not (state.active and account.is_active):
        raise Unauthorized(_("That account is not active."), context=who)
    # Away from a command, the account counts as it would in the game, quell included.
    puppet = puppet_of(who._who) or next(iter(_puppets(account)), None)
    if puppet:
        return puppet if puppet.db_account_id == account.id else Played(account, puppet)
    return Played(account, None) if state.quelled else account


def _puppets(account: Any) -> list[Any]:
    puppets = account.get_all_puppets() if hasattr(account, "get_all_puppets") else []
    return puppets if len(puppets) == 1 else []
