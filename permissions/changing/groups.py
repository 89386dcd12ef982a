"""Groups, and clearing up after a group, an account or an object that is deleted."""

from collections.abc import Iterator, Sequence
from typing import Any

from permissions.changing import changes, grants
from permissions.changing.log import Entry
from permissions.changing.vetting import founds_groups, giver
from permissions.changing.zones import zoned_names
from permissions.checking.actors import actor_of
from permissions.checking.puppets import account_of
from permissions.checking.vocabulary import unused_among
from permissions.config import valid_name
from permissions.core import names
from permissions.core.facts import OWNED, Change, Fact, Step
from permissions.core.names import GRANT, GROUP, USER
from permissions.core.spans import FOR_GOOD
from permissions.core.text import _, shorten
from permissions.storage import fact_tables, holders, keys
from permissions.storage.cache import local

DELETED = "deleted"  # the reason logged for what goes with an account or object


def group_name(typed: str) -> str:
    """`Smiths` and `group:smiths` are one group."""
    name = valid_name(typed)
    name = valid_name(name if name.startswith(GROUP) else GROUP + name)
    if names.is_wildcard(name):
        raise ValueError(_("{name} is a wildcard, not a group.").format(name=shorten(name)))
    return name


def create_group(group: str, *, by: Any = None, reason: str = "") -> bool:
    """An Admin who may use `perm` leads it, if nothing names it yet."""
    name, actor = group_name(group), actor_of(by)

    def plan() -> Iterator[Change]:
        yield Change(Fact("group", name), True)
        if actor is not None and founds_groups(giver(actor)) and unused_among([name]):
            yield from grants.granting([account_of(actor) or actor], GRANT + name, FOR_GOOD)

    return bool(changes.apply(plan, by, reason))


def delete_group(group: str, *, by: Any = None, reason: str = "") -> bool:
    """Delete the group with its titles, members, leaders, edges, labels and policy."""
    return bool(erase_group(group_name(group), by, reason))


def erase_group(name: str, by: Any, reason: str) -> list[Entry]:
    changes.refuse_in_advance(Step(Fact("group", name), True, None), by)
    return changes.apply(lambda: erasing_group(name), by, reason)


def erasing_group(name: str) -> Iterator[Change]:
    guild = local.cache.graph().guilds.get(name)
    if guild and name != guild.name:
        wording = _(
            "{name} is a title. To remove it, set the others: permgroup/titles {guild} = ..."
        )
        raise ValueError(wording.format(name=name, guild=guild.name.removeprefix(GROUP)))
    if guild:
        yield Change(Fact("titles", name), None)
    yield from erasing_groups(guild.names if guild else [name])


def erasing_groups(groups: Sequence[str]) -> Iterator[Change]:
    """With all that is stored of each, and of its `grant:`."""
    if not groups:
        return
    yield from (Change(Fact("group", name), None) for name in groups)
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
        changes.apply(plan, reason=DELETED)


def _erasing_names(erased: list[str]) -> Iterator[Change]:
    # What depends on a name keeps its dependency: dropping it would open that to everyone.
    owners = holders.owners_of_each(erased)
    doomed = [
        *(Fact("grant", owner, name) for name in erased for owner in owners[name]),
        *fact_tables.every("denial", name=erased),
        *fact_tables.every("offer", name=erased),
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
