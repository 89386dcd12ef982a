"""Undoing a change of any kind. `changing/undo.py` says whether that can still be done."""

from functools import partial
from typing import Any

from permissions.audit.everyone.batch_loading import briefly_loaded
from permissions.audit.questions import may_examine
from permissions.changing.history import group_behind, groups_ended, last_change
from permissions.changing.log import signed
from permissions.changing.undo import RECENT, Overtaken, entry_meant, undo, undoable
from permissions.changing.vetting import refusals
from permissions.changing.warnings import what_it_opens
from permissions.changing.wording import age_of, author_of, description_of, replies_to
from permissions.checking.errors import Unauthorized
from permissions.checking.puppets import own_keys, player_of
from permissions.checking.vocabulary import Vocabulary
from permissions.config import display
from permissions.core.facts import (
    CONFERRING,
    HANDOVER,
    LOCK,
    OWNED,
    PENDING,
    Action,
    Step,
    account_behind,
    owner_concerned,
)
from permissions.core.grants import Grant
from permissions.core.sanctions import SANCTIONS
from permissions.core.text import _, section
from permissions.core.times import show_duration
from permissions.grants.actions import may_edit, refuse_unless_editable
from permissions.relocking.undoing import undo_relocking
from permissions.running.actions import Actor, Outcome
from permissions.storage import keys
from permissions.storage.cache import local
from permissions.storage.models import LogEntry

_DECISIONS = (Action.APPROVE, Action.REFUSE)
_MOST_TOLD = 100  # of the things that one undo has put back


def undo_change(actor: Actor, number: int | None, reason: str = "") -> Outcome:
    """That of the log's entry, or else the actor's last."""
    entry = entry_meant(number, actor.by)
    reason = actor.noting_force(reason)
    if entry.kind in (LOCK, HANDOVER):
        return undo_relocking(actor, entry, reason)
    try:
        outcome = actor.record(undo(entry.pk, actor.by, reason, partial(_vet, actor, entry)))
    except Overtaken as overtaken:
        raise ValueError(_overtaken_by(actor, entry, overtaken.later)) from None
    nothing = _("That has run out already, so nothing changed.")
    done = replies_to(outcome.entries[:_MOST_TOLD])
    left_out = len(outcome.entries[_MOST_TOLD:])
    outcome.say(*section(_("Undone:"), done, len(done) + left_out) or [nothing])
    removed = [each for each in outcome.entries if not each.after]
    for name in sorted({each.name for each in removed if each.kind == "denial"}):
        outcome.warn(*what_it_opens(name))
    wording = _("{group} is still in use, and only no longer listed. To end it: permgroup/delete")
    unlisted, known = (each.target for each in removed if each.kind == "group"), Vocabulary()
    outcome.warn(*(wording.format(group=group) for group in unlisted if group in known))
    given = {each.name for each in outcome.entries if each.after and each.kind in CONFERRING}
    wording = _("The game's code decides who has {name}, so giving it does nothing.")
    inert = (name for name in sorted(given) if not local.cache.graph().conferrable(name))
    outcome.warn(*(wording.format(name=name) for name in inert))
    return outcome


def undo_own(actor: Actor, reason: str = "") -> Outcome:
    """For moderators and approvers, who have no `perm/undo`."""
    entry = last_change(actor.by)
    is_sanction = entry and entry.kind == "denial" and entry.name in SANCTIONS
    if not (is_sanction or (entry and entry.action in _DECISIONS)):
        raise ValueError(
            _("This takes back your last change, if that was about a sanction or a request.")
        )
    if age_of(entry) > RECENT:
        wording = _("Your last change was {time} ago, which is too long to take it back this way.")
        raise ValueError(wording.format(time=show_duration(age_of(entry))))
    return undo_change(actor, entry.pk, reason)


def undoable_batches(actor: Actor, shown: list[LogEntry]) -> set[str]:
    """For offering an undo only where it would work."""
    entries, possible = {entry.batch: entry for entry in shown}, undoable(shown, actor.by)
    asked = {batch: _locked(actor, entries[batch], steps) for batch, steps in possible.items()}
    with briefly_loaded(sorted({key for owners in asked.values() for key in owners})) as owners:
        editable = {keys.key_of(owner) for owner in owners if may_edit(owner, actor.who)}
    return {batch for batch, owners in asked.items() if owners <= editable}


