"""What is stored, for listings to show: the graph, rules, and people by a part of their name."""

from collections.abc import Collection, Sequence
from typing import Any, NamedTuple

from django.db.models import Case, CharField, Q, Value, When
from django.db.models.functions import Cast, Concat, Lower
from evennia.accounts.models import AccountDB
from evennia.objects.models import ObjectDB

from permissions.checking.constraints.kinds import kind_named, of_kind
from permissions.checking.crowds import People, read_some
from permissions.core.facts import Fact, account_key
from permissions.core.graph import Graph
from permissions.core.names import GROUP, USER, covering
from permissions.core.sanctions import SANCTIONS
from permissions.storage import fact_tables, holders, keys
from permissions.storage.cache import local


def accounts_like(text: str) -> Sequence[str]:
    """Their keys: first those that begin so, and then by name."""
    return _like(AccountDB.objects.all(), "username", text, "account")


def characters_like(text: str) -> Sequence[str]:
    characters = ObjectDB.objects.filter(of_kind(kind_named("character")))
    return _like(characters, "db_key", text, "object")


def _like(rows: Any, column: str, text: str, kind: str) -> Sequence[str]:
    """It is read as it is sliced."""
    order = [Lower(column), "pk"]
    if text:
        rows = rows.filter((f"{column}__icontains", text))
        order.insert(0, Case(When(Q((f"{column}__istartswith", text)), then=0), default=1))
    key = Concat(Value(f"{kind}:"), Cast("pk", CharField()))
    found: Sequence[str] = rows.order_by(*order).values_list(key, flat=True)
    return found


def has_accounts(count: int) -> bool:
    return bool(AccountDB.objects.order_by().values("pk")[count - 1 : count])


def people_of(owner_keys: Collection[str]) -> People:
    by_model = keys.by_model(owner_keys)
    return People(set(by_model.get(AccountDB, ())), set(by_model.get(ObjectDB, ())))


def existing_names(owner_keys: Collection[str]) -> dict[str, str]:
    return holders.display_names(owner_keys)


def players() -> dict[int, int]:
    """Each player character's id, with its account's."""
    return local.cache.characters()


class Summary(NamedTuple):
    """Of an account, as it counts by itself."""

    key: str
    rank: int
    groups: list[str]
    characters: list[str]  # their keys
    superuser: bool
    quelled: bool
    active: bool
    sanctions: list[str]  # the name that each denies


def summaries(owner_keys: list[str]) -> list[Summary]:
    crowd, graph = read_some(people_of(owner_keys).accounts, ()), local.cache.graph()
    found = {}
    for pk, profile in crowd.accounts.profiles(crowd.granted).items():
        status = profile.status
        given = profile.own_grants.grants
        denied = profile.own_grants.denials
        found[account_key(pk)] = Summary(
            account_key(pk),
            graph.rank_of({*given, f"{USER}{pk}"}, denied),
            sorted(name for name in given if name.startswith(GROUP)),
            [f"object:{each}" for each in local.cache.characters_of(pk)],
            bool(status.superuser),
            bool(status.quelled),
            bool(status.active),
            [name for name in SANCTIONS if covering(name, denied)],
        )
    return [found[key] for key in owner_keys if key in found]


def current_graph() -> Graph:
    return local.cache.graph()


def value_of(fact: Fact) -> Any:
    """None if the fact is not so."""
    return fact_tables.read(fact)


def stored_rules() -> dict[str, dict[str, Any]]:
    """By name, with those that are disabled or broken."""
    return {fact.target: rule for fact, rule in sorted(fact_tables.every("rule").items())}
