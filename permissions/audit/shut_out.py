"""Telling a player why something is shut to them, without giving its lock away.

Each reason is a fact about themselves, and is found from the lock's terms about permissions alone.
So no reason tells what else the lock asks for, or whether they meet that.
"""

import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import islice
from typing import Any

from evennia.utils.ansi import strip_ansi

from permissions.audit.holdings import coming_to, requests_of
from permissions.audit.requests import how_to_ask, open_names
from permissions.changing.wording import span_of_grant
from permissions.checking import zones
from permissions.checking.answers import LiveWorld
from permissions.checking.causes import time_left
from permissions.checking.command_access import block
from permissions.checking.command_names import command_name, commands_named
from permissions.checking.known_zones import zones_in
from permissions.checking.locks import Ask, Test, lock_of
from permissions.checking.puppets import keys_in_play, puppet_of
from permissions.checking.sanctioned import you_are
from permissions.checking.spoken import is_rank, is_role, mentioned
from permissions.checking.subjects import subject_of
from permissions.config import canonical
from permissions.core.facts import Action
from permissions.core.names import COMMAND
from permissions.core.sanctions import SANCTIONS
from permissions.core.subject import OwnGrants, Subject
from permissions.core.text import _, capitalised, shorten, without_quotes
from permissions.core.times import FOREVER, spell_duration
from permissions.core.verdicts import holds
from permissions.core.zones import InZones
from permissions.storage.models import Assignment, LogEntry

Need = Callable[[Subject], bool]
_MOST_READ, _MOST_TOLD = 50, 4


def why_shut(who: Any, typed: str) -> list[str]:
    """Of an exit or a thing that they can see, or else of a command or a permission."""
    typed = without_quotes(typed)
    if thing := _at_hand(puppet_of(who), typed):
        return _about_thing(who, thing)
    name, subject = canonical(typed), subject_of(who)
    commands = commands_named(canonical(COMMAND + name.removeprefix(COMMAND)), who, nearby=False)
    if commands and commands[0].access(who, "cmd"):
        return [_("You can use {command}.").format(command=typed)]
    if (has_it := _holding(name, who))(subject):
        return [_("You have {name}.").format(name=mentioned(name))]
    needs = [has_it, *(_needs_of_command(commands[0], who) if commands else ())]
    nothing = _("You see no '{name}' here, and have no command or permission of that name.")
    if reasons := _reasons(who, needs):
        return [_("You can't use {name} just now.").format(name=typed), *reasons]
    return [nothing.format(name=shorten(typed))]


def _holding(name: str, who: Any) -> Need:
    return lambda subject: holds(subject, name, LiveWorld(who, nearby=False)).allowed


def _needs_of_command(command: Any, who: Any) -> list[Need]:
    terms = _terms_of(command, "cmd", who)
    lent = [_holding(command_name(command), who)] if terms else []
    return [lambda subject: not block(subject, who, command, None), *lent, *terms]


def _terms_of(locked: Any, access_type: str, who: Any) -> list[Need]:
    """Those of its lock that ask for a permission."""

    def need(test: Test) -> Need:
        return lambda subject: test(Ask(subject, who, locked, access_type))

    lock = lock_of(locked, access_type)
    return [need(lock.term(call, False)) for call in lock.permission_calls] if lock else []


def _at_hand(puppet: Any, typed: str) -> Any:
    if not (puppet and typed.isprintable()):
        return None
    near = [*puppet.contents, *(puppet.location.contents if puppet.location else ())]
    seen = [obj for obj in near if obj.access(puppet, "view", default=True)]
    found = puppet.search(typed, candidates=seen, quiet=True, use_dbref=False) if seen else []
    if len(found := [obj for obj in found or () if obj in seen]) > 1:
        wording = _("More than one thing here is called that. For the first, type: {command}")
        raise ValueError(wording.format(command=f"permit/why {shorten(typed)}-1"))
    return found[0] if found else None


