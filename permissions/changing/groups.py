"""Groups, and clearing up after a group, an account or an object that is deleted."""

from collections.abc import Iterator
from typing import Any

from permissions.changing import changes
from permissions.core import names
from permissions.core.names import GRANT, GROUP, USER
from permissions.core.text import _, shorten
from permissions.storage import facts, keys, records
from permissions.storage.cache import local
from permissions.storage.facts import Fact
from permissions.storage.models import Assignment, Group, Rule
from permissions.storage.writes import Change

DELETED = "deleted"  # the reason logged for what goes with an account or object


def group_name(typed: str) -> str:
    """`Smiths` and `group:smiths` are one group."""
    name = changes.name_of(typed)
    name = changes.name_of(name if name.startswith(GROUP) else GROUP + name)
    if names.is_wildcard(name):
        raise ValueError(_("{name} is a wildcard, not a group.").format(name=shorten(name)))
    return name


def all_groups() -> list[str]:
    """Those created, and those that are in use without having been."""
    graph = local.cache.graph()
    used = (*graph.inherits, *graph.inherited, *graph.policies, *graph.rules)
    known = {*Group.objects.values_list("name", flat=True), *used, *records.granted_names()}
    return sorted(n for n in known if n.startswith(GROUP) and not names.is_wildcard(n))


def create_group(group: str, *, by: Any = None, reason: str = "") -> bool:
    return bool(changes.apply([Change(Fact("group", group_name(group)), True)], by, reason))


def delete_group(group: str, *, by: Any = None, reason: str = "") -> bool:
    """Delete the group with its members, leaders, edges, labels and policy."""
    name = group_name(group)
    return bool(changes.apply(lambda: erasing_group(name), by, reason))


def erasing_group(name: str) -> Iterator[Change]:
    yield Change(Fact("group", name), None)
    for erased in (name, GRANT + name):
        yield from _erasing_name(erased)


def erase_owner(key: str) -> None:
    """Leave nothing that a later account or object with the same id could pick up."""
    is_account = key.startswith("account:")

    def plan() -> Iterator[Change]:
        for kind in facts.OWNED:
            yield from (Change(fact, None) for fact in facts.every(kind, owner=key))
        if is_account:
            yield from _erasing_name(f"{USER}{keys.split(key)[1]}")

    if is_account or Assignment.objects.filter(owner=key).exists():
        changes.apply(plan, reason=DELETED)


def _erasing_name(name: str) -> Iterator[Change]:
    # What depends on the name keeps its dependency: dropping it would open that to everyone.
    doomed = [
        *(Fact("grant", owner, name) for owner, _end in records.owners_of(name)),
        *facts.every("denial", name=name),
        *facts.every("inherit", source=name),
        *facts.every("inherit", target=name),
        *facts.every("depend", source=name),
        *facts.every("label", name=name),
        *facts.every("policy", holder=name),
    ]
    yield from (Change(fact, None) for fact in doomed)
    for rule in Rule.objects.all():
        if isinstance(rule.holders, list) and name in rule.holders:
            yield Change(
                Fact("rule", rule.name),
                lambda now: {**now, "holders": [h for h in now["holders"] if h != name]},
            )
