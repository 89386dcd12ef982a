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
from permissions.checking.slices import Work, finish, gathered
from permissions.checking.subjects import subject_of
from permissions.core.facts import Fact
from permissions.core.grants import is_coming
from permissions.core.graph import path_to
from permissions.core.names import GRANT, GROUP, IN_ZONE, is_power, is_wildcard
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


Stage = tuple[float, Subject | list[str]]  # an end, and what lasts until then
Judged = tuple[Holding, Verdict]


def holdings(who: Any) -> list[Holding]:
    """Each name that counts for them just now. An offline character counts as if being played."""
    owner_key(who)  # which refuses what is no account or object
    who = puppets.as_played(puppets.principal(who))
    return _in_order(_judged(who, _by_end(subject_of(who))))


def _by_end(subject: Subject) -> Iterator[Stage]:
    """The latest first: each end, and a subject with what ends then and its rank until then."""
    account, own, graph = subject.account, subject.own, subject.graph
    sides = (account.own if account else BLANK, own or BLANK)
    ending: dict[float, tuple[dict[str, float], ...]] = {FOREVER: ({}, {})}
    for place, side in enumerate(sides):
        for name, end in side.grants.items():
            ending.setdefault(end, ({}, {}))[place][name] = end
    if len(ending) == 1:
        yield FOREVER, subject
        return
    # Of each side, the grants that have raised its rank.
    ranking: tuple[dict[str, float], ...] = ({}, {})
    for end in sorted(ending, reverse=True):
        names = [name for side in ending[end] for name in side]
        if end < FOREVER and all(_stands_alone(name, subject) for name in names):
            yield end, names
            continue
        theirs, its = (
            replace(s, grants=r | e) for s, r, e in zip(sides, ranking, ending[end], strict=True)
        )
        yield end, Subject(graph, account and replace(account, own=theirs), own and its)
        for kept, new in zip(ranking, ending[end], strict=True):
            if graph.rank_of([*kept, *new], subject.denials) > graph.rank_of(kept, subject.denials):
                kept |= new


def _stands_alone(name: str, subject: Subject) -> bool:
    """It counts from either side and brings nothing, so no subject need be made to find that."""
    graph = subject.graph
    is_plain = not (name in graph.ranks.levels or IN_ZONE in name or is_wildcard(name))
    is_given = subject.held.get(name, name) is None and not is_power(name)
    return is_plain and is_given and not (subject.quelled or graph.carries(name))


def _judged(who: Any, stages: Iterable[Stage]) -> Iterator[Judged]:
    """Each name that they hold, also in vain. It ends with the first stage that has it."""
    subject, world = subject_of(who), LiveWorld(who)
    there = cache(lambda zone: (zone and within(subject, frozenset([zone]))) or subject)
    seen: set[tuple[str, str | None]] = set()
    for end, stage in stages:
        expires = None if end == FOREVER else datetime.fromtimestamp(end, UTC)
        reached: Iterable[tuple[str, str | None, Subject]] = (
            [(n, None, subject) for n in stage]
            if isinstance(stage, list)
            else _reached(stage, world)
        )
        for name, zone, lasting in reached:
            if (name, zone) not in seen and (name, None) not in seen:
                seen.add((name, zone))
                verdict = judge(lasting if stage is subject else there(zone), name, world)
                path = _path(name, lasting, world) if verdict.allowed else ()
                yield Holding(name, expires, zone, path), verdict


def _in_order(judged: Iterable[Judged]) -> list[Holding]:
    """Those that count."""
    passed = (holding for holding, verdict in judged if verdict.allowed)
    return sorted(passed, key=lambda each: (each.zone or "", each.name))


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


def possessions_of(target: Any) -> Possessions:
    return finish(reading_possessions(target))


def reading_possessions(target: Any, explain: Callable[..., str] = describe) -> Work[Possessions]:
    """An offline character counts as if being played."""
    who = puppets.as_played(target)
    subject = subject_of(who)
    graph = subject.graph
    judged = yield from gathered(_judged(who, [(0, subject)]))
    held = _in_order(judged)
    in_vain = {each.name: verdict for each, verdict in judged if not (verdict.allowed or each.zone)}
    paths = {each.name: each.path for each in held if not each.zone}
    givable = [name.removeprefix(GRANT) for name in paths if name.startswith(GRANT)]
    paths |= {name: tuple(path_to(name, subject.held)) for name in subject.held.zoned}
    carried, acting = list(all_carried(subject, who)), giver(who)
    groups = [name for name in givable if name.startswith(GROUP)]
    leads = yield from gathered(filter(acting.leads, groups))
    return Possessions(
        passed=held,
        rank=describe_rank(subject, who),
        bypasses=subject.bypass,
        account=puppets.account_of(who) if subject.own and subject.account else None,
        quelled=subject.quelled,
        inherited={
            n: path for n, path in paths.items() if path[1:] and n not in graph.ranks.levels
        },
        in_vain={name: explain(in_vain[name], subject, who) for name in sorted(in_vain)},
        denied=subject.denials,
        givable=givable,
        leads=leads,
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
