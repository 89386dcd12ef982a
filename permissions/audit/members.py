"""Which groups there are, and who has been given a name."""

import time
from collections.abc import Collection, Mapping
from functools import cache
from typing import Any, NamedTuple

from evennia.objects.models import ObjectDB

from permissions.audit.directory import current_graph, players
from permissions.checking.causes import time_left
from permissions.checking.known_zones import zoned_names
from permissions.checking.spoken import spoken
from permissions.core import names
from permissions.core.facts import Fact, account_key
from permissions.core.grants import Grant, end_of, is_coming
from permissions.core.names import GRANT, GROUP
from permissions.core.ranks import NO_RANK
from permissions.core.sanctions import SANCTIONS
from permissions.core.times import FOREVER
from permissions.storage import fact_tables, holders, keys
from permissions.storage.models import Assignment, Group

Ends = dict[tuple[str, str], float]  # by an owner's key and a name: when that runs out


def all_groups() -> list[str]:
    """Those created, and those that are in use without having been. Titles are left out."""
    graph = current_graph()
    used = (*graph.roles, *graph.inherits, *graph.inherited, *graph.policies, *graph.rules)
    known = (name for name in (*holders.stored_names(Group), *used) if name.startswith(GROUP))
    plain = {names.split_zone(name)[0] for name in known}
    titles = {title for guild in graph.guilds.values() for title in guild.titles}
    return sorted(name for name in plain - titles if not names.is_wildcard(name))


class Holder(NamedTuple):
    """Someone who has been given, offered or denied a name directly."""

    display_name: str
    key: str
    name: str
    end: float

    def in_words(self, about: str = "") -> str:
        """With the name, unless it is the one that a listing is about."""
        bare, zone = names.split_zone(self.name)
        guild = current_graph().guilds.get(bare) if bare != about else None
        which = (
            f" ({guild.word(bare) if guild else spoken(bare)})" if about and bare != about else ""
        )
        return self.display_name + which + (f" in {zone}" if zone else "") + time_left(self.end)


def _once_each(ends: Ends) -> Ends:
    """Of an account and its characters, the one with the highest title, and then the most time.

    Characters whose account is not among them stay apart, so that nobody learns who plays both.
    """
    guilds, owners = current_graph().guilds, {key for key, _name in ends}
    theirs, objects = players(), keys.by_model(owners).get(ObjectDB, {})
    accounts = {key: account_key(theirs[pk]) for pk, key in objects.items() if pk in theirs}
    if owners.isdisjoint(accounts.values()):
        return ends

    def person(key: str, name: str) -> tuple[str, str | None]:
        return accounts[key] if accounts.get(key) in owners else key, names.split_zone(name)[1]

    def standing(row: tuple[str, str]) -> tuple[int, float, bool]:
        key, name = row
        return guilds[name].level(name) if name in guilds else 0, ends[row], key not in accounts

    best = {person(*row): row[0] for row in sorted(ends, key=standing)}
    return {row: end for row, end in ends.items() if best[person(*row)] == row[0]}


def _named(ends: Ends) -> list[Holder]:
    """From owners' keys and names, in the order of the owners' names."""
    shown = holders.display_names({key for key, _name in ends})
    rows = [(shown[key], key, name, end) for (key, name), end in ends.items() if key in shown]
    return list(map(Holder._make, sorted(rows)))


def members_of(name: str) -> list[Holder]:
    """Who has been given `name` directly, a title of it, or one of those in a zone."""
    return _named(_memberships(name))


def memberships_of(name: str, most_sorted: int) -> Ends:
    """The same. Up to that many are in the order of their owners' names, and more by key."""
    ends = _memberships(name)
    return dict(sorted(ends.items())) if len(ends) > most_sorted else ends_of(_named(ends))


def _memberships(name: str) -> Ends:
    return _ends(_with_zoned(current_graph().with_titles(name), zoned_names()))


def _with_zoned(plain: Collection[str], zoned: list[str]) -> list[str]:
    return [*plain, *(each for each in zoned if names.split_zone(each)[0] in plain)]


class Seat(NamedTuple):
    """One person's place in a group, everywhere or in one zone."""

    key: str
    zone: str | None
    held: dict[str, Any]  # each title with its grant or its offer, the highest first


def seats_in(group: str, most_sorted: int) -> list[Seat]:
    """In the order of `memberships_of`, and then those who are only to join later."""
    grant = cache(Grant)  # most have the same end
    held = {row: grant(end) for row, end in memberships_of(group, most_sorted).items()}
    return _seats(held, {fact[1:]: grant for fact, grant in coming_grants(group).items()})


def invitations_to(group: str) -> list[Seat]:
    offers = fact_tables.every("offer", name=current_graph().with_titles(group))
    by_name = _named({fact[1:]: FOREVER for fact in offers})
    return _seats({(h.key, h.name): offers[Fact("offer", h.key, h.name)] for h in by_name})


