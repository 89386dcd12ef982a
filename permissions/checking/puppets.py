"""The account and the puppet behind whatever Evennia passes."""

import copy
from typing import Any, NamedTuple

from django.utils.functional import LazyObject
from evennia.accounts.models import AccountDB
from evennia.commands.command import Command
from evennia.objects.models import ObjectDB
from evennia.typeclasses.models import TypedObject

from permissions.core.facts import account_key
from permissions.storage import keys
from permissions.storage.cache import local


class Played(NamedTuple):
    """An account as if it played `puppet`; None is a puppet that has nothing."""

    account: Any
    puppet: Any


class Pretender:
    """Holds what only claims to be an account or object, as a test's mock with a `spec` does."""

    def __init__(self, mock: Any) -> None:
        self._mock = mock

    def __getattr__(self, name: str) -> Any:
        return getattr(vars(self).get("_mock"), name)


def principal(who: Any) -> Any:
    """The account or object behind a session, a command or a request's lazy user."""
    if issubclass(type(who), TypedObject):
        return who
    if isinstance(who, Command):
        who = getattr(who, "caller", None)
    if hasattr(type(who), "get_puppet_or_account"):
        return who.get_puppet_or_account()
    if isinstance(who, TypedObject) and not issubclass(type(who), TypedObject):
        handler, is_lazy = getattr(who, "permissions", None), issubclass(type(who), LazyObject)
        behind = who._wrapped if is_lazy else getattr(handler, "obj", None)
        return behind if issubclass(type(behind), TypedObject) else Pretender(who)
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


def player_of(obj: Any) -> Any:
    """The account that plays `obj`, or whose character it is."""
    if isinstance(obj, ObjectDB) and not obj.db_account_id:
        account_id = local.cache.characters().get(obj.id)
        return keys.owner_of(account_key(account_id)) if account_id else None
    return account_of(obj)


def is_guest(account: Any, obj: Any) -> bool:
    """Whether `obj` is not the account's own. In a game that lists no characters, all are."""
    if not isinstance(obj, ObjectDB):
        return False
    players = local.cache.characters()
    return bool(players) and players.get(obj.id) != account.id


def characters_of(account: Any) -> list[Any]:
    """Evennia's own list is saved again each time that it is read."""
    found = (keys.owner_of(f"object:{pk}") for pk in local.cache.characters_of(account.pk))
    return [character for character in found if character]


def own_keys(who: Any) -> list[str]:
    """Of the puppet, its account, and that account's other characters, in this order."""
    account = account_of(who)
    theirs = local.cache.characters_of(account.pk) if account else ()
    return list(dict.fromkeys((*keys_in_play(who), *(f"object:{pk}" for pk in theirs))))


def selves(who: Any) -> list[Any]:
    """Whom someone may mean by naming `who`: a character's account too, an account's characters."""
    if isinstance(who, AccountDB):
        return [who, *characters_of(who)]
    return [who, *filter(None, [player_of(who)])]


def as_played(obj: Any) -> Any:
    """`obj`, or for an offline character a stand-in that lock functions see as being played."""
    if not isinstance(obj, ObjectDB) or obj.db_account_id or not (account := player_of(obj)):
        return obj
    played = twin_of(obj, db_account_id=account.id)
    played._state.fields_cache["db_account"] = account
    return played


def twin_of(obj: Any, **fields: Any) -> Any:
    """The same account or object with other fields. It is only to be asked, and never saved."""
    twin: Any = object.__new__(type(obj))
    vars(twin).update(vars(obj), _state=copy.copy(obj._state), **fields)
    twin._state.fields_cache = dict(obj._state.fields_cache)
    for handler in ("permissions", "_permissions_handler", "locks", "_locks_handler"):
        vars(twin).pop(handler, None)
    return twin


def display_name(owner: Any) -> str:
    """As staff type it: `*tommy` is an account, `Tommy` an object."""
    return f"*{owner.username}" if isinstance(owner, AccountDB) else str(owner.db_key)


def keys_in_play(who: Any) -> list[str]:
    """Of that puppet, and of its account."""
    return [keys.key_of(part) for part in (puppet_of(who), account_of(who)) if part]


def listener_of(key: str) -> Any:
    """The account to tell of what happens to that account or object, if it is connected."""
    model, pk = keys.split(key)
    owner = model.get_cached_instance(pk)
    if _is_here(owner):
        return account_of(owner)
    account_id = local.cache.characters().get(pk) if model is ObjectDB else None
    account = account_id and AccountDB.get_cached_instance(account_id)
    return account if _is_here(account) else None


def _is_here(owner: Any) -> bool:
    return hasattr(owner, "sessions") and bool(owner.sessions.count())
