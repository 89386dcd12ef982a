"""Making a change to what people have, with a reply for each person and permission."""

import time
from collections.abc import Callable, Iterator
from datetime import datetime
from functools import partial
from typing import Any, NamedTuple

from evennia.accounts.models import AccountDB

from permissions.audit.directory import current_graph
from permissions.audit.typos import typos_for
from permissions.changing.log import Entry
from permissions.changing.validation import owner_key
from permissions.changing.wording import replies_to, span_of_grant
from permissions.checking.givers import keys_behind, self_giver
from permissions.checking.puppets import display_name, player_of
from permissions.checking.spoken import mentioned, person_called, spoken
from permissions.config import canonical, game_time
from permissions.core.change_syntax import Tail
from permissions.core.facts import Action, Change
from permissions.core.grants import Grant, end_of, is_coming
from permissions.core.names import GRANT, GROUP, in_zone
from permissions.core.sanctions import IMPOSING, SANCTIONS
from permissions.core.text import _
from permissions.core.times import FOREVER, Span, show_duration, show_moment, spell_duration
from permissions.grants import advice
from permissions.running.actions import Actor, Outcome

Advice = Callable[[Any, str, str | None], list[str]]  # from the target, the name and the zone


class Case(NamedTuple):
    """What a change did to one permission of one person."""

    target: Any
    name: str  # as it was typed
    tail: Tail
    entry: Entry | None
    is_offer: bool
    is_cut: bool = False  # short, by the end of the giver's own right

    @property
    def stored(self) -> str:
        return in_zone(canonical(self.name), self.tail.zone)


class Wording(NamedTuple):
    action: Action
    reply: Callable[[Case], list[str]]
    for_staff: Advice  # which tells what else the target holds, and sends its reader to `perm`
    for_others: Advice

    @property
    def is_adding(self) -> bool:
        return self.action in (Action.GIVE, Action.DENY, *IMPOSING)


def _given(case: Case) -> list[str]:
    if case.is_offer:
        done = _reply(case, _("{who} has been offered {name} already."))
        lapses = end_of(case.entry.after) - time.time() if case.entry else None
        wording = _("It counts once they accept. They have {time} to do so.")
        return [*done, wording.format(time=spell_duration(lapses))] if lapses else done
    return _reply(case, _("{who} already has {name} for at least that long, so nothing changed."))


def _taken(case: Case) -> list[str]:
    return _reply(case, _("{who} was not given {name}, so nothing changed."))


def _denied(case: Case) -> list[str]:
    if case.stored in SANCTIONS:
        return _reply(case, _("{who} is {state} already, for good."))
    return _reply(case, _("{who} is denied {name} already, for good."))


def _lifted(case: Case) -> list[str]:
    if case.stored in SANCTIONS:
        return _reply(case, _("{who} is not {state}, so nothing changed."))
    return _reply(case, _("{who} is not denied {name}, so nothing changed."))


def _reply(case: Case, unchanged: str) -> list[str]:
    if not case.entry:
        who = person_called(display_name(case.target))
        state = SANCTIONS[case.stored].words().state if case.stored in SANCTIONS else ""
        return [unchanged.format(who=who, name=mentioned(case.stored), state=state)]
    until = None if case.tail.span.start else case.tail.span.until
    moment = until and show_moment(datetime.fromtimestamp(until, game_time().tzinfo))
    ending = [_("It ends at {moment}.").format(moment=moment)] if until else []
    return [*replies_to([case.entry]), *ending]


def _given_by_perm(case: Case) -> list[str]:
    """Evennia's own sentence, which scripts match on, and then what it means."""
    done = _("Permission '{name}' given to {who} ({kind}){span}.")
    unchanged = _("Permission '{name}' is already defined on {who}.")
    lines = [_as_evennia(done if case.entry else unchanged, case)]
    if case.tail.zone and not case.stored.startswith(GRANT):
        lines.append(_("It counts only in the rooms of that zone."))
    elif case.stored.startswith((GRANT, GROUP)):
        lines.append(_("That is {name}.").format(name=spoken(case.stored)))
    return lines


def _taken_by_perm(case: Case) -> list[str]:
    if case.entry and case.entry.kind == "grant":
        return [_as_evennia(_("Permission {name} removed from {who}."), case)]
    if case.entry:
        return _taken(case)
    # With an account's star, as the advice may go on to its character of the same name.
    wording = _("{who} was not given {name}, so nothing changed.")
    return [wording.format(who=display_name(case.target), name=mentioned(case.stored))]


