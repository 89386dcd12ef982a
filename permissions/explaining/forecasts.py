"""Who would gain and lose which names by a change that has not been made."""

from collections import defaultdict
from collections.abc import Container
from functools import cache
from typing import Any, NamedTuple

from evennia.accounts.models import AccountDB
from evennia.objects.models import ObjectDB

from permissions.checking.constraints.query import among
from permissions.checking.crowds import Crowd, People, read_some, reading_everyone, user_ids
from permissions.config import canonical
from permissions.core.durations import FOREVER
from permissions.core.names import (
    COMMAND,
    IN_ZONE,
    SPEAK,
    covering,
    in_zone,
    is_wildcard,
    split_zone,
)
from permissions.core.subject import Account, Side, Subject
from permissions.core.zones import within, zones_given
from permissions.explaining.holdings import counted_names
from permissions.explaining.slices import Work
from permissions.running.actions import Trial
from permissions.storage import keys
from permissions.storage.cache import local
from permissions.storage.census import Profile

Edits = frozenset[tuple[str, str, bool]]  # of one owner: the kind, the name, and whether it stays
_NONE: Edits = frozenset()
MOST_OUTCOMES, MOST_PEOPLE, MOST_GAINED = 30, 20, 30  # that are shown of a trial


class Difference(NamedTuple):
    gained: tuple[str, ...]
    lost: tuple[str, ...]


def largest_outcomes(trial: Trial) -> Work[tuple[list[tuple[Difference, People]], int]]:
    """Those that most people share, and how many people are left out."""
    outcomes = sorted((yield from forecast(trial)).items(), key=lambda each: -len(each[1]))
    return outcomes[:MOST_OUTCOMES], sum(len(people) for _each, people in outcomes[MOST_OUTCOMES:])


def forecast(trial: Trial) -> Work[dict[Difference, People]]:
    """A character is left out if it fares as its account does."""
    edits: dict[str, Edits] = defaultdict(frozenset)
    for (kind, owner, name), _before, after in trial.steps:
        if kind in ("grant", "denial"):
            edits[owner] |= {(kind, name, after is not None)}
    by_model = keys.by_model(edits)
    accounts, objects = by_model.get(AccountDB, {}), by_model.get(ObjectDB, {})
    if trial.before.inherits != trial.after.inherits:
        crowd = yield from reading_everyone(among(objects))
    else:
        theirs = (pk for account in accounts for pk in local.cache.characters_of(account))
        crowd = read_some(accounts, {*objects, *theirs})
    yield None
    return (yield from _Comparison(trial, dict(edits)).of(crowd))


class _Person(NamedTuple):
    """All that an account's or an object's part in the outcome depends on."""

    profile: Profile
    edits: Edits
    number: int = 0  # of an account whose `user:N` carries something


class _Comparison:
    def __init__(self, trial: Trial, edits: dict[str, Edits]) -> None:
        self._graphs, self._edits = (trial.before, trial.after), edits
        facts = [step.fact for step in trial.steps]
        starts = {split_zone(part)[0] for fact in facts for part in fact[1:]} - edits.keys() - {""}
        starts |= {
            n
            for n in trial.after.guilds
            if trial.before.inherits.get(n) != trial.after.inherits.get(n)
        }
        self._touched = {
            n for graph in self._graphs for name in starts for n in graph.whole_reach(name)
        }
        self._denied = {fact.name for fact in facts if fact.kind == "denial"}

    def of(self, crowd: Crowd) -> Work[dict[Difference, People]]:
        kept = set(filter(self._matters, crowd.granted))
        users = user_ids(holder for graph in self._graphs for holder in graph.inherits)
        difference, found = cache(self._difference), defaultdict[Any, People](People)
        yield None
        accounts: dict[int, int] = {}  # each one's place in `alike`
        alike = self._alike("account", crowd.accounts.profiles(kept), users)
        for place, (account, ids) in enumerate(alike):
            found[difference(account, None)].accounts.update(ids)
            accounts.update(dict.fromkeys(ids, place))
        yield None
        for own, ids in self._alike("object", crowd.objects.profiles(kept)):
            by_player: dict[int | None, list[int]] = defaultdict(list)
            for pk in ids:
                by_player[accounts.get(crowd.players.get(pk, 0))].append(pk)
            for where, theirs in by_player.items():
                player = None if where is None else alike[where][0]
                if (outcome := difference(player, own)) != (player and difference(player, None)):
                    found[outcome].objects.update(theirs)
                yield None
        return {each: people for each, people in found.items() if each.gained or each.lost}

    def _alike(
        self, kind: str, profiles: dict[int, Profile], users: Container[int] = ()
    ) -> list[tuple[_Person, list[int]]]:
        """Equal profiles are one object, which spares hashing each."""
        edited = keys.by_model(self._edits).get(keys.MODELS[kind], {})
        found: dict[Any, list[int]] = defaultdict(list)
        for pk, profile in profiles.items():
            edits = self._edits[edited[pk]] if pk in edited else _NONE
            found[id(profile), edits, pk if pk in users else 0].append(pk)
        return [(_Person(profiles[ids[0]], *rest), ids) for (_id, *rest), ids in found.items()]

    def _matters(self, stored: str) -> bool:
        """Names that lead nowhere near the change are left out, so that most people are alike."""
        name, zone = split_zone(canonical(stored))
        graph = self._graphs[0]
        reach = graph.whole_reach(name)
        is_wide = any(is_wildcard(n) or n in graph.ranks.levels for n in reach)
        is_covered = any(covering(n, self._touched) for n in reach)
        return bool(zone or reach.zoned) or is_wide or is_covered

    def _difference(self, account: _Person | None, own: _Person | None) -> Difference:
        was, will = (self._subject(account, own, is_after=is_after) for is_after in (False, True))
        return Difference(self._only_of(will, was), self._only_of(was, will))

    def _only_of(self, subject: Subject, other: Subject) -> tuple[str, ...]:
        theirs = _names(other)
        found = {n for n in _names(subject) - theirs if not _has(other, theirs, split_zone(n)[0])}
        for name in self._denied:
            is_open = name.startswith(COMMAND) or covering(SPEAK, {name})  # without being held
            has_it = is_open or covering(name, subject.held)
            if has_it and covering(name, other.denials) and not covering(name, subject.denials):
                found.add(name)
        return tuple(sorted(found))

    def _subject(self, account: _Person | None, own: _Person | None, *, is_after: bool) -> Subject:
        user = None
        if account:
            status = account.profile[0]
            side = _side(account, is_after)
            user = Account(account.number, side, status.quelled, status.superuser, status.active)
        return Subject(self._graphs[is_after], user, own and _side(own, is_after))


def _names(subject: Subject) -> set[str]:
    everywhere = counted_names(subject)
    found = set(everywhere)
    for zone in zones_given(subject):
        there = counted_names(within(subject, frozenset([zone])) or subject)
        found |= {in_zone(name, zone) for name in there - everywhere if IN_ZONE not in name}
    return found


def _has(subject: Subject, names: set[str], name: str) -> bool:
    """Everywhere, itself or by a wildcard."""
    return bool(covering(name, names) and not covering(name, subject.denials))


def _side(person: _Person, is_after: bool) -> Side:
    _status, tags, timed, denials = person.profile
    held = {"grant": set(map(canonical, (*tags, *timed))), "denial": set(map(canonical, denials))}
    for kind, name, stays in person.edits if is_after else ():
        held[kind] = held[kind] | {name} if stays else held[kind] - {name}
    return Side(dict.fromkeys(held["grant"], FOREVER), dict.fromkeys(held["denial"], FOREVER))
