"""What an account or object holds, and where each name comes from."""

import time
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import UTC, datetime
from functools import cache
from typing import Any, NamedTuple

from permissions.changing.validation import owner_key
from permissions.checking import puppets
from permissions.checking.answers import LiveWorld
from permissions.checking.attachments import all_carried
from permissions.checking.causes import describe, describe_rank
from permissions.checking.givers import giver
from permissions.checking.subjects import subject_of
from permissions.core.facts import Fact
from permissions.core.grants import is_coming
from permissions.core.graph import path_to
from permissions.core.names import GRANT, GROUP
from permissions.core.subject import BLANK, Subject
from permissions.core.times import FOREVER
from permissions.core.verdicts import Verdict, holds, judge
from permissions.core.zones import added_by_zone, counted_names, within
from permissions.storage import fact_tables, keys
from permissions.storage.cache import local


class Holding(NamedTuple):
    name: str
    expires: datetime | None
    zone: str | None  # None if it counts everywhere
    path: tuple[str, ...]  # from what was given, down to the name


def holdings(who: Any) -> list[Holding]:
    """Each name that counts for them just now. An offline character counts as if being played."""
    owner_key(who)  # which refuses what is no account or object
    who = puppets.as_played(puppets.principal(who))
    return _listed(who, _by_end(subject_of(who)))[0]


def _by_end(subject: Subject) -> Iterator[tuple[float, Subject]]:
    """The latest first: each end, and a subject with what ends then and its rank until then."""
    account, own, graph = subject.account, subject.own, subject.graph
    sides = (account.own if account else BLANK, own or BLANK)
    ending: dict[float, tuple[dict[str, float], ...]] = {FOREVER: ({}, {})}
    for place, side in enumerate(sides):
        for name, end in side.grants.items():
            ending.setdefault(end, ({}, {}))[place][name] = end
    # Of each side, the grants that have raised its rank.
    ranking: tuple[dict[str, float], ...] = ({}, {})
    for end in sorted(ending, reverse=True):
        theirs, its = (
            replace(s, grants=r | e) for s, r, e in zip(sides, ranking, ending[end], strict=True)
        )
        yield end, Subject(graph, account and replace(account, own=theirs), own and its)
        for kept, new in zip(ranking, ending[end], strict=True):
            if graph.rank_of([*kept, *new], subject.denials) > graph.rank_of(kept, subject.denials):
                kept |= new


def _listed(
    who: Any, stages: Iterable[tuple[float, Subject]]
) -> tuple[list[Holding], dict[str, Verdict]]:
    """What they pass, and what they hold in vain. A name ends with the first stage that has it."""
    subject, world = subject_of(who), LiveWorld(who)
    there = cache(lambda zone: (zone and within(subject, frozenset([zone]))) or subject)
    verdicts: dict[tuple[str, str | None], Verdict] = {}
    held = []
    for end, stage in stages:
        expires = None if end == FOREVER else datetime.fromtimestamp(end, UTC)
        for name, zone, lasting in _reached(stage, world):
            if (name, zone) not in verdicts and (name, None) not in verdicts:
                verdicts[name, zone] = judge(there(zone), name, world)
                if verdicts[name, zone].allowed:
                    held.append(Holding(name, expires, zone, _path(name, lasting, world)))
    in_vain = {
        name: v for (name, zone), v in sorted(verdicts.items(), key=str) if not (v.allowed or zone)
    }
    return sorted(held, key=lambda each: (each.zone or "", each.name)), in_vain


def _reached(subject: Subject, world: LiveWorld) -> Iterator[tuple[str, str | None, Subject]]:
    """Each name with its zone, and with the subject as it counts there."""
    everywhere = counted_names(subject) - set(subject.held.zoned)
    everywhere |= set(filter(world.quell_keeps, subject.unquelled.held))
    everywhere |= _provided(subject, world)
    yield from ((name, None, subject) for name in everywhere)
    for zone, there, added in added_by_zone(subject):
        yield from ((name, zone, there) for name in added - everywhere)


