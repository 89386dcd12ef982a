"""Who someone is in the game, in a few lines that a player understands."""

from collections.abc import Iterator, Mapping
from typing import Any

from permissions.audit.holdings import Possessions, offers_to
from permissions.checking.causes import time_left
from permissions.checking.powers import POWERS
from permissions.checking.puppets import as_played, display_name
from permissions.checking.sanctioned import in_force, state_of
from permissions.checking.spoken import (
    a_rank,
    as_role,
    group_called,
    is_group,
    is_rank,
    is_role,
    is_whole_group,
    person_called,
    spoken,
)
from permissions.checking.subjects import subject_of
from permissions.core.graph import Graph
from permissions.core.names import GRANT, POWER, SPEAK, USER, in_zone
from permissions.core.ranks import NO_RANK
from permissions.core.sanctions import MUTE, SANCTIONS
from permissions.core.subject import Subject
from permissions.core.text import _, as_sentence, some_of, with_article

_MOST_NAMED = 5


def summary_of(target: Any, held: Possessions, *, is_own: bool, says_why: bool = True) -> list[str]:
    who = as_played(target)
    subject, called = subject_of(who), person_called(display_name(target))
    if subject.rank == NO_RANK:
        first = _("You have no rank.") if is_own else _("{who} has no rank.")
    else:
        first = _("You are {rank}.") if is_own else _("{who} is {rank}.")
    ends = {name: end for side in subject.sides for name, end in side.grants.items()}
    passed = [in_zone(each.name, each.zone) for each in held.passed]
    denied = [name for name in sorted(held.denied) if name not in SANCTIONS]
    offered = [fact.name for fact in offers_to(who)]
    parts = [
        held.bypasses and _("the superuser, whom no lock stops"),
        held.quelled and _("quelled, so only the character's permissions count"),
        *(state_of(each, subject, who, says_why=says_why) for each in in_force(subject)),
        *_appointments(subject, ends),
        *_places(subject.graph, held, ends),
        _purposes(passed, held),
        _listed(_("has {names}"), list(filter(_is_ordinary, passed))),
        _listed(_("can hand out {names}"), list(filter(_is_handed_out, held.givable))),
        _listed(_("is denied {names}"), denied),
        _listed(_("has been offered {names}"), offered),
    ]
    rank = subject.rank != NO_RANK and a_rank(subject.rank)
    return [first.format(who=called, rank=rank), *(f"  {as_sentence(p)}" for p in parts if p)]


def _appointments(subject: Subject, ends: Mapping[str, float]) -> list[str]:
    """Their roles, and their ranks in a zone."""
    names = [*filter(is_role, subject.held), *filter(is_rank, subject.held.zoned)]
    lines = [as_role(name) + time_left(ends.get(name)) for name in names[:_MOST_NAMED]]
    if left_out := len(names[_MOST_NAMED:]):
        lines.append(_("has {count} more roles and ranks in zones").format(count=left_out))
    return lines


def _purposes(passed: list[str], held: Possessions) -> str | None:
    """Of the powers that they have everywhere."""
    has = {*passed, *([MUTE.power] if SPEAK in held.givable else ())}
    purposes = [power.purpose() for name, power in POWERS.items() if name in has]
    return _("can {purposes}").format(purposes=", ".join(purposes)) if purposes else None


def _places(graph: Graph, held: Possessions, ends: Mapping[str, float]) -> Iterator[str]:
    """In groups and guilds."""
    names = {each.name for each in held.passed if not each.zone}
    groups = sorted(filter(is_whole_group, names - graph.roles))
    for group in groups[:_MOST_NAMED]:
        wording, title, top = _("a member of {group}"), "", group
        if guild := graph.guilds.get(group):
            top = max(names.intersection(guild.names), key=guild.names.index)
            wording, title = _("{a_title} in {group}"), with_article(guild.word(top))
        if group in held.givable and group not in held.leads:
            wording = _("{a_title} and an officer in {group}")
        yield wording.format(a_title=title, group=group_called(group)) + time_left(ends.get(top))
    if left_out := len(groups[_MOST_NAMED:]):
        yield _("in {count} more groups").format(count=left_out)
    if led := [name for name in held.leads if is_whole_group(name) and not is_role(name)]:
        listed = some_of(list(map(group_called, led[:_MOST_NAMED])), len(led))
        yield _("leads {group}").format(group=listed)


def _is_ordinary(name: str) -> bool:
    return not (is_rank(name) or is_group(name) or name.startswith((GRANT, POWER, USER)))


def _is_handed_out(name: str) -> bool:
    return name != SPEAK and (is_role(name) or not is_group(name))


def _listed(wording: str, names: list[str]) -> str | None:
    shown = some_of(list(map(spoken, names[:_MOST_NAMED])), len(names))
    return wording.format(names=shown) if names else None
