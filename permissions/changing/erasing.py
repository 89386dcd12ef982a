"""All that goes with a group, an account or an object that is deleted."""

from collections.abc import Iterator, Sequence
from typing import Any

from permissions.changing import changes
from permissions.changing.log import WITH_OWNER
from permissions.checking.known_zones import zoned_names
from permissions.core import names
from permissions.core.facts import OWNED, Change, Fact
from permissions.core.names import GRANT, USER
from permissions.storage import fact_tables, holders, keys


def erasing_groups(groups: Sequence[str]) -> Iterator[Change]:
    """With all that is stored of each, and of its `grant:`."""
    if not groups:
        return
    yield from (Change(Fact("group", name), None) for name in groups)
    yield from (Change(role, None) for role in fact_tables.every("role", target=groups))
    plain = [prefix + name for name in groups for prefix in ("", GRANT)]
    zoned = [name for name in zoned_names() if names.split_zone(name)[0] in plain]
    yield from _erasing_names([*plain, *zoned])


def erase_owner(key: str) -> None:
    """Leave nothing that a later account or object with the same id could pick up."""
    is_account = key.startswith("account:")

    def plan() -> Iterator[Change]:
        for kind in OWNED:
            yield from (Change(fact, None) for fact in fact_tables.every(kind, owner=key))
        if is_account:
            yield from _erasing_names([f"{USER}{keys.split(key)[1]}"])

    if is_account or holders.has_assignments(key):
        changes.apply(plan, reason="deleted", undoes=WITH_OWNER)


def _erasing_names(erased: list[str]) -> Iterator[Change]:
    # What depends on a name keeps its dependency: dropping it would open that to everyone.
    owners = holders.owners_of_each(erased)
    doomed = [
        *(Fact("grant", owner, name) for name in erased for owner in owners[name]),
        *fact_tables.every("grant", name=erased),  # those that start later too
        *fact_tables.every("denial", name=erased),
        *fact_tables.every("offer", name=erased),
        *fact_tables.every("request", name=erased),
        *fact_tables.every("open", target=erased),
        *fact_tables.every("inherit", source=erased),
        *fact_tables.every("inherit", target=erased),
        *fact_tables.every("depend", source=erased),
        *fact_tables.every("label", name=erased),
        *fact_tables.every("policy", holder=erased),
    ]
    yield from (Change(fact, None) for fact in doomed)
    yield from leaving_rules(erased)


def leaving_rules(leaving: list[str]) -> Iterator[Change]:
    def without(rule: Any) -> Any:
        return {**rule, "holders": [name for name in rule["holders"] if name not in leaving]}

    for fact, rule in fact_tables.every("rule").items():
        if isinstance(rule["holders"], list) and without(rule) != rule:
            yield Change(fact, without)