def refuse_old_change(actor: Actor) -> None:
    """They may take their last command for a change, though it was refused."""
    if age_of(entry := entry_meant(None, actor.by)) > RECENT:
        wording = _(
            "Your last change was {time} ago: you {deed}. To undo it, type: perm/undo {number}"
        )
        age, deed = show_duration(age_of(entry)), _deed(actor, entry)
        raise ValueError(wording.format(time=age, deed=deed, number=entry.pk))


def _vet(actor: Actor, entry: LogEntry, steps: list[Step]) -> None:
    is_anothers = actor.who is not None and entry.target not in own_keys(actor.who)
    if entry.action == Action.WITHDRAW and is_anothers:
        raise Unauthorized(_("They withdrew that request, and only they can ask again."))
    with briefly_loaded(sorted(_locked(actor, entry, steps))) as owners:
        for owner in owners:
            refuse_unless_editable(actor, owner)
    # The change's own refusal would name the account that a `user:9` is.
    users = {name for step in steps for name in step.fact[1:] if account_behind(name)}
    hidden = [user for user in users if _is_hidden(actor, account_behind(user))]
    for fact, refusal in refusals(steps, actor.by).items() if hidden else ():
        for user in (name for name in fact[1:] if name in hidden):
            refusal = refusal.replace(display(user), _("someone"))
        raise Unauthorized(refusal)


def _is_accepted(*values: Any) -> bool:
    return any(isinstance(value, Grant) and value.is_accepted for value in values)


def _locked(actor: Actor, entry: LogEntry, steps: list[Step]) -> set[str]:
    """The keys of those whose `edit` or `control` lock a command would ask for these steps.

    `permit` asks none of whoever has the name's `grant:`, or answers an offer or a request.
    `permgroup` asks none about members and leaders, or for all that goes with a group.
    `perm/clear` asks none, so only someone else's clearing is held to one: the account's.
    """
    is_clearing = entry.action == Action.CLEAR
    is_decision = entry.action in _DECISIONS
    if actor.who is None or is_decision or (is_clearing and entry.actor == signed(actor.who)[0]):
        return set()
    own, acting = own_keys(actor.who), actor.giver
    of_groups = [step for step in steps if step.fact.kind not in OWNED]
    back = (Step(fact, after, before) for fact, before, after in of_groups)
    whole = {group for step in (*of_groups, *back) for group in groups_ended(step)}
    owners: dict[str, set[str]] = {}  # by name
    for (kind, owner, name), before, after in (s for s in steps if s.fact.kind in OWNED):
        group = group_behind(name)
        is_answer = owner in own and (kind in PENDING or _is_accepted(before, after))
        is_of_group = group in whole if kind == "denial" else bool(group)
        if not (is_answer or is_of_group):
            owners.setdefault(name, set()).add(owner)
    locked = {key for name in owners if not acting.is_delegate(name) for key in owners[name]}
    if is_clearing:
        return {keys.key_of(player_of(part) or part) for part in map(keys.owner_of, locked)}
    return locked


def _overtaken_by(actor: Actor, entry: LogEntry, later: LogEntry) -> str:
    of_the_same = LogEntry.objects.filter(batch=entry.batch, **later.step.fact._asdict())
    if later.undoes == entry.batch:
        wording = _("Entry {number} was undone already, by entry {later}.")
    elif groups_ended(later.step) or of_the_same.exists():
        wording = _("Entry {number} can't be undone: later, in entry {later}, {who} {deed}.")
    else:
        wording = _(
            "Entry {number} can't be undone, as later changes depend on it: in entry {later}, "
            "{who} {deed}."
        )
    who = _("someone") if _is_hidden(actor, later.actor) else author_of(later)
    return wording.format(number=entry.pk, later=later.pk, who=who, deed=_deed(actor, later))


def _deed(actor: Actor, entry: LogEntry) -> str:
    parts = (owner_concerned(entry), account_behind(entry.name))
    return description_of(entry, *(_someone if _is_hidden(actor, key) else str for key in parts))


def _someone(hidden: str) -> str:
    return _("someone")


def _is_hidden(actor: Actor, key: str | None) -> bool:
    """Whoever has been deleted can't be examined, and so is hidden too."""
    if not key or actor.who is None or key in own_keys(actor.who):
        return False
    owner = keys.owner_of(key)
    return not (owner and may_examine(owner, actor.who))
