"""What an account or object holds, and where each name comes from."""

from collections.abc import Iterator, Mapping
from datetime import UTC, datetime
from typing import Any, NamedTuple

from permissions.changing.validation import owner_key
from permissions.changing.vetting import giver
from permissions.checking.answers import LiveWorld
from permissions.checking.causes import describe, describe_rank
from permissions.checking.puppets import (
    account_of,
    as_played,
    characters_of,
    keys_in_play,
    principal,
)
from permissions.checking.subjects import subject_of
from permissions.config import canonical
from permissions.core.durations import FOREVER
from permissions.core.facts import Fact
from permissions.core.graph import Reach, path_to
from permissions.core.names import GRANT, GROUP, IN_ZONE
from permissions.core.subject import BLANK, NOTHING, Subject
from permissions.core.verdicts import blocked
from permissions.core.zones import within, zones_given
from permissions.storage import fact_tables, keys


class Holding(NamedTuple):
    name: str
    expires: datetime | None
    zone: str | None  # None if it counts everywhere
    path: tuple[str, ...]  # from what was given, down to the name


def holdings(who: Any) -> list[Holding]:
    """Each name that counts for them just now. An offline character counts as if being played."""
    owner_key(who)  # which refuses what is no account or object
    who = as_played(principal(who))
    subject, world = subject_of(who), LiveWorld(who)
    found: dict[tuple[str, str | None], Holding] = {}
    for end in sorted(_ends(subject), reverse=True):  # a name ends with its longest way
        lasting = subject.lasting(end)
        expires = None if end == FOREVER else datetime.fromtimestamp(end, UTC)
        for name, zone, asked in _counted(lasting):
            if (name, zone) not in found and not blocked(_in_zone(subject, zone), name, world):
                found[name, zone] = Holding(name, expires, zone, _path(name, asked))
    return sorted(found.values(), key=lambda held: (held.zone or "", held.name))


def held_in_vain(who: Any) -> dict[str, str]:
    """The names that `holdings` leaves out for lack of what they need, each with the cause."""
    subject, world = subject_of(who := as_played(who)), LiveWorld(who)
    verdicts = {name: blocked(subject, name, world) for name in sorted(counted_names(subject))}
    return {name: describe(v, subject, who) for name, v in verdicts.items() if v is not None}


def _ends(subject: Subject) -> set[float]:
    sides = (subject.own or BLANK, subject.account.side if subject.account else BLANK)
    return {FOREVER, *(end for side in sides for end in side.grants.values())}


def _in_zone(subject: Subject, zone: str | None) -> Subject:
    return (zone and within(subject, frozenset([zone]))) or subject


def _counted(subject: Subject) -> Iterator[tuple[str, str | None, Subject]]:
    everywhere = counted_names(subject)
    yield from ((name, None, subject) for name in everywhere if name not in subject.held.zoned)
    for zone in sorted(zones_given(subject)):
        there = _in_zone(subject, zone)
        added = counted_names(there) - everywhere
        yield from ((name, zone, there) for name in added if name not in there.held.zoned)


def counted_names(subject: Subject) -> set[str]:
    """A reach also notes the higher ranks that it met, and those are not held."""
    levels = subject.graph.ranks.levels
    return {name for name in subject.held if levels.get(name, subject.rank) <= subject.rank}


def _path(name: str, subject: Subject) -> tuple[str, ...]:
    path = path_to(name, subject.held)
    if path[0] in subject.graph.ranks.levels:
        top = subject.graph.ranks.names[subject.rank]
        starts = [
            n
            for n, source in subject.held.items()
            if not source and n not in subject.graph.ranks.levels
        ]
        bringing = subject.graph.reach(starts, subject.denials, subject.rank - 1)[0]
        above = path_to(top, bringing) if top in bringing else [top]
        path = [*above, *path[path[0] == top :]]
    return tuple(path)


class Possessions(NamedTuple):
    """By where it is stored. Each mapping gives a name's expiry."""

    rank: str  # in words, with its cause
    bypasses: bool
    permanent: list[str]  # as its tags spell them, and what was accepted for good
    timed: Mapping[str, float]
    in_zones: Mapping[str, float]
    account: Any  # of a character
    from_account: Mapping[str, float]
    quelled: bool
    inherited: list[str]
    reach: Reach  # has the path to each inherited name
    denied: Mapping[str, float]
    givable: list[str]  # what their `grant:` names are about
    leads: list[str]  # the groups among those, unless it is only as an officer
    policies: list[str]  # by holder
    rules: list[str]


def possessions_of(target: Any) -> Possessions:
    """An offline character counts as if being played."""
    who = as_played(target)
    subject = subject_of(who)
    graph = subject.graph
    accounts_side = subject.account.side if subject.account else BLANK
    is_played = bool(subject.own and subject.account)
    own_grants = (subject.own or accounts_side).grants
    tags = target.permissions.all()
    accepted = {n for n, end in own_grants.items() if end == FOREVER} - set(map(canonical, tags))
    counted = sorted(counted_names(subject))
    givable = [name.removeprefix(GRANT) for name in counted if name.startswith(GRANT)]
    return Possessions(
        rank=describe_rank(subject, who),
        bypasses=subject.bypass,
        permanent=[name for name in (*tags, *sorted(accepted)) if IN_ZONE not in name],
        timed={n: end for n, end in own_grants.items() if end < FOREVER and IN_ZONE not in n},
        in_zones={name: end for name, end in own_grants.items() if IN_ZONE in name},
        account=account_of(who) if is_played else None,
        from_account=accounts_side.grants if is_played else NOTHING,
        quelled=subject.quelled,
        inherited=[n for n in counted if subject.held[n] and n not in graph.ranks.levels],
        reach=subject.held,
        denied=subject.denials,
        givable=givable,
        leads=[name for name in givable if name.startswith(GROUP) and giver(who).leads(name)],
        policies=[name for name in counted if name in graph.policies],
        rules=sorted({rule.name for name in counted for rule in graph.rules.get(name, ())}),
    )


class Own(NamedTuple):
    """What is stored on one account or object itself."""

    owner: Any
    grants: Mapping[str, float]
    denials: Mapping[str, float]


def own_names(owner: Any) -> Own:
    subject = subject_of(owner)
    side = subject.own or (subject.account.side if subject.account else BLANK)
    return Own(owner, side.grants, side.denials)


def of_characters(target: Any) -> list[Own]:
    """Nothing, unless it is an account."""
    return list(map(own_names, characters_of(target))) if target is account_of(target) else []


def offers_on(owner: Any) -> dict[Fact, Any]:
    return fact_tables.every("offer", owner=keys.key_of(owner))


def offers_to(who: Any) -> dict[Fact, Any]:
    """To that puppet, and to its account."""
    return fact_tables.every("offer", owner=owners) if (owners := keys_in_play(who)) else {}
