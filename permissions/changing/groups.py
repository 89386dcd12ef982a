"""Groups, and clearing up after a group, an account or an object that is deleted."""

from collections.abc import Iterator
from typing import Any

from permissions.changing import changes
from permissions.changing.zones import zoned_names
from permissions.config import valid_name
from permissions.core import names
from permissions.core.facts import OWNED, Change, Fact, Step
from permissions.core.names import GRANT, GROUP, USER
from permissions.core.text import _, shorten
from permissions.storage import fact_tables, holders, keys
from permissions.storage.models import Rule

DELETED = "deleted"  # the reason logged for what goes with an account or object


def group_name(typed: str) -> str:
    """`Smiths` and `group:smiths` are one group."""
    name = valid_name(typed)
    name = valid_name(name if name.startswith(GROUP) else GROUP + name)
    if names.is_wildcard(name):
        raise ValueError(_("{name} is a wildcard, not a group.").format(name=shorten(name)))
    return name


def create_group(group: str, *, by: Any = None, reason: str = "") -> bool:
    return bool(changes.apply([Change(Fact("group", group_name(group)), True)], by, reason))


def delete_group(group: str, *, by: Any = None, reason: str = "") -> bool:
    """Delete the group with its members, leaders, edges, labels and policy."""
    name = group_name(group)
    changes.refuse_in_advance(Step(Fact("group", name), True, None), by)
    return bool(changes.apply(lambda: erasing_group(name), by, reason))


def erasing_group(name: str) -> Iterator[Change]:
    yield Change(Fact("group", name), None)
    plain = (name, GRANT + name)
    for erased in (*plain, *(n for n in zoned_names() if names.split_zone(n)[0] in plain)):
        yield from _erasing_name(erased)


def erase_owner(key: str) -> None:
    """Leave nothing that a later account or object with the same id could pick up."""
    is_account = key.startswith("account:")

    def plan() -> Iterator[Change]:
        for kind in OWNED:
            yield from (Change(fact, None) for fact in fact_tables.every(kind, owner=key))
        if is_account:
            yield from _erasing_name(f"{USER}{keys.split(key)[1]}")

    if is_account or holders.has_assignments(key):
        changes.apply(plan, reason=DELETED)


def _erasing_name(name: str) -> Iterator[Change]:
    # What depends on the name keeps its dependency: dropping it would open that to everyone.
    doomed = [
        *(Fact("grant", owner, name) for owner in holders.owners_of(name)),
        *fact_tables.every("denial", name=name),
        *fact_tables.every("inherit", source=name),
        *fact_tables.every("inherit", target=name),
        *fact_tables.every("depend", source=name),
        *fact_tables.every("label", name=name),
        *fact_tables.every("policy", holder=name),
    ]
    yield from (Change(fact, None) for fact in doomed)
    for rule in Rule.objects.all():
        if isinstance(rule.holders, list) and name in rule.holders:
            yield Change(
                Fact("rule", rule.name),
                lambda now: {**now, "holders": [h for h in now["holders"] if h != name]},
            )
