"""Offering a permission, answering an offer, and dropping what was accepted."""

from typing import Any

from permissions.checking.causes import time_left
from permissions.checking.spoken import group_called, is_group, mentioned, title_of
from permissions.core.change_syntax import Tail
from permissions.core.facts import Action
from permissions.core.grants import end_of
from permissions.core.text import _, with_article
from permissions.grants.wording import GIVEN, as_stored_names, carry_out
from permissions.requests import offers
from permissions.running.actions import Actor, Outcome


def offer(actor: Actor, targets: list[Any], tail: Tail) -> Outcome:
    plan = offers.offering(targets, as_stored_names(tail), tail.span, actor.who)
    return carry_out(actor, plan, targets, tail, GIVEN)


def give_or_offer(actor: Actor, targets: list[Any], tail: Tail) -> Outcome:
    """Whoever outranks the actor is only offered it."""
    plan = offers.permitting(targets, tail.names, tail.span, tail.zone, actor.who)
    return carry_out(actor, plan, targets, tail, GIVEN)


def accept(actor: Actor, name: str, reason: str) -> Outcome:
    outcome = actor.change(offers.accepting(actor.who, name), reason, Action.ACCEPT)
    gained = [entry for entry in outcome.entries if entry.kind == "grant" and entry.after]
    for entry in gained:
        outcome.say(_gain(entry.name, time_left(end_of(entry.after))))
    if not gained:
        wording = _("You have {name} for as long already, so it stays as it is.")
        outcome.say(wording.format(name=mentioned(name)))
    return outcome


def _gain(name: str, left: str) -> str:
    if not is_group(name):
        return _("You now have {name}{time}.").format(name=mentioned(name), time=left)
    title = title_of(name)
    wording = _("You join {group} as {a_title}{time}.") if title else _("You join {group}{time}.")
    return wording.format(group=group_called(name), a_title=with_article(title or ""), time=left)


def decline(actor: Actor, name: str, reason: str) -> Outcome:
    outcome = actor.change(offers.declining(actor.who, name), reason, Action.DECLINE)
    outcome.say(_("You decline {name}.").format(name=mentioned(name)))
    return outcome


def drop(actor: Actor, name: str, reason: str) -> Outcome:
    outcome = actor.change(offers.dropping(actor.who, name), reason, Action.DROP)
    outcome.say(_("You give up {name}.").format(name=mentioned(name)))
    wording = _("You were also given it outright, and keep that{time}.")
    for entry in outcome.entries:
        if entry.after:
            outcome.advise(wording.format(time=time_left(end_of(entry.after))))
    return outcome