def _seats(*parts: Mapping[tuple[str, str], Any]) -> list[Seat]:
    guilds, seats = current_graph().guilds, dict[tuple[str, str | None], dict[str, Any]]()
    for part in parts:
        zones = {name: names.split_zone(name)[1] for name in {name for _key, name in part}}
        levels = {name: guilds[name].level(name) for name in zones if name in guilds}
        for key, name in part:
            seats.setdefault((key, zones[name]), {})
        for key, name in sorted(part, key=lambda row: -levels.get(row[1], 0)):
            seats[key, zones[name]][name] = part[key, name]
    return [Seat(*place, held) for place, held in seats.items()]


def ends_of(people: list[Holder]) -> Ends:
    return {(holder.key, holder.name): holder.end for holder in people}


def given_in_zones(name: str) -> list[Holder]:
    return _named(_ends([each for each in zoned_names() if names.split_zone(each)[0] == name]))


def holders_among(wanted: list[str]) -> list[Holder]:
    """Who has been given any of these, each once for each."""
    owners = holders.owners_of_each(wanted)
    return _named({(key, name): end for name in wanted for key, end in owners[name].items()})


def coming_grants(name: str) -> dict[Fact, Grant]:
    """Those that start later, also in a zone."""
    rows = fact_tables.every(
        "grant", name=_with_zoned(current_graph().with_titles(name), zoned_names())
    )
    return {fact: grant for fact, grant in rows.items() if is_coming(grant, time.time())}


def coming_holders(name: str) -> list[tuple[str, Grant]]:
    """Who is to get it later, as in `*sam in fair`."""
    coming = {fact[1:]: grant for fact, grant in coming_grants(name).items()}
    people = _named(dict.fromkeys(coming, FOREVER))
    return [(holder.in_words(), coming[holder.key, holder.name]) for holder in people]


def _ends(wanted: Collection[str]) -> Ends:
    return _among(holders.owners_of_each(wanted), wanted)


def _among(owners: Mapping[str, Mapping[str, float]], wanted: Collection[str]) -> Ends:
    return _once_each({(key, name): end for name in wanted for key, end in owners[name].items()})


def others_with(kind: str, name: str) -> list[Holder]:
    """Those who have a `denial` or an `offer` of `name`, or of a title of it."""
    wanted = current_graph().with_titles(name)
    if kind == "denial":  # of which there may be thousands, and facts take long to make
        return _named(_once_each(holders.denied(wanted)))
    found = fact_tables.every(kind, name=wanted)
    ends = {(fact.target, fact.name): end_of(value) for fact, value in found.items()}
    return _named(_once_each(ends))


class Givers(NamedTuple):
    people: list[Holder]  # who were given its `grant:`, or a wildcard over that
    holders: list[str]  # the ranks, groups and other names that inherit it
    officers: list[str]  # the titles of its own guild that do


def givers_of(name: str) -> Givers:
    """Developers aside, who may give any name."""
    graph = current_graph()
    guild = graph.guilds.get(name)
    rights = dict.fromkeys(GRANT + each for each in (name, guild.name if guild else name))
    wildcards = [wildcard for right in rights for wildcard in names.wildcards_over(right)]
    heirs = list(dict.fromkeys(heir for right in rights for heir in graph.leading_to(right)))
    own = guild.names if guild else ()
    leading = [
        h
        for h in heirs
        if any(
            names.covering(r, graph.reach([h], own, graph.ranks.levels.get(h, NO_RANK))[0])
            for r in rights
        )
    ]
    return Givers(_named(_ends([*rights, *wildcards])), leading, [t for t in own if t in heirs])


def count_members(groups: Collection[str]) -> Mapping[str, int]:
    """With those who are members only in a zone."""
    zoned = zoned_names()
    titled = {group: _with_zoned(current_graph().with_titles(group), zoned) for group in groups}
    owners = holders.owners_of_each({name for each in titled.values() for name in each})
    return {group: len({key for key, _name in _among(owners, titled[group])}) for group in groups}


class Moment(NamedTuple):
    time: float
    fact: Fact
    is_start: bool


def starting_or_ending(within: float) -> list[Moment]:
    """Grants and denials, the soonest first. Sanctions are left out."""
    now, rows = time.time(), Assignment.objects.exclude(name__in=list(SANCTIONS))
    found = [
        Moment(moment, Fact("denial" if is_denial else "grant", owner, name), column == "starts")
        for column in ("starts", "expires")
        for moment, is_denial, owner, name in rows.filter(
            **{f"{column}__range": (now, now + within)}
        ).values_list(column, "denial", "owner", "name")
    ]
    return sorted(found)


def display_names_of(owner_keys: Collection[str]) -> list[str]:
    """The name of each account or object, or its key if it is gone."""
    shown = holders.display_names(owner_keys)
    return [shown.get(key, key) for key in owner_keys]


def people_in_words(people: list[list[str]]) -> list[str]:
    """`*eve (Eve, Evelyn)`, from each person's keys."""
    shown = holders.display_names(key for person in people for key in person)
    named = ([shown.get(key, key) for key in person] for person in people)
    return [f"{first} ({', '.join(more)})" if more else first for first, *more in named]
