"""A subject as it counts in some zones, with what it was given there."""

from collections.abc import Iterator

from permissions.core.graph import Reach
from permissions.core.names import COMMAND
from permissions.core.ranks import NO_RANK
from permissions.core.subject import Subject

_NOWHERE: frozenset[str] = frozenset()


class InZones(Subject):
    """`everywhere`, and its grants in `zones`. With `at_play`, no rank or command of those."""

    __slots__ = ("at_play", "everywhere", "given", "zone_rank", "zones")

    def __init__(self, everywhere: Subject, zones: frozenset[str], *, at_play: bool) -> None:
        self._start_as(everywhere)
        self.everywhere, self.zones, self.at_play = everywhere, zones, at_play
        self.given, self.held, self.zone_rank = _widened(everywhere, zones)
        if everywhere.account and not everywhere.quelled:  # only the account's rank counts
            self.zone_rank = _widened(everywhere.account_only, zones)[2]
            self.held = _reach(everywhere, self.given, self.zone_rank)
        if at_play:
            self.held = self._without_powers()
        else:
            self.rank = max(self.rank, self.zone_rank)

    def _without_powers(self) -> Reach:
        """A path may still lead through a rank: being reached is not what makes one count."""
        had = self.everywhere.held
        kept = {name for name in self.held if name in had or not name.startswith(COMMAND)}
        return Reach({name: self.held[name] if self.held[name] in kept else None for name in kept})

    @property
    def account_only(self) -> Subject:
        """An account stands nowhere."""
        return self.everywhere.account_only

    @property
    def unquelled(self) -> Subject:
        return self.everywhere.unquelled if self.quelled else self


def zones_given(subject: Subject) -> frozenset[str]:
    return subject.held.zones if subject.held.zoned else _NOWHERE


def within(subject: Subject, zones: frozenset[str], *, at_play: bool = False) -> InZones | None:
    """None if `subject` was given nothing there."""
    if zones_given(subject).isdisjoint(zones):
        return None
    return InZones(subject, zones, at_play=at_play)


def counted_names(subject: Subject) -> set[str]:
    """A reach also notes the higher ranks that it met, and those are not held."""
    levels = subject.graph.ranks.levels
    return subject.held.keys() - {name for name in levels if levels[name] > subject.rank}


def added_by_zone(subject: Subject) -> Iterator[tuple[str, InZones, set[str]]]:
    """Each zone, the subject there, and what they have only there. Alike zones share the work."""
    everywhere, known = counted_names(subject), dict[tuple[int, int], tuple[Reach, set[str]]]()
    for zone in sorted(zones_given(subject)):
        there = InZones(subject, frozenset([zone]), at_play=False)
        if (alike := (id(there.held), there.rank)) not in known:
            added = counted_names(there) - everywhere - set(there.held.zoned)
            known[alike] = there.held, added  # the reach is kept, so that its id is not used again
        yield zone, there, known[alike][1]


def _widened(subject: Subject, zones: frozenset[str]) -> tuple[dict[str, str], Reach, int]:
    """Each name given in `zones` with its zone, all that is then held, and the rank they bring.

    What is given there may lead to more that is.
    """
    given: dict[str, str] = {}
    held, rank = subject.held, NO_RANK
    while True:
        found = {
            name: zone
            for zone in sorted(zones & held.zones)
            for name in held.by_zone[zone]
            if subject.graph.conferrable(name)
        }
        if found.keys() <= given.keys():
            return given, held, rank
        given |= found
        rank = min(subject.graph.rank_of(given, subject.denials), _ceiling(subject))
        held = _reach(subject, given, rank)


def _ceiling(subject: Subject) -> int:
    """Nobody is a Developer in a zone, and a quelled puppet stays under its account."""
    ceiling = subject.graph.ranks.developer - 1
    if subject.quelled:
        ceiling = min(ceiling, subject.account_only.rank)
    side = subject.account.own if subject.account else subject.own
    return side.capped(ceiling) if side else NO_RANK


def _reach(subject: Subject, given: dict[str, str], rank: int) -> Reach:
    others = [n for n in (*subject.held.starts, *given) if n not in subject.graph.ranks.levels]
    return subject.graph.reach(others, subject.denials, max(subject.rank, rank))[0]
