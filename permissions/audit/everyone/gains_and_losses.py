"""Who would gain and lose which names by a change that has not been made."""

from collections import defaultdict
from typing import NamedTuple

from evennia.accounts.models import AccountDB
from evennia.objects.models import ObjectDB

from permissions.checking import crowds
from permissions.checking.constraints.query import among
from permissions.checking.slices import Work, gathered
from permissions.config import canonical
from permissions.core import names
from permissions.core.subject import Subject
from permissions.core.zones import added_by_zone, counted_names
from permissions.running.actions import Trial
from permissions.storage import keys
from permissions.storage.cache import local
from permissions.storage.owner_rows import Profile

Edits = frozenset[tuple[str, str, bool]]  # of one owner: the kind, the name, and whether it stays
MOST_DIFFERENCES, MOST_PEOPLE, MOST_GAINED = 30, 20, 30  # that are shown of a trial


class Difference(NamedTuple):
    gained: tuple[str, ...]
    lost: tuple[str, ...]


def largest_differences(trial: Trial) -> Work[tuple[list[tuple[Difference, crowds.People]], int]]:
    """Those that most people share, and how many people are left out."""
    differences = sorted((yield from forecast(trial)).items(), key=lambda each: -len(each[1]))
    return differences[:MOST_DIFFERENCES], sum(
        len(people) for _each, people in differences[MOST_DIFFERENCES:]
    )


def forecast(trial: Trial) -> Work[dict[Difference, crowds.People]]:
    """A character is left out if it fares as its account does."""
    edits: dict[str, Edits] = defaultdict(frozenset)
    for (kind, owner, name), _before, after in trial.steps:
        if kind in ("grant", "denial"):
            edits[owner] |= {(kind, name, after is not None)}
    by_model = keys.by_model(edits)
    accounts, objects = by_model.get(AccountDB, {}), by_model.get(ObjectDB, {})
    if trial.before.inherits != trial.after.inherits:
        crowd = yield from crowds.reading_everyone(among(objects))
    else:
        theirs = (pk for account in accounts for pk in local.cache.characters_of(account))
        crowd = crowds.read_some(accounts, {*objects, *theirs})
    yield None
    return (yield from _Comparison(trial, dict(edits)).of(crowd))


class _Mark(NamedTuple):
    """What tells someone's theirs from that of others who hold the same."""

    edits: Edits = frozenset()
    number: int = 0  # of an account whose `user:N` carries something


class _Comparison:
    def __init__(self, trial: Trial, edits: dict[str, Edits]) -> None:
        self._graphs, self._edits = (trial.before, trial.after), edits
        self._differences: dict[crowds.Likeness, Difference] = {}
        facts = [step.fact for step in trial.steps]
        starts = (
            {names.split_zone(part)[0] for fact in facts for part in fact[1:]} - edits.keys() - {""}
        )
        starts |= {
            n
            for n in trial.after.guilds
            if trial.before.inherits.get(n) != trial.after.inherits.get(n)
        }
        self._touched = {
            n for graph in self._graphs for name in starts for n in graph.whole_reach(name)
        }
        self._denied = {fact.name for fact in facts if fact.kind == "denial"}

    def of(self, crowd: crowds.Crowd) -> Work[dict[Difference, crowds.People]]:
        kept = set(filter(self._matters, crowd.granted))
        found = defaultdict[Difference, crowds.People](crowds.People)
        yield None
        for likeness, people in (yield from crowd.alike(kept, self._marks())).items():
            theirs, account = (yield from self._difference(likeness)), likeness._replace(own=None)
            is_played = likeness.own and likeness.account
            is_as_account = is_played and theirs == (yield from self._difference(account))
            if (theirs.gained or theirs.lost) and not is_as_account:
                found[theirs] |= people
            yield None
        return dict(found)

    def _marks(self) -> crowds.Marks:
        marks: crowds.Marks = defaultdict(dict)
        for model, owners in keys.by_model(self._edits).items():
            marks[model] = {pk: _Mark(self._edits[key]) for pk, key in owners.items()}
        for pk in crowds.user_ids(holder for graph in self._graphs for holder in graph.inherits):
            marks[AccountDB][pk] = marks[AccountDB].get(pk, _Mark())._replace(number=pk)
        return marks

    def _matters(self, stored: str) -> bool:
        """Names that lead nowhere near the change are left out, so that most people are alike."""
        name, zone = names.split_zone(canonical(stored))
        graph = self._graphs[0]
        reach = graph.whole_reach(name)
        is_wide = any(names.is_wildcard(n) or n in graph.ranks.levels for n in reach)
        is_covered = any(names.covering(n, self._touched) for n in reach)
        return bool(zone or reach.zoned) or is_wide or is_covered

    def _difference(self, likeness: crowds.Likeness) -> Work[Difference]:
        if likeness not in self._differences:
            self._differences[likeness] = yield from self._compare(likeness)
        return self._differences[likeness]

    def _compare(self, likeness: crowds.Likeness) -> Work[Difference]:
        mark = likeness.account.mark if likeness.account else None
        number = mark.number if mark else 0
        edited = crowds.Likeness(*(part and _edited(part) for part in likeness))
        was = likeness.subject(self._graphs[0], number)
        will = edited.subject(self._graphs[1], number)
        had, has = (yield from _names(was)), (yield from _names(will))
        return Difference(self._only_of(will, has, was, had), self._only_of(was, had, will, has))

    def _only_of(
        self, subject: Subject, own: set[str], other: Subject, theirs: set[str]
    ) -> tuple[str, ...]:
        found = {n for n in own - theirs if not _has(other, theirs, names.split_zone(n)[0])}
        for name in self._denied:
            is_open = name.startswith((names.COMMAND, names.SANCTION))  # without being held
            has_it = (
                is_open or names.covering(names.SPEAK, {name}) or names.covering(name, subject.held)
            )
            if (
                has_it
                and names.covering(name, other.denials)
                and not names.covering(name, subject.denials)
            ):
                found.add(name)
        return tuple(sorted(name for name in found if not name.startswith(names.USER)))


def _names(subject: Subject) -> Work[set[str]]:
    by_zone = yield from gathered(added_by_zone(subject))
    zoned = ((name, zone) for zone, _there, added in by_zone for name in added)
    return counted_names(subject) | {
        names.in_zone(n, z) for n, z in zoned if names.IN_ZONE not in n
    }


def _has(subject: Subject, held: set[str], name: str) -> bool:
    """Everywhere, itself or by a wildcard."""
    return bool(names.covering(name, held) and not names.covering(name, subject.denials))


def _edited(profile: Profile) -> Profile:
    own = profile.own_grants
    held = {"grant": set(own.grants), "denial": set(own.denials)}
    for kind, name, stays in profile.mark.edits if profile.mark else ():
        held[kind] = held[kind] | {name} if stays else held[kind] - {name}
    return Profile(profile.status, tuple(held["grant"]), (), tuple(held["denial"]))
