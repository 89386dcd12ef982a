"""Putting one question to everyone: once for all who are alike, and else to each."""

from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import partial
from typing import Any

import evennia

from permissions.audit.everyone.batch_loading import those_who
from permissions.checking.command_names import commands_named
from permissions.checking.crowds import Crowd, Likeness, People, user_ids
from permissions.checking.locks import lock_of
from permissions.checking.puppets import account_of, as_played
from permissions.checking.slices import Work
from permissions.checking.stand_in import NeedsRealPerson, StandIn
from permissions.config import canonical
from permissions.core.names import IN_ZONE, covering, is_power, is_wildcard
from permissions.core.subject import BLANK, Account, Subject
from permissions.storage import keys
from permissions.storage.cache import local
from permissions.storage.outages import DatabaseAway

OfStandIn = Callable[[Subject, StandIn], bool]


def ask_everyone(
    crowd: Crowd, of_stand_in: OfStandIn, of_person: Callable[[Any], object], *, by_policy: bool
) -> Work[People]:
    """Those who pass. The two functions put one question, in its two ways."""
    passed, personal = yield from sorting(crowd, of_stand_in, by_policy=by_policy)
    yield None
    passed |= yield from those_who(lambda who: of_person(as_played(who)), personal)
    return passed


def sorting(
    crowd: Crowd, of_stand_in: OfStandIn, *, by_policy: bool
) -> Work[tuple[People, People]]:
    """Those who pass, and those who must be asked themselves.

    Names that lead to nothing which the evaluator asks for are left out, so that those who differ
    only by an unrelated guild are asked as one. What it asks for shows only as it goes. If that
    makes more names matter, all is asked again. `by_policy` keeps those with a policy or rule.
    """
    judge, apart = _Judge(of_stand_in, by_policy), _apart(crowd)
    judge.rehearse()
    kept: set[str] | None = None
    while (mattering := (yield from judge.mattering(crowd.granted))) != kept:
        kept, passed, personal = mattering, People(), People()
        for likeness, members in (yield from crowd.alike(kept)).items():
            yield None
            others = members - apart
            verdict = judge.verdict(likeness, others) if others else False
            if verdict is None:
                personal |= others
            elif verdict:
                passed |= others
    personal |= apart
    personal |= crowd.with_their_own(judge.excepted | user_ids(judge.asked), judge.excepted)
    return passed - personal, personal


def _apart(crowd: Crowd) -> People:
    """Those who are online are cached, and may have what no row tells."""
    sessions = evennia.SESSION_HANDLER.values() if evennia.SESSION_HANDLER else ()
    apart = crowd.unlike_their_rows()
    online = crowd.accounts.status.keys() & {session.uid for session in sessions}
    apart |= People(online, set(crowd.objects.played))
    return apart


class _Judge:
    def __init__(self, ask: OfStandIn, by_policy: bool) -> None:
        self._ask, self._by_policy = ask, by_policy
        self.excepted: set[int] = set()
        self._graph = local.cache.graph().copy()
        self.asked = self._graph.asked = set[str]()
        self._commands: dict[Any, list[Any] | None] = {}

    def rehearse(self) -> None:
        """Asking about someone with nothing shows most of what is asked for, and spares a round."""
        with suppress(NeedsRealPerson, Exception):
            nobody = StandIn.of(False, _no_commands, set())
            self._ask(Subject(self._graph, Account(0, BLANK), None), nobody)

    def mattering(self, names: Iterable[str]) -> Work[set[str]]:
        found = set()
        for number, name in enumerate(names):
            if self._leads_to_asked(canonical(name)):
                found.add(name)
            if not number % 100:
                yield None
        return found

    def _leads_to_asked(self, name: str) -> bool:
        graph = self._graph
        reach = graph.whole_reach(name) if graph.carries(name) or is_wildcard(name) else (name,)
        return any(covering(asked, reach) for asked in self.asked) or any(
            n in graph.ranks.levels
            or IN_ZONE in n
            or is_power(n)
            or (self._by_policy and (n in graph.policies or n in graph.rules))
            for n in reach
        )

    def verdict(self, likeness: Likeness, members: People) -> bool | None:
        """None if it is personal."""
        cmdsets = tuple(p and (p.status.typeclass, p.status.cmdsets) for p in likeness)
        commands = partial(self._shared_commands, cmdsets, members)
        stand_in = StandIn.of(bool(likeness.own), commands, self.excepted)
        try:
            return self._ask(likeness.subject(self._graph), stand_in)
        except DatabaseAway:
            raise
        except (NeedsRealPerson, Exception):  # a lock that fails is left to each one's own check
            return None

    def _shared_commands(self, cmdsets: Any, members: People, name: str) -> list[Any]:
        """Those who have the same cmdsets stored are taken to have the same commands."""
        if (cmdsets, name) not in self._commands:
            sample = as_played(keys.owner_of(*members.in_order(1)))
            self._commands[cmdsets, name] = _commands_of_all(sample, name)
        if (commands := self._commands[cmdsets, name]) is None:
            raise NeedsRealPerson
        return commands


def _no_commands(name: str) -> list[Any]:
    return []


def _commands_of_all(who: Any, name: str) -> list[Any] | None:
    """None if it depends on what they have at hand, or if its lock asks for more than names."""
    commands, account = commands_named(name, who), account_of(who)
    for command in commands:
        lock = lock_of(command, "cmd")
        if getattr(command, "obj", None) not in (None, who, account) or (lock and not lock.memo):
            return None
    return commands if commands or who == account else None