def _provided(subject: Subject, world: LiveWorld) -> set[str]:
    """With all that they lead to. What a client can do is left out unless it leads somewhere."""
    graph, found = subject.graph, set[str]()
    for source in tuple(graph.provided):
        is_listed = graph.carries(source) or not source.startswith("client:")
        if is_listed and holds(subject, source, world).allowed:
            reach = graph.reach([source], subject.denials)[0]
            found |= reach.keys() - reach.zoned - graph.ranks.levels.keys()
    return found


def _path(name: str, subject: Subject, world: LiveWorld) -> tuple[str, ...]:
    path = path_to(name, holds(subject, name, world).reach or subject.held) or [name]
    if path[0] in subject.graph.ranks.levels:
        top = subject.graph.ranks.names[subject.rank]
        starts = [n for n in subject.held.starts if n not in subject.graph.ranks.levels]
        bringing = subject.graph.reach(starts, subject.denials, subject.rank - 1)[0]
        above = path_to(top, bringing) if top in bringing else [top]
        path = [*above, *path[path[0] == top :]]
    return tuple(path)


class Possessions(NamedTuple):
    """By where it is stored. Each mapping gives a name's expiry."""

    passed: list[Holding]  # without their expiry
    rank: str  # in words, with its cause
    bypasses: bool
    account: Any  # of a character
    quelled: bool
    inherited: Mapping[str, Sequence[str]]  # each with its path
    in_vain: Mapping[str, str]  # the names that do not count just now, each with the cause
    denied: Mapping[str, float]
    givable: list[str]  # what their `grant:` names are about
    leads: list[str]  # the groups among those, unless it is only as an officer
    policies: list[str]  # by holder
    rules: list[str]


def possessions_of(target: Any, explain: Callable[..., str] = describe) -> Possessions:
    """An offline character counts as if being played."""
    who = puppets.as_played(target)
    subject = subject_of(who)
    graph = subject.graph
    held, in_vain = _listed(who, [(0, subject)])
    paths = {each.name: each.path for each in held if not each.zone}
    givable = [name.removeprefix(GRANT) for name in paths if name.startswith(GRANT)]
    paths |= {name: tuple(path_to(name, subject.held)) for name in subject.held.zoned}
    carried, acting = list(all_carried(subject, who)), giver(who)
    return Possessions(
        passed=held,
        rank=describe_rank(subject, who),
        bypasses=subject.bypass,
        account=puppets.account_of(who) if subject.own and subject.account else None,
        quelled=subject.quelled,
        inherited={
            n: path for n, path in paths.items() if path[1:] and n not in graph.ranks.levels
        },
        in_vain={name: explain(verdict, subject, who) for name, verdict in in_vain.items()},
        denied=subject.denials,
        givable=givable,
        leads=[name for name in givable if name.startswith(GROUP) and acting.leads(name)],
        policies=sorted({policy.holder for part in carried for policy in part.policies}),
        rules=sorted({rule.name for part in carried for rule in part.rules}),
    )


class Own(NamedTuple):
    """What is stored on one account or object itself."""

    owner: Any
    grants: Mapping[str, float]
    denials: Mapping[str, float]


def own_names(owner: Any) -> Own:
    subject = subject_of(owner)
    side = subject.own or (subject.account.own if subject.account else BLANK)
    return Own(owner, side.grants, side.denials)


def of_characters(target: Any) -> list[Own]:
    """Nothing, unless it is an account."""
    return (
        list(map(own_names, puppets.characters_of(target)))
        if target is puppets.account_of(target)
        else []
    )


def offers_on(owner: Any) -> dict[Fact, Any]:
    return fact_tables.every("offer", owner=keys.key_of(owner))


def offers_to(who: Any) -> dict[Fact, Any]:
    """To that puppet, and to its account."""
    return fact_tables.every("offer", owner=owners) if (owners := puppets.keys_in_play(who)) else {}


def requests_of(owner_keys: list[str]) -> dict[Fact, Any]:
    return fact_tables.every("request", owner=owner_keys) if owner_keys else {}


def coming_to(owner_keys: list[str]) -> dict[Fact, Any]:
    """Their grants that start later."""
    records = {key: local.cache.record(key) for key in owner_keys}
    waiting = [key for key, record in records.items() if record.given is not record.own.grants]
    rows = fact_tables.every("grant", owner=waiting) if waiting else {}
    return {fact: grant for fact, grant in rows.items() if is_coming(grant, time.time())}
