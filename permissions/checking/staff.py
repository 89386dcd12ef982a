"""Which grants are staff's: those that lead to more than a new player may do."""

from collections.abc import Iterable, Iterator
from functools import lru_cache
from typing import Any

from django.conf import settings

from permissions.checking.command_names import command_name, default_commands
from permissions.checking.locks import Ask, lock_of
from permissions.checking.stand_in import NeedsRealPerson, StandIn
from permissions.config import canonical
from permissions.core.graph import Graph
from permissions.core.names import (
    GRANT,
    SPEAK,
    covering,
    is_power,
    is_switch,
    is_wildcard,
    split_zone,
    wildcards_over,
    without_grant,
)
from permissions.core.subject import BLANK, NOTHING, Account, OwnGrants, Subject
from permissions.core.times import FOREVER
from permissions.storage.cache import local


def newcomer(graph: Graph, *names: str) -> Subject:
    """A new player's character, whose account has these too."""
    given = dict.fromkeys((canonical(settings.PERMISSION_ACCOUNT_DEFAULT), *names), FOREVER)
    return Subject(graph, Account(0, OwnGrants(given, NOTHING)), BLANK)


def stand_in_for_newcomer() -> StandIn:
    def commands_named(name: str) -> list[Any]:
        return [command for command in default_commands() if command_name(command) == name]

    return StandIn.for_newcomer(commands_named)


def names_opening(command: Any, new_player: Subject) -> frozenset[str]:
    """The permissions and ranks that count in its lock. None, if a new player passes it."""
    if not ((lock := lock_of(command, "cmd")) and lock.permission_calls):
        return frozenset()
    try:
        if lock.test(Ask(new_player, stand_in_for_newcomer(), command, "cmd")):
            return frozenset()
    except NeedsRealPerson:  # which is no yes
        pass
    ranks, found = new_player.graph.ranks, {command_name(command)}
    for call in lock.permission_calls:
        names = list(map(canonical, call.args))
        if call.name.endswith("_above"):
            levels = (ranks.levels[name] + 1 for name in names if name in ranks.levels)
            names = [ranks.names[level] for level in levels if level in ranks.names]
        found.update(names)
    return frozenset(found - new_player.held.keys())


@lru_cache(maxsize=4)
def _opening_default_commands(everyone_has: frozenset[str]) -> frozenset[str]:
    new_player = newcomer(local.cache.graph())
    return frozenset(
        n for command in default_commands() for n in names_opening(command, new_player)
    )


class StaffNames:
    """A command on an object, such as an anvil's, is play, and does not make anyone staff."""

    def __init__(self) -> None:
        self._graph = graph = local.cache.graph()
        self._new_player = newcomer(graph)
        everyone_has = frozenset(self._new_player.held)
        closed_switches = frozenset(filter(is_switch, graph.inherited)) - everyone_has
        self._opening = _opening_default_commands(everyone_has) | closed_switches
        self._wildcards = {wildcard for name in self._opening for wildcard in wildcards_over(name)}

    def __contains__(self, name: str) -> bool:
        return any(map(self._is_staffs, self._led_to(name)))

    def _led_to(self, name: str) -> Iterator[str]:
        """In any zone, and with what each `grant:` among them is about."""
        found, seen = [name], {name}
        for each in found:
            yield each
            bare = split_zone(each)[0]
            further = [bare.removeprefix(GRANT)] if bare.startswith(GRANT) else []
            fresh = [n for n in (*further, *self._reach(bare)) if n not in seen]
            seen.update(fresh)
            found += fresh

    def _reach(self, name: str) -> Iterable[str]:
        is_followed = self._graph.carries(name) or is_wildcard(name)
        return self._graph.whole_reach(name) if is_followed else [name]

    def _is_staffs(self, name: str) -> bool:
        graph, bare = self._graph, split_zone(name)[0]
        if bare in self._new_player.held:
            return False
        if bare.startswith(GRANT) and (
            bare == GRANT + "*" or covering(SPEAK, {without_grant(bare)})
        ):
            return True
        # In a role, `give <permission>` is a power.
        if bare in graph.roles and any(n.startswith(GRANT) for n in graph.given_to(bare)):
            return True
        opens_command = bare in self._opening or bare in self._wildcards
        return bare in graph.ranks.levels or is_power(bare) or opens_command