def _as_evennia(sentence: str, case: Case) -> str:
    target, name, tail = case.target, case.name, case.tail
    return sentence.format(
        name=f"{name} in {tail.zone}" if tail.zone else name,
        who=target.key,
        kind=_("the Account") if isinstance(target, AccountDB) else _("the Object/Character"),
        span=tail.span.in_words(game_time()),
    )


GIVEN = Wording(Action.GIVE, _given, advice.after_giving, advice.briefly_after_giving)
TAKEN = Wording(Action.TAKE, _taken, advice.after_taking, advice.briefly_after_taking)
DENIED = Wording(
    Action.DENY, _denied, advice.after_denying, partial(advice.after_denying, command="permit/deny")
)
LIFTED = Wording(Action.LIFT, _lifted, advice.after_lifting, advice.briefly_after_lifting)
GIVEN_BY_PERM = GIVEN._replace(reply=_given_by_perm)
TAKEN_BY_PERM = TAKEN._replace(reply=_taken_by_perm)


def carry_out(
    actor: Actor, plan: list[Change], targets: list[Any], tail: Tail, wording: Wording
) -> Outcome:
    if tail.span.is_timed and not wording.is_adding:
        raise ValueError(_("Only giving and denying can be for a time."))
    typos = typos_for(actor, tail.names, *targets)
    outcome = actor.change(plan, tail.reason, wording.action)
    if not actor.reads_replies:
        return outcome
    advise = wording.for_staff if actor.giver.uses_perm else wording.for_others
    said = set[str]()  # an account and its character are one person
    for asked in _cases(outcome.entries, plan, targets, tail, wording):
        case = _as_given(asked, actor)
        lines = wording.reply(case)
        outcome.say(
            *(line for line in lines if line.casefold() not in said or not player_of(case.target))
        )
        said.update(map(str.casefold, lines))
        if case.is_offer:
            outcome.advise(*_about_offer(case))
        elif case.entry and is_coming(case.entry.after, time.time()):
            outcome.advise(*_about_time(case, wording))
        else:
            outcome.advise(*advise(case.target, case.name, tail.zone), *_about_time(case, wording))
    outcome.warn(*typos.notes())
    return outcome


def _cases(
    entries: list[Entry], plan: list[Change], targets: list[Any], tail: Tail, wording: Wording
) -> Iterator[Case]:
    in_order = sorted(entries, key=lambda entry: entry.kind != "offer")  # a grant says more
    made = {(e.target, e.name): e for e in in_order if e.after or not wording.is_adding}
    offered = {fact[1:] for fact, value in plan if fact.kind == "offer" and value}
    typed = dict(zip(as_stored_names(tail), tail.names, strict=True))
    for target in targets:
        key = owner_key(target)
        for stored, name in typed.items():
            found = (made.get((key, each)) for each in current_graph().with_titles(stored))
            entry = next(filter(None, found), None)
            yield Case(target, name, tail, entry, (key, stored) in offered)


def _as_given(case: Case, actor: Actor) -> Case:
    """With the time that it has, if their own right has cut that short."""
    entry = case.entry
    if not (entry and entry.kind == "grant" and 0 < end_of(entry.after) < FOREVER):
        return case
    is_own = entry.target in keys_behind(actor.who)
    if not is_own or entry.after.end < self_giver(actor.who).right_ends(entry.name):
        return case
    span = Span(until=entry.after.end, start=entry.after.start)
    return case._replace(tail=case.tail._replace(span=span), is_cut=True)


def as_stored_names(tail: Tail) -> list[str]:
    return [in_zone(canonical(name), tail.zone) for name in tail.names]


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
    if is_coming(before, now):
        replaced = _("This replaces one that was to count{span}.")
        return [] if case.tail.span.extend else [replaced.format(span=span_of_grant(before, now))]
    if case.tail.span.extend:
        return [_("It now has {time} left.").format(time=show_duration(end_of(after) - now))]
    is_lasting_on = isinstance(after, Grant) and after.is_accepted
    is_said = wording is not GIVEN_BY_PERM and end_of(after) < FOREVER  # as "extended" says it
    if now < end_of(before) < FOREVER and not (is_lasting_on or is_said):
        left = show_duration(end_of(before) - now)
        return [_("This replaces one that had {time} left.").format(time=left)]
    return []
