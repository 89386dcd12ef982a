"""Noting which of someone's staff grants let a command, a page or a change in."""

from collections.abc import Collection, Iterator
from functools import partial
from typing import Any

from permissions.changing.batches import once_made
from permissions.changing.log import Entry
from permissions.checking.command_names import command_name
from permissions.checking.locks import lock_of
from permissions.checking.puppets import account_of, puppet_of
from permissions.checking.staff import StaffNames, names_opening, newcomer
from permissions.checking.subjects import subject_of
from permissions.checking.zones import NOWHERE, stands_in
from permissions.core.facts import CONFERRING, OWNED, Action
from permissions.core.graph import Graph
from permissions.core.names import ANY_ZONE, GRANT, OPTION, covering, in_zone, split_zone
from permissions.core.sanctions import SANCTIONS
from permissions.core.subject import Subject
from permissions.storage import keys, usage
from permissions.storage.usage import Held

USING_PERM = ("perm", "command:perm")

_OF_NAMES = (*OWNED, *CONFERRING, "open")  # the kinds of fact that a right to give is about
# What people do about their own affairs, for which they need no grant.
_OWN_AFFAIRS = (Action.ASK, Action.WITHDRAW, Action.ACCEPT, Action.DECLINE, Action.DROP)


def note_command(who: Any, command: Any, switches: Collection[str]) -> None:
    """After its first run, this comes to a look-up in what the subject remembers."""
    lock, subject = lock_of(command, "cmd"), subject_of(who)
    if not (switches or (lock and lock.permission_calls)):
        return
    zones = stands_in(who) if subject.held.zoned else NOWHERE
    question = (note_command, command.key, lock and lock.expression, zones, *switches)
    used: Any = subject.answers.get(question)
    if used is None:
        named = (command_name(command) + OPTION + switch for switch in switches)
        needs = {*names_opening(command, newcomer(subject.graph))}
        needs |= {name for name in named if name in subject.graph.inherited}
        subject.remember(question, used := _bringing(who, needs, zones))
    _note(used)


def note_need(who: Any, *needs: str) -> None:
    """Any one of these has let them in. A Developer's rank stands in for each."""
    subject = subject_of(who)
    zones, ranks = stands_in(who) if subject.held.zoned else NOWHERE, subject.graph.ranks
    _note(_bringing(who, {*needs, ranks.names[ranks.developer]}, zones))


def note_change(who: Any, entries: list[Entry]) -> None:
    """By the right to give each name, or to impose that sanction; or else by having `perm`."""
    made = (entry for entry in entries if entry.action not in _OWN_AFFAIRS)
    about = {e.target if e.kind == "open" else e.name for e in made if e.kind in _OF_NAMES}
    if not about:
        return
    subject = subject_of(who)
    rights = {right for name in about for right in _rights_to(subject.graph, name)}
    by_right = any(covering(right, subject.held) for right in rights)
    note_need(who, *(rights if by_right else USING_PERM))


def _rights_to(graph: Graph, name: str) -> Iterator[str]:
    bare, zone = split_zone(name)
    yield from (GRANT + name, GRANT + bare)
    if zone:
        yield GRANT + in_zone(bare, ANY_ZONE)
    if guild := graph.guilds.get(bare):
        yield GRANT + guild.name
    if name in SANCTIONS:
        yield SANCTIONS[name].power


def _note(used: list[Held]) -> None:
    for held in used:
        once_made(partial(usage.note, held))


def _bringing(who: Any, needs: Collection[str], zones: frozenset[str]) -> list[Held]:
    """Each staff grant of theirs that brings one of these. Two that both do are both used."""
    graph = (subject := subject_of(who)).graph
    found = [
        (keys.key_of(owner), name)
        for owner, name in (_counting(subject, who) if needs else ())
        if any(covering(need, reach) for reach in _reaches(graph, name, zones) for need in needs)
    ]
    staffs = StaffNames() if found else ()
    return [(key, name) for key, name in found if name in staffs]


def _counting(subject: Subject, who: Any) -> Iterator[tuple[Any, str]]:
    """A character's rank counts only while quelled, and then nothing but a rank of the account."""
    graph, account, puppet = subject.graph, account_of(who), puppet_of(who)
    if subject.account:
        for name in (*subject.account.own.grants, *graph.given_to(subject.user or "")):
            if not subject.quelled or name in graph.ranks.levels:
                yield account, name
    for name in subject.own.grants if subject.own and puppet else ():
        if subject.quelled or not (subject.account and name in graph.ranks.levels):
            yield puppet, name


def _reaches(graph: Graph, name: str, zones: frozenset[str]) -> list[Collection[str]]:
    """All that it brings, with what it brings in those zones."""
    reaches = [graph.whole_reach(name)]
    there = (split_zone(each) for each in reaches[0].zoned)
    return [*reaches, *(graph.whole_reach(bare) for bare, zone in there if zone in zones)]
