"""Opening a permission to requests, asking for it, and answering."""

import time
from collections.abc import Iterator
from typing import Any

from permissions.audit import requests
from permissions.audit.holdings import offers_to, requests_of
from permissions.audit.requests import as_typed, how_to_ask, meant_among
from permissions.audit.typos import hinting_if_refused, typos_for
from permissions.changing.log import valid_reason
from permissions.changing.validation import owner_key
from permissions.changing.vetting import refuse_in_advance
from permissions.changing.warnings import what_it_opens
from permissions.changing.wording import replies_to
from permissions.checking.command_access import silence
from permissions.checking.errors import Unauthorized
from permissions.checking.puppets import (
    account_of,
    display_name,
    is_guest,
    keys_in_play,
    own_keys,
    puppet_of,
    selves,
)
from permissions.checking.spoken import is_rank, is_role, mentioned, person_called
from permissions.checking.subjects import subject_of
from permissions.core.change_syntax import Tail
from permissions.core.facts import Action, Change, Fact, Step
from permissions.core.grants import Offer, end_of
from permissions.core.names import covering, split_zone
from permissions.core.text import _, as_sentence, closest, shorten, with_likely
from permissions.core.times import FOREVER, Span, spell_duration
from permissions.grants.actions import refuse_unless_delegate
from permissions.grants.advice import limits_of_lending
from permissions.grants.wording import GIVEN
from permissions.requests import deciders, offers
from permissions.running.actions import Actor, Outcome
from permissions.running.news import how_to_accept
from permissions.storage import fact_tables

MOST_OPEN = 5  # requests of one account


def open_to_requests(actor: Actor, names: list[str], reason: str = "") -> Outcome:
    _refuse_outsiders(actor, names)
    typos = typos_for(actor, [split_zone(name)[0] for name in names])
    with hinting_if_refused(actor, names):
        outcome = actor.change([Change(Fact("open", name), True) for name in names], reason)
    opened = {entry.target for entry in outcome.entries}
    for name in names:
        wording = _("Anyone can now ask for {name}, by typing: {command}")
        if name not in opened:
            wording = _("Anyone can ask for {name} already, by typing: {command}")
        outcome.say(wording.format(name=mentioned(name), command=how_to_ask(name)))
        outcome.advise(*what_it_opens(name), *limits_of_lending(name, actor.who))
    outcome.say(
        _("Whoever may give it is told of each request, and sees all with: permit/requests")
    )
    outcome.warn(*typos.notes())
    return outcome


def close_to_requests(actor: Actor, names: list[str], reason: str = "") -> Outcome:
    """The requests that have been made still wait for their answer."""
    _refuse_outsiders(actor, names)
    outcome = actor.change([Change(Fact("open", name), None) for name in names], reason)
    outcome.say(*replies_to(outcome.entries) or [_("That was not open, so nothing changed.")])
    if count := len(fact_tables.every("request", name=names)):
        wording = _("Requests that still wait for an answer: {count}. See: permit/requests")
        outcome.advise(wording.format(count=count))
    return outcome


def _refuse_outsiders(actor: Actor, names: list[str]) -> None:
    """In the words that they typed. The write path's refusal would give a label away."""
    for name in names if actor.who is not None and not actor.giver.uses_perm else ():
        refuse_unless_delegate(actor, name)


def ask(actor: Actor, tail: Tail) -> Outcome:
    """The tail has one name, as it was typed."""
    who, [typed] = actor.who, tail.names
    if not (name := meant_among(typed, tail.zone, opened := requests.open_names())):
        raise ValueError(_not_open(shorten(_with_zone(typed, tail.zone)), opened))
    _refuse_start(tail.span)
    fact = Fact("request", owner_key(_asker(who, name)), name)
    note = "" if silence(subject_of(who), who, None) else valid_reason(tail.reason)

    def plan() -> Iterator[Change]:
        _refuse_needless(who, fact)
        yield Change(fact, offers.request_of(tail.span, note))

    made = actor.change(plan, note, Action.ASK)
    outcome = Outcome(made.entries, notices=deciders.notices_of(fact, who))
    wording = _("You have asked for {name}. You will be told the answer. It lapses in {time}.")
    asked = requests.asked_for(name, made.entries[0].after)
    outcome.say(wording.format(name=asked, time=spell_duration(requests.LAPSES_AFTER)))
    if covering(name, subject_of(who).denials):
        outcome.advise(_("It is denied to you just now, and won't count until staff lift that."))
    if tail.reason and not note:
        outcome.advise(_("You are muted, so your note was left out."))
    return outcome


def _not_open(typed: str, opened: list[str]) -> str:
    """It goes by what is open alone, so it can't tell whether there is such a permission."""
    first, _space, rest = typed.partition(" ")
    text = _("{name} is not open to requests.").format(name=typed)
    if rest and not rest.startswith("in ") and meant_among(first, None, opened):
        return text + _(" After {name} can come: for <duration>, because <note>.").format(
            name=first
        )
    if likely := closest(typed.lower(), map(as_typed, opened)):
        return with_likely(text, likely)
    return text + _(" To see what is, type: permit/ask")


