"""Wording a change to what people have: a reply for each person and name, and their notice."""

import time
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, NamedTuple

from evennia.accounts.models import AccountDB

from permissions.audit.directory import current_graph
from permissions.audit.typos import typos_for
from permissions.changing.log import Entry
from permissions.changing.validation import owner_key
from permissions.checking.givers import keys_behind, self_giver
from permissions.config import canonical, game_time
from permissions.core.change_syntax import Tail
from permissions.core.facts import Change
from permissions.core.grants import Grant, end_of
from permissions.core.names import GROUP, in_zone
from permissions.core.text import _
from permissions.core.times import FOREVER, Span, show_duration
from permissions.grants import advice
from permissions.running.actions import Actor, Outcome

Advice = Callable[[Any, str, str | None], list[str]]  # from the target, the name and the zone


class Words(NamedTuple):
    done: str
    unchanged: str
    to_target: str


class Case(NamedTuple):
    """What a change did to one permission of one person."""

    target: Any
    name: str  # as it was typed
    tail: Tail
    entry: Entry | None
    is_offer: bool
    is_cut: bool = False  # short, by the end of the giver's own right


class Wording(NamedTuple):
    is_adding: bool
    words: Callable[[Case], Words]  # in the language of the moment
    for_staff: Advice  # which tells what else the target holds, and sends its reader to `perm`
    for_others: Advice


def _given(case: Case) -> Words:
    if not case.is_offer:
        return Words(
            _("Permission '{name}' given to {who} ({kind}){span}."),
            _("Permission '{name}' is already defined on {who}, for good."),
            _("{by} gives you ({who}, {kind}) the permission '{name}'{span}."),
        )
    is_invitation = in_zone(canonical(case.name), case.tail.zone) in current_graph().guilds
    answer = "permgroup/join {guild}" if is_invitation else "permit/accept {name}"
    done = _("Offered {name} to {who}{span}. It counts once they accept it, within a week.")
    return Words(done, done, _("{by} offers you {name}{span}. To accept, type:") + " " + answer)


def _taken(case: Case) -> Words:
    if case.entry and case.entry.kind == "offer":
        done = _("Withdrew the offer of {name} to {who}.")
        return Words(done, done, _("{by} withdraws the offer of {name}."))
    return Words(
        _("Permission {name} removed from {who}."),
        _("{who} ({kind}) was not given {name}, so nothing changed."),
        _("{by} revokes the permission {name} from you."),
    )


def _denied(case: Case) -> Words:
    return Words(
        _("Denied {name} to {who} ({kind}){span}."),
        _("{name} is already denied to {who}, for good."),
        _("{by} denies you {name}{span}."),
    )


def _lifted(case: Case) -> Words:
    return Words(
        _("Lifted the denial of {name} on {who}."),
        _("{name} is not denied on {who} ({kind}), so nothing changed."),
        _("{by} lifts your denial of {name}."),
    )


GIVEN = Wording(True, _given, advice.after_giving, advice.briefly_after_giving)
TAKEN = Wording(False, _taken, advice.after_taking, advice.briefly_after_taking)
DENIED = Wording(
    True, _denied, advice.after_denying, partial(advice.after_denying, command="permit/deny")
)
LIFTED = Wording(False, _lifted, advice.after_lifting, advice.briefly_after_lifting)


def carry_out(
    actor: Actor, plan: list[Change], targets: list[Any], tail: Tail, wording: Wording
) -> Outcome:
    if tail.span.is_timed and not wording.is_adding:
        raise ValueError(_("Only giving and denying can be for a time."))
    typos = typos_for(actor, tail.names)
    outcome = actor.change(plan, tail.reason)
    if not actor.reads_replies:
        return outcome
    advise = wording.for_staff if actor.giver.uses_perm else wording.for_others
    for target, asked in _cases(outcome.entries, plan, targets, tail, wording):
        cases = [_as_given(case, actor) for case in asked]
        for case in cases:
            words = wording.words(case)
            outcome.say(_filled(words.done if case.entry else words.unchanged, case, actor))
            if case.is_offer:
                outcome.advise(*_about_offer(case))
            else:
                outcome.advise(*advise(target, case.name, tail.zone), *_about_time(case, wording))
        if changed := [case for case in cases if case.entry]:
            actor.notify(outcome, target, partial(_notice, changed, wording, actor))
    outcome.warn(*typos.notes())
    return outcome


def _cases(
    entries: list[Entry], plan: list[Change], targets: list[Any], tail: Tail, wording: Wording
) -> Iterator[tuple[Any, list[Case]]]:
    in_order = sorted(entries, key=lambda entry: entry.kind != "offer")  # a grant says more
    made = {(e.target, e.name): e for e in in_order if e.after or not wording.is_adding}
    offered = {fact[1:] for fact, value in plan if fact.kind == "offer" and value}
    typed = dict(zip(as_stored_names(tail), tail.names, strict=True))
    for target in targets:
        key, cases = owner_key(target), []
        for stored, name in typed.items():
            found = (made.get((key, each)) for each in current_graph().with_titles(stored))
            entry = next(filter(None, found), None)
            cases.append(Case(target, name, tail, entry, (key, stored) in offered))
        yield target, cases


def _as_given(case: Case, actor: Actor) -> Case:
    """With the time that it has, if their own right has cut that short."""
    entry = case.entry
    if not (entry and entry.kind == "grant" and 0 < end_of(entry.after) < FOREVER):
        return case
    is_own = entry.target in keys_behind(actor.who)
    if not is_own or entry.after.end < self_giver(actor.who).right_ends(entry.name):
        return case
    return case._replace(tail=case.tail._replace(span=Span(until=entry.after.end)), is_cut=True)


def as_stored_names(tail: Tail) -> list[str]:
    return [in_zone(canonical(name), tail.zone) for name in tail.names]


def _notice(cases: list[Case], wording: Wording, actor: Actor) -> str:
    return "\n".join(_filled(wording.words(case).to_target, case, actor) for case in cases)


def _filled(sentence: str, case: Case, actor: Actor) -> str:
    target, name, tail = case.target, case.name, case.tail
    guild = current_graph().guilds.get(canonical(name))
    return sentence.format(
        name=f"{name} in {tail.zone}" if tail.zone else name,
        who=target.key,
        kind=_("the Account") if isinstance(target, AccountDB) else _("the Object/Character"),
        by=actor.name,
        span=tail.span.in_words(game_time()),
        guild=guild and guild.name.removeprefix(GROUP),
    )


def _about_offer(case: Case) -> list[str]:
    entry = case.entry
    if not (entry and end_of(entry.before) > time.time()):
        return []
    if case.tail.span.extend:
        sentence, offer = _("With the one that stood, that is an offer{span}."), entry.after
    else:
        sentence, offer = _("This replaces an offer{span}."), entry.before
    return [sentence.format(span=offer.span.in_words(game_time()) or _(" for good"))]


def _about_time(case: Case, wording: Wording) -> list[str]:
    if not (case.entry and wording.is_adding):
        return []
    before, after, now = case.entry.before, case.entry.after, time.time()
    if case.is_cut:
        return [_("What you give yourself ends with your right to give it.")]
    if case.tail.span.extend:
        return [_("It now has {time} left.").format(time=show_duration(end_of(after) - now))]
    is_lasting_on = isinstance(after, Grant) and after.is_accepted
    if now < end_of(before) < FOREVER and not is_lasting_on:
        left = show_duration(end_of(before) - now)
        return [_("This replaces one that had {time} left.").format(time=left)]
    return []
