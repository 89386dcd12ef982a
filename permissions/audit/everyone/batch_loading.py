"""Loading people a few at a time to ask each something, and leaving no trace in memory."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from evennia.accounts.models import AccountDB
from evennia.objects.models import ObjectDB

from permissions.checking.crowds import People
from permissions.checking.slices import Progress, Work
from permissions.core.facts import account_key
from permissions.storage import keys
from permissions.storage.cache import local

_AT_ONCE = 5


def load(owner_keys: Sequence[str]) -> list[Any]:
    """Those that exist, in that order."""
    found: dict[str, Any] = {}
    for model, wanted in keys.by_model(owner_keys).items():
        found |= {key: model.get_cached_instance(pk) for pk, key in wanted.items()}
        missing = [pk for pk, key in wanted.items() if found[key] is None]
        found |= {wanted[pk]: owner for pk, owner in model.objects.in_bulk(missing).items()}
    return [owner for key in owner_keys if (owner := found.get(key)) is not None]


@contextmanager
def briefly_loaded(owner_keys: Sequence[str]) -> Iterator[list[Any]]:
    """Afterwards, those that were loaded for this are let go again, and so are their accounts."""
    by_model, players = keys.by_model(owner_keys), local.cache.characters()
    objects = list(by_model.get(ObjectDB, ()))
    accounts = {*by_model.get(AccountDB, ()), *(players[pk] for pk in objects if pk in players)}
    # An object that stays may refer to its account, which must then stay the only instance.
    kept = {obj.db_account_id for obj in filter(None, map(ObjectDB.get_cached_instance, objects))}
    newcomers = [
        (model, pk)
        for model, ids in ((ObjectDB, objects), (AccountDB, accounts - kept))
        for pk in ids
        if not model.get_cached_instance(pk)
    ]
    try:
        with local.cache.in_passing():
            load([account_key(pk) for pk in accounts])  # in one query
            yield load(owner_keys)
    finally:
        for model, pk in newcomers:
            if (newcomer := model.get_cached_instance(pk)) and newcomer.at_idmapper_flush():
                local.cache.drop_subjects([id(newcomer)])
                del model.__instance_cache__[pk]


def those_who(ask: Callable[[Any], object], people: People) -> Work[People]:
    found, owner_keys = People(), people.in_order()
    for start in range(0, len(owner_keys), _AT_ONCE):
        with briefly_loaded(owner_keys[start : start + _AT_ONCE]) as newcomers:
            for who in filter(ask, newcomers):
                found.of(who.__dbclass__).add(who.pk)
        yield Progress(start, len(owner_keys))
    return found
