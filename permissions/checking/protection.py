"""Whom rank protects from whom, and who can run code."""

from collections.abc import Collection
from functools import cache
from typing import Any

from evennia.accounts.models import AccountDB
from evennia.objects.models import ObjectDB

from permissions.checking.answers import LiveWorld
from permissions.checking.command_names import command_name, default_commands, evennia_classes
from permissions.checking.forcing import Limit, unforced
from permissions.checking.locks import lock_of
from permissions.checking.puppets import account_of, player_of, selves
from permissions.checking.subjects import protected_rank, subject_of
from permissions.config import canonical
from permissions.core.giving import SUPERUSER_RANK
from permissions.core.graph import Graph, Reach
from permissions.core.names import GRANT, IN_ZONE, covering, without_grant
from permissions.core.ranks import NO_RANK
from permissions.core.subject import Subject
from permissions.core.times import FOREVER
from permissions.core.verdicts import judge
from permissions.core.zones import within, zones_given


def code_commands() -> list[Any]:
    """The game's `py` and `batchcode`, whatever it has named them and locked them to."""
    return [c for c in default_commands() if evennia_classes(c) & {"CmdPy", "CmdBatchCode"}]


@cache
def code_names() -> frozenset[str]:
    found = set()
    for command in code_commands():
        lock = lock_of(command, "cmd")
        for call in lock.permission_calls if lock else ():
            found |= {command_name(command), *map(canonical, call.args)}
    return frozenset(found)


def leads_to_code(graph: Graph, name: str) -> bool:
    return opens_code(graph, graph.whole_reach(name), graph.rank_of([name]), code_names())


def is_developer(subject: Subject) -> bool:
    return subject.bypass or subject.rank >= subject.graph.ranks.developer


def _runs_code(subject: Subject, who: Any) -> bool:
    world = LiveWorld(who, nearby=False)
    return any(judge(subject, command_name(c), world).allowed for c in code_commands())


def _is_beyond(target: Any, subject: Subject, who: Any) -> bool:
    """Whether protection is in question at all: Developers and one's own are past it."""
    if is_developer(subject) or not (isinstance(target, AccountDB | ObjectDB) and target.pk):
        return False
    return target is not who and (not (account := account_of(who)) or player_of(target) != account)


def outranks(target: Any, subject: Subject, who: Any) -> bool:
    """An account or a player's character of a higher rank. An NPC's rank protects nothing."""
    if not (_is_beyond(target, subject, who) and player_of(target)):
        return False
    with unforced():
        return protected_rank(target) > subject.rank


def is_outranked(who: Any, target: Any) -> bool:
    return outranks(target, subject_of(who), who)


def outpowers(target: Any, subject: Subject, who: Any) -> bool:
    """Whether acting as `target` would lead to code, or to a higher rank in a zone."""
    if not _is_beyond(target, subject, who):
        return False
    with unforced():
        theirs = [subject_of(part).unquelled for part in selves(target)]
    if isinstance(target, AccountDB):  # as only its rank counts
        there = within(theirs[0], zones_given(theirs[0]))
        if there and there.zone_rank > subject.rank:
            return True
    return any(map(reaches_code, theirs)) and not _runs_code(subject, who)


def reaches_code(subject: Subject) -> bool:
    """An object's own rank is left out: whoever plays it brings theirs."""
    if subject.own and not subject.account:
        held = subject.graph.reach(subject.own.grants)[0]
        return opens_code(subject.graph, held, NO_RANK, code_names())
    return opens_code(subject.graph, subject.held, subject.rank, code_names())


def limit_of(forcer: Any, forced: Any, *, borrows: bool = False) -> Limit | None:
    """What a forced command is held to. None if the forcer is held to nothing."""
    subject = subject_of(forcer)
    if subject.bypass or (is_developer(subject) and not subject.denials):
        return None
    if is_developer(subject):
        return Limit(SUPERUSER_RANK, subject.denials, forcer)
    denials = dict(subject.denials)
    if reaches_code(subject_of(forced).unquelled) and not _runs_code(subject, forcer):
        names = code_names() - subject.graph.ranks.levels.keys()
        denials |= dict.fromkeys((*names, GRANT + "*"), FOREVER)
    return Limit(subject.rank, denials, forcer, borrows)


def opens_code(graph: Graph, held: Reach, rank: int, code: Collection[str]) -> bool:
    """`code` is the names, ranks among them, that each let one run it."""
    levels = graph.ranks.levels
    if any(levels[name] <= rank for name in code if name in levels):
        return True
    reaches, seen = [held], set[str]()
    for reach in reaches:
        if any(covering(name, reach) for name in code if name not in levels):
            return True
        givable = {without_grant(n) for n in reach if n.startswith(GRANT) and IN_ZONE not in n}
        if "*" in givable:
            return True
        reaches += [graph.reach([name])[0] for name in givable - seen]
        seen |= givable
    return False
