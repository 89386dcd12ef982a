"""The permission graph: what each name inherits, needs and carries."""

import copy
from collections import Counter, deque
from collections.abc import Collection, Container, Iterable, Iterator
from functools import cached_property
from typing import Any

from permissions.core import names
from permissions.core.guilds import Guild
from permissions.core.ranks import NO_RANK, Ranks

_MOST_REMEMBERED = 500_000  # names, over all remembered reaches


class Reach(dict[str, str | None]):
    """Each name reached, with the name it was reached from (None for a start)."""

    zoned: tuple[str, ...] = ()  # those that count only in a zone
    has_powers = False

    @cached_property
    def by_zone(self) -> dict[str, list[str]]:
        """The same, without their zones."""
        found: dict[str, list[str]] = {}
        for name, zone in map(names.split_zone, self.zoned):
            found.setdefault(zone or "", []).append(name)
        return found

    @cached_property
    def zones(self) -> frozenset[str]:
        return frozenset(self.by_zone)

    @cached_property
    def starts(self) -> list[str]:
        return [name for name, source in self.items() if source is None]


class Graph:
    """Edges between canonical names. No walk recurses, so depth has no limit."""

    def __init__(self, ranks: Ranks, provided: Collection[str] = ()) -> None:
        self.ranks = ranks
        self.provided = provided
        self.inherits: dict[str, tuple[str, ...]] = {}
        self.depends: dict[str, tuple[str, ...]] = {}
        self.inherited: Counter[str] = Counter()
        self.guilds: dict[str, Guild] = {}  # by the guild's name, and by each of its titles
        self.roles: frozenset[str] = frozenset()  # the groups that are
        # The other two models attach to holders too. The graph only carries them.
        self.policies: dict[str, Any] = {}
        self.rules: dict[str, list[Any]] = {}
        self.asked: set[str] | None = None  # if a set, it collects the names that are judged
        self._provided_holders: list[str] | None = None
        self._reaches: dict[object, tuple[Reach, int]] = {}
        self._remembered = 0

    def set_edges(self, name: str, inherits: Iterable[str], depends: Iterable[str]) -> None:
        """Replace all the edges that leave `name`. A title keeps the one to what is below it."""
        if (guild := self.guilds.get(name)) and name != guild.name:
            inherits = (*inherits, guild.below(name))
        for old in self.inherits.get(name, ()):
            self.inherited[old] -= 1
            if not self.inherited[old]:
                del self.inherited[old]
        for edges, targets in ((self.inherits, inherits), (self.depends, depends)):
            edges[name] = tuple(sorted(set(targets)))
            if not edges[name]:
                del edges[name]
        self.inherited.update(self.inherits.get(name, ()))
        self.forget_reaches()

    def copy(self) -> "Graph":
        """One that stays as it is when this one changes."""
        twin = copy.copy(self)
        for table in ("inherits", "depends", "inherited", "guilds", "policies", "rules"):
            setattr(twin, table, getattr(self, table).copy())
        twin.forget_reaches()
        return twin

    def forget_reaches(self) -> None:
        self._provided_holders = None
        self._reaches = {}
        self._remembered = 0

    def carries(self, name: str) -> bool:
        """Whether holding `name` brings anything else with it."""
        return name in self.inherits or name in self.policies or name in self.rules

    def with_titles(self, name: str) -> tuple[str, ...]:
        """A guild's own name stands for its titles too."""
        guild = self.guilds.get(name)
        return guild.names if guild and name == guild.name else (name,)

    def given_to(self, holder: str) -> list[str]:
        """What it inherits, less a title's edge to the one below it, which is not stored."""
        guild = self.guilds.get(holder)
        below = guild.below(holder) if guild and holder != guild.name else None
        return [name for name in self.inherits.get(holder, ()) if name != below]

    def makes_officers(self, holder: str, name: str) -> bool:
        """Whether `holder` is a title, and `name` the `grant:` of its guild."""
        guild = self.guilds.get(holder)
        return bool(guild and holder != guild.name and name == names.GRANT + guild.name)

    def denial_of(self, name: str, denied: Container[str]) -> str | None:
        """A title is denied with its guild."""
        guild = self.guilds.get(name)
        return names.covering(name, denied) or (
            guild.name if guild and guild.name in denied else None
        )

    def provided_holders(self) -> list[str]:
        """The provided names that carry something."""
        if self._provided_holders is None:
            self._provided_holders = list(filter(self.carries, tuple(self.provided)))
        return self._provided_holders

    def conferrable(self, name: str) -> bool:
        return name not in self.provided and not names.is_identity(name)

    def reach(
        self, starts: Iterable[str], denied: Iterable[str] = (), rank: int = NO_RANK
    ) -> tuple[Reach, int]:
        """What `starts` and the ranks up to `rank` lead to, and the highest rank met.

        A higher rank is noted but not followed: the caller decides what rank counts.
        Subjects that hold the same names share one result.
        """
        key = (frozenset(starts), frozenset(denied), rank)
        if (known := self._reaches.get(key)) is None:
            if self._remembered > _MOST_REMEMBERED:
                self.forget_reaches()
            known = self._reaches[key] = self._walk(*key)
            self._remembered += len(known[0]) + 10
        return known

    def _walk(self, starts: Iterable[str], denied: Container[str], rank: int) -> tuple[Reach, int]:
        levels = self.ranks.levels
        owned = [name for level, name in self.ranks.names.items() if level <= rank]
        queue: deque[tuple[str, str | None]] = deque((n, None) for n in (*sorted(starts), *owned))
        reached = Reach()
        highest = NO_RANK
        while queue:
            name, source = queue.popleft()
            if name in reached or (name not in levels and self.denial_of(name, denied)):
                continue
            reached[name] = source
            level = levels.get(name, NO_RANK)
            highest = max(highest, level)
            if level <= rank:
                queue.extend((n, name) for n in self._next(name) if self.conferrable(n))
        # `grant:x in a zone` is the right to give that, and no `grant:x` there.
        if zoned := [n for n in reached if names.IN_ZONE in n and not n.startswith(names.GRANT)]:
            reached.zoned = tuple(zoned)
        if any(map(names.is_power, reached)):
            reached.has_powers = True
        return reached, highest

    def _next(self, name: str) -> Iterable[str]:
        if not names.is_wildcard(name):
            return self.inherits.get(name, ())
        holders = (*self.inherits, *self.policies, *self.rules)
        return [n for n in holders if n.startswith(name[:-1]) and n not in self.ranks.levels]

    def rank_of(self, starts: Collection[str], denied: Collection[str] = ()) -> int:
        """The highest rank that `starts` lead to, also by way of a lower rank's edges."""
        rank = NO_RANK
        while (highest := self.reach(starts, denied, rank)[1]) > rank:
            rank = highest
        return rank

    def whole_reach(self, name: str) -> Reach:
        """All that an account gains by being given `name`."""
        return self.reach([name], (), self.rank_of([name]))[0]

    def leading_to(self, name: str) -> list[str]:
        """The holders that inherit `name`, or a wildcard over it, at any depth. Nearest first."""
        sources: dict[str, list[str]] = {}
        for holder, targets in sorted(self.inherits.items()):
            for target in targets:
                sources.setdefault(target, []).append(holder)
        found = [name]
        for current in found:
            for target in (current, *names.wildcards_over(current)):
                found += [holder for holder in sources.pop(target, ()) if holder not in found]
        return found[1:]

    def needs(self, name: str) -> list[str]:
        """Everything that `name` depends on, nearest first."""
        found, seen = [name], {name}
        for current in found:
            fresh = [n for n in self.depends.get(current, ()) if n not in seen]
            seen.update(fresh)
            found.extend(fresh)
        return found[1:]

    def cycle(self, starts: Iterable[str]) -> list[str] | None:
        """An inheritance cycle that `starts` lead to, as `[a, b, a]`.

        Each rank holds the one below it, so a rank that inherits a higher one is a cycle.
        """
        order = list(self.ranks.names.values())
        below = dict(zip(order[1:], order, strict=False))

        def edges(name: str) -> Iterator[str]:
            yield from self.inherits.get(name, ())
            if name in below:
                yield below[name]

        done: set[str] = set()
        for start in starts:
            if start not in self.inherited and start not in self.ranks.levels:
                continue
            trail = {start: edges(start)}
            while trail:
                last = next(reversed(trail))
                step = next(trail[last], None)
                if step is None:
                    done.add(trail.popitem()[0])
                elif step in trail:
                    walked = list(trail)
                    return [*walked[walked.index(step) :], step]
                elif step not in done:
                    trail[step] = edges(step)
        return None


def path_to(name: str, reach: Reach) -> list[str]:
    """The names from a start of `reach` down to `name`, which it must cover."""
    step = names.covering(name, reach)
    path = [] if step == name else [name]
    while step is not None:
        path.append(step)
        step = reach[step]
    return path[::-1]