def _with_zone(typed: str, zone: str | None) -> str:
    return f"{typed} in {zone}" if zone else typed


def _refuse_start(span: Span) -> None:
    if span.start:
        raise ValueError(_("What is asked for starts when it is approved. Leave out 'from'."))


def _asker(who: Any, name: str) -> Any:
    """The account for a role or a rank, and else the character."""
    account, puppet = account_of(who), puppet_of(who)
    if not account or is_guest(account, puppet):
        raise ValueError(_("Only a player's own character can ask."))
    return account if is_role(name) or is_rank(name) or not puppet else puppet


def _refuse_needless(who: Any, fact: Fact) -> None:
    name, waiting = fact.name, requests_of(own_keys(who))
    if fact in waiting:
        wording = _("You have asked for {name} already. To take that back, type: {command}")
        command = f"permit/withdraw {as_typed(name)}"
        raise ValueError(wording.format(name=mentioned(name), command=command))
    subject = subject_of(who).unquelled
    if covering(name, subject.lasting(FOREVER).held):
        raise ValueError(_("You have {name} already.").format(name=mentioned(name)))
    if name in (offer.name for offer in offers_to(who)):
        wording = _("You have been offered {name} already. {answer}")
        raise ValueError(wording.format(name=mentioned(name), answer=how_to_accept(name)))
    if len(waiting) >= MOST_OPEN:
        wording = _("You have {count} requests waiting. Withdraw one, or wait for an answer.")
        raise ValueError(wording.format(count=len(waiting)))


def withdraw(actor: Actor, tail: Tail) -> Outcome:
    """That of the character being played, or else of any of theirs."""
    own = requests_of(own_keys(actor.who))
    if not (name := meant_among(tail.names[0], tail.zone, (fact.name for fact in own))):
        wording = _("You have no request for {name}. To see yours, type: permit/ask")
        raise ValueError(wording.format(name=shorten(_with_zone(tail.names[0], tail.zone))))
    in_play = keys_in_play(actor.who)
    fact = max((each for each in own if each.name == name), key=lambda f: f.target in in_play)
    outcome = actor.change([offers.using_up(fact, own[fact])], "", Action.WITHDRAW)
    outcome.say(_("You withdraw your request for {name}.").format(name=mentioned(name)))
    return outcome


def approve(actor: Actor, person: Any, name: str, span: Span | None, reason: str = "") -> Outcome:
    """Without a span, for the time that they asked."""
    owner, fact, request = _request_of(actor, person, name)
    if fact.target in own_keys(actor.forcer):  # the write path holds a Developer's force to nothing
        raise Unauthorized(_("Nobody approves a request of their own account, even by force."))
    span = request.span if span is None else span
    if span.end(time.time()) <= time.time():
        raise ValueError(_("The time that they asked for has passed. Name another, as in: for 2h"))
    _refuse_start(span)
    outcome = actor.change(offers.taking_up(fact, request, span), reason, Action.APPROVE)
    outcome.say(*replies_to(outcome.entries))
    if any(entry.kind == "grant" and end_of(entry.after) for entry in outcome.entries):
        advise = GIVEN.for_staff if actor.giver.uses_perm else GIVEN.for_others
        outcome.advise(*advise(owner, *split_zone(name)))
    else:
        outcome.advise(_("They had it for as long already, so it stays as it is."))
    return outcome


def refuse(actor: Actor, person: Any, name: str, reason: str = "") -> Outcome:
    _owner, fact, request = _request_of(actor, person, name)
    if fact.target in own_keys(actor.who):
        raise ValueError(_("That request is your own. To take it back, use permit/withdraw."))
    outcome = actor.change([offers.using_up(fact, request)], reason, Action.REFUSE)
    outcome.say(*replies_to(outcome.entries))
    outcome.say(_("They are told, with your reason.") if reason else _("They are told."))
    return outcome


def names_requested_by(actor: Actor, person: Any) -> list[str]:
    """Those that the actor may decide."""
    theirs = requests_of(list(map(owner_key, selves(person))))
    return requests.decided_by(actor.who, sorted({fact.name for fact in theirs}))


def _request_of(actor: Actor, person: Any, name: str) -> tuple[Any, Fact, Offer]:
    """With whose it is. Only someone who may decide it learns whether there is one."""
    _refuse_outsiders(actor, [name])
    refuse_in_advance(Step(Fact("request", "", name), None, None), actor.by)
    parts = {owner_key(part): part for part in selves(person)}
    found = fact_tables.present([Fact("request", key, name) for key in parts])
    said = {"who": person_called(display_name(person)), "name": mentioned(name)}
    if not found:
        wording = _(
            "{who} has no request for {name} waiting. It may have been withdrawn or answered."
        )
        raise ValueError(as_sentence(wording.format(**said)))
    (fact, request), *others = found.items()
    if others and parts[fact.target] is not person:
        wording = _("More than one of {who}'s characters has asked for {name}. Name one of them.")
        raise ValueError(wording.format(**said))
    return parts[fact.target], fact, request
