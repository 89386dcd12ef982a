"""Imposing and lifting a sanction. It is on the account, whichever character is named."""

import time
from collections.abc import Iterator
from typing import Any

from permissions.changing.validation import owner_key
from permissions.changing.vetting import whom_to_ask
from permissions.checking.entities import kind_of
from permissions.checking.errors import Unauthorized
from permissions.checking.protection import is_outranked
from permissions.checking.puppets import account_of, display_name, player_of
from permissions.checking.sanctioned import you_are
from permissions.checking.spoken import person_called
from permissions.core.change_syntax import Tail
from permissions.core.facts import Change, Fact
from permissions.core.grants import Denial, end_of
from permissions.core.sanctions import BAN, JAIL, MUTE, WARN, Sanction
from permissions.core.text import _
from permissions.core.times import FOREVER, Span
from permissions.grants import actions as grants, plans
from permissions.grants.wording import DENIED, LIFTED, carry_out
from permissions.moderation import jail, records
from permissions.running.actions import Actor, Outcome
from permissions.storage import fact_tables

_WARNING_STANDS = Span(30 * 86_400)  # after which it is only in the record


def refusal_unless_moderator(actor: Actor, sanction: Sanction) -> str | None:
    if (acting := actor.giver).is_delegate(sanction.name):
        return None
    if acting.subject.suspension == JAIL.name:
        return you_are(JAIL, acting.subject, actor.who)
    if acting.subject.quelled and sanction.power in acting.subject.unquelled.held:
        return _("You are quelled, so your role does not count. Type: unquell")
    wording = _("Only moderators can do that.")
    if sanction is MUTE:
        wording = _("Only moderators can mute, unmute, or see who is muted.")
    return wording + whom_to_ask(acting, sanction.name)


def impose(actor: Actor, sanction: Sanction, people: list[Any], tail: Tail) -> Outcome:
    tail, accounts = tail._replace(names=[sanction.name]), _accounts_of(people)
    _vet(actor, sanction, accounts, tail)
    if any(getattr(account, "is_superuser", False) for account in accounts):
        raise _refusal(sanction.words().to_impose, _("no sanction binds the superuser"))
    for person in people if people[1:] and actor.who is not None else ():
        if is_outranked(actor.who, person):
            wording = _("Nothing was done: {who}'s rank is above yours.")
            raise Unauthorized(wording.format(who=person_called(display_name(person))))
    if sanction is JAIL:
        jail.refuse_without_room()
    plan = plans.denying(accounts, tail.names, tail.span)
    if sanction is WARN:
        plan = [_warning(fact, tail.span) for fact, _value in plan]
    outcome = carry_out(actor, plan, accounts, tail, DENIED._replace(action=sanction.imposing))
    if any(end_of(entry.after) == FOREVER for entry in outcome.entries):
        outcome.advise(_("It has no end, and lasts until it is lifted."))
    elif tail.span.is_timed and len(outcome.entries) < len(accounts):
        wording = _("To give it an end, lift it first, with {verb}.")
        outcome.advise(wording.format(verb=sanction.lifting.value))
    return outcome


def _warning(fact: Fact, span: Span) -> Change:
    """It never shortens one that stands. Each is a change, so that the record has them all."""

    def value(present: Denial | None) -> Denial:
        end = (span if span.is_timed else _WARNING_STANDS).end(time.time(), end_of(present))
        return Denial(max(end, round(end_of(present) + 0.001, 3)))

    return Change(fact, value)


def lift(actor: Actor, sanction: Sanction, people: list[Any], tail: Tail) -> Outcome:
    tail = tail._replace(names=[sanction.name])
    under_it = grants.selves_having(_accounts_of(people), "denial", tail)
    _vet(actor, sanction, under_it, tail, is_lifting=True)
    plan = plans.removing_names("denial", list(map(owner_key, under_it)), tail.names, None)
    outcome = carry_out(actor, plan, under_it, tail, LIFTED._replace(action=sanction.lifting))
    for account in _accounts_of(people) if sanction is BAN and actor.reads_replies else ():
        outcome.warn(*records.name_bans(account))
    return outcome


def _accounts_of(people: list[Any]) -> list[Any]:
    return list(dict.fromkeys(player_of(person) or person for person in people))


def _vet(
    actor: Actor, sanction: Sanction, targets: list[Any], tail: Tail, *, is_lifting: bool = False
) -> None:
    """A mute is also an ordinary denial, so the write path lets more through than this does."""
    grants.refuse_zone(tail)
    if sanction is not MUTE or actor.who is None:
        return
    for target in targets:
        grants.refuse_unless_editable(actor, target, tail.names)
        if (own := account_of(actor.who)) and player_of(target) == own:
            attempt = MUTE.words().to_lift if is_lifting else MUTE.words().to_impose
            raise _refusal(attempt, _("nobody sanctions themselves, or lifts what was put on them"))


def _refusal(attempt: str, why: str) -> Unauthorized:
    return Unauthorized(_("You can't {do}: {why}.").format(do=attempt, why=why))


def choose_jail(actor: Actor, room: Any, reason: str = "") -> Outcome:
    if room is None or kind_of(room) != "room":
        raise ValueError(_("The jail must be a room. Go to one first."))

    def plan() -> Iterator[Change]:
        yield from (Change(old, None) for old in fact_tables.every("jail"))
        yield Change(Fact("jail", owner_key(room)), True)

    outcome = actor.change(plan, reason)
    wording = _("{room} is now the jail.") if outcome.entries else _("{room} is the jail already.")
    outcome.say(wording.format(room=room.key))
    return outcome
