"""Handing what one player built over to another, or to nobody."""

from collections.abc import Mapping
from typing import Any

from evennia.help.models import HelpEntry

from permissions.audit.everyone.batch_loading import briefly_loaded
from permissions.audit.named_in_locks import Naming, Numbers
from permissions.audit.questions import may_examine
from permissions.audit.uses import place_of
from permissions.changing import log
from permissions.changing.batches import together
from permissions.changing.vetting import refusal_to_clear
from permissions.checking.errors import Unauthorized
from permissions.checking.puppets import display_name
from permissions.checking.spoken import person_called
from permissions.checking.subjects import subject_of
from permissions.core.facts import HANDOVER, Action, Fact, Step
from permissions.core.lock_text import by_type, with_terms_as
from permissions.core.names import USER
from permissions.core.text import _, some_of
from permissions.core.zones import within, zones_given
from permissions.relocking.vetting import Locks, Relocker
from permissions.relocking.writing import relock
from permissions.running.actions import Actor, Listing, Outcome
from permissions.storage import keys, stored_locks
from permissions.storage.stored_locks import Locked

_MOST_NAMED = 20  # things, in each list


def refusal_to_hand_over(actor: Actor, account: Any) -> str | None:
    why = refusal_to_clear(actor.giver, account)
    return why or (
        None if Relocker(actor.who).uses_lock else _("that is for those who may use lock")
    )


def refuse_unless_allowed(actor: Actor, account: Any, heir: Any) -> None:
    """Ask this before their locks are searched for."""
    if account == heir:
        raise ValueError(_("That is the same player. Name another, or nobody."))
    if why := refusal_to_hand_over(actor, account):
        wording = _("You can't hand over what {who} built: {why}.")
        raise Unauthorized(wording.format(who=_called(account), why=why))


def hand_over(
    actor: Actor, account: Any, heir: Any, found: Mapping[str, Naming], reason: str = ""
) -> Outcome:
    """`found` is what `locks_naming` gave. `heir` is an account, or None for nobody."""
    if not account.pk or (heir and not heir.pk):
        raise ValueError(_("That account or object no longer exists."))
    refuse_unless_allowed(actor, account, heir)
    with together() as batch:
        rows = stored_locks.read(key for key, naming in found.items() if naming.owning)
        wanted = _rewritten(rows, Numbers(account), heir)
        refused = Relocker(actor.who).refusals(rows, wanted)
        wanted = {key: locks for key, locks in wanted.items() if key not in refused}
        reason = log.valid_reason(actor.noting_force(reason))
        signature = log.signature_of(actor.by, batch, reason, Action.HAND_OVER)
        if entries := relock(rows, wanted, signature):
            fact = Fact(HANDOVER, keys.key_of(account), f"{USER}{heir.pk}" if heir else "")
            whole = Step(fact, None, len(entries))
            entries[:0] = log.write([whole], {fact.target: display_name(account)}, signature)
    outcome = actor.record(entries)
    outcome.say(*_reply(account, heir, [entry.target_name for entry in entries[1:]]))
    if entries and heir and not _builds(heir):
        wording = _("Note: {who} is no builder, and can work on it only once made one.")
        outcome.advise(wording.format(who=_called(heir)))
    heading = _("These stay with {who}. A higher rank, or the superuser, may be able to do it:")
    _list(outcome, "kept", heading.format(who=_called(account)), refused, actor)
    others = {key: ", ".join(naming.others) for key, naming in found.items() if naming.others}
    heading = _("These other locks still name {who}. Change them with lock, if need be:")
    _list(outcome, "others", heading.format(who=_called(account)), others, actor)
    return outcome


def _rewritten(rows: Mapping[str, Locked], numbers: Numbers, heir: Any) -> dict[str, Locks]:
    """`pid()` names the heir in every lock: `id()` would pass a namesake in number too."""
    new, found = f"pid({heir.pk})" if heir else "false()", {}
    alike: dict[int, Locks] = {}  # things with the same locks share one `Naming`
    for model, wanted in keys.by_model(rows).items():
        for pk, key in wanted.items():
            naming = numbers.naming_in(model, pk, rows[key].locks)
            if id(naming) not in alike:
                locks, owning = by_type(rows[key].locks), naming.owning.items()
                alike[id(naming)] = {t: with_terms_as(locks[t], terms, new) for t, terms in owning}
            if naming.owning:
                found[key] = alike[id(naming)]
    return found


def _reply(account: Any, heir: Any, things: list[str]) -> list[str]:
    if not things:
        return [_("There is nothing of {who}'s for you to hand over.").format(who=_called(account))]
    wording = _("What {who} built is now {heir}'s ({count} in all): {things}.")
    if not heir:
        wording = _("What {who} built is now nobody's ({count} in all): {things}.")
    listed = some_of(things[:_MOST_NAMED], len(things))
    said = {"who": _called(account), "heir": heir and _called(heir), "things": listed}
    return [wording.format(count=len(things), **said)]


def _list(outcome: Outcome, id_: str, heading: str, notes: dict[str, str], actor: Actor) -> None:
    """The first of them that the actor may examine, each with its note."""
    first = list(notes)[:_MOST_NAMED]
    entries = [key.partition(":")[2] for key in first if key.startswith("help:")]
    lines = [
        f"help:{entry.key}: {notes[f'help:{entry.pk}']}"
        for entry in HelpEntry.objects.filter(pk__in=entries)
    ]
    with briefly_loaded(first) as things:
        seen = (thing for thing in things if may_examine(thing, actor.who))
        lines += [f"{place_of(thing)}: {notes[keys.key_of(thing)]}" for thing in seen]
    if left_out := len(notes) - len(lines):
        wording = _("... and {count} more") if lines else _("{count} on what you may not examine")
        lines.append(wording.format(count=left_out))
    outcome.listings.append(Listing(id_, heading, lines))


def _builds(account: Any) -> bool:
    """Anywhere."""
    subject = subject_of(account)
    there = within(subject, zones_given(subject)) or subject
    return subject.bypass or there.rank >= subject.graph.ranks.builder


def _called(account: Any) -> str:
    return person_called(display_name(account))