def _about_thing(who: Any, thing: Any) -> list[str]:
    subject, called = subject_of(who), strip_ansi(thing.get_display_name(who))
    access_type = "traverse" if thing.destination else "get"
    passes, fails = _("No lock keeps you from picking up {name}."), _("You can't pick up {name}.")
    if thing.destination:
        passes, fails = _("No lock keeps you out of {name}."), _("{name} is locked to you.")
    if thing.access(who, access_type):
        return [passes.format(name=called)]
    reasons = _reasons(who, _terms_of(thing, access_type, who))
    if subject.suspension and thing.destination:
        reasons = [you_are(SANCTIONS[subject.suspension], subject, who)]
    return [capitalised(fails.format(name=called)), *reasons]


def _reasons(who: Any, needs: Sequence[Need]) -> list[str]:
    """Each other way that they could be, in which they would meet a need that they now fail."""

    def meets(subject: Subject, need: Need) -> bool:
        is_widened = isinstance(subject, InZones)
        there = None if is_widened else zones.counted_in(subject, zones.stands_in(who))
        return need(subject) or bool(there and need(there))

    subject = subject_of(who)
    unmet = [need for need in needs if not meets(subject, need)]
    helping = (
        reason
        for other, reason in (_other_ways(subject, who) if unmet else ())
        if any(meets(other, need) for need in unmet)
    )
    return list(islice(helping, _MOST_TOLD))


def _other_ways(subject: Subject, who: Any) -> Iterator[tuple[Subject, str]]:
    for name, end in subject.denials.items():
        if name in SANCTIONS:
            yield _undenied(subject, name), you_are(SANCTIONS[name], subject, who)
        else:
            wording = _("Staff have denied you {name}{time}.")
            reason = wording.format(name=mentioned(name), time=time_left(end))
            yield _given(_undenied(subject, name), name), reason
    if subject.quelled:
        yield subject.unquelled, _("You are quelled. To use your account's rights, type: unquell")
    for name in subject.held.zoned:
        there = zones.counted_in(subject, frozenset(zones_in([name])))
        yield (
            there or subject,
            _("You have {name}, but are not there.").format(name=mentioned(name)),
        )
    owners, now = keys_in_play(who), time.time()
    for (owner, name), end in _lapsed(owners).items():
        wording = _("You had {name}, and it ran out {time} ago.")
        reason = wording.format(name=mentioned(name), time=spell_duration(now - end))
        yield _given(subject, name, owner), reason
    for fact, grant in coming_to(owners).items():
        wording = _("You will have {name}{span}.")
        reason = wording.format(name=mentioned(fact.name), span=span_of_grant(grant, now))
        yield _given(subject, fact.name, fact.target), reason
    waiting = {fact.name for fact in requests_of(owners)}
    for name in sorted(open_names(), key=is_rank):
        wording = _("It would help to have {name}. To ask for that, type: {command}")
        if name in waiting:
            wording = _("It would help to have {name}. You have asked, and wait for an answer.")
        yield _given(subject, name), wording.format(name=mentioned(name), command=how_to_ask(name))


def _lapsed(owners: list[str]) -> dict[tuple[str, str], float]:
    """Their grants whose last change was to run out, each with its end."""
    entries = LogEntry.objects.filter(kind="grant", target__in=owners).order_by("-pk")[:_MOST_READ]
    last = {(entry.target, entry.name): entry for entry in reversed(list(entries))}
    ends = {held: e.step.before.end for held, e in last.items() if e.action == Action.EXPIRE}
    unlogged = Assignment.objects.filter(owner__in=owners, denial=False, expires__lte=time.time())
    return ends | {(row.owner, row.name): row.expires for row in unlogged}


def _given(subject: Subject, name: str, owner: str = "") -> Subject:
    """Without an owner's key, to whom a request would give it."""

    def adding(side: OwnGrants) -> OwnGrants:
        return replace(side, grants={**side.grants, name: FOREVER})

    is_accounts = owner.startswith("account:") if owner else is_role(name) or is_rank(name)
    if subject.account and (is_accounts or not subject.own):
        account = replace(subject.account, own=adding(subject.account.own))
        return Subject(subject.graph, account, subject.own)
    return Subject(subject.graph, subject.account, subject.own and adding(subject.own))


def _undenied(subject: Subject, name: str) -> Subject:
    def lifting(side: OwnGrants) -> OwnGrants:
        return replace(side, denials={n: end for n, end in side.denials.items() if n != name})

    account = subject.account and replace(subject.account, own=lifting(subject.account.own))
    return Subject(subject.graph, account, subject.own and lifting(subject.own))
