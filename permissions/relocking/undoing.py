"""Undoing a change of locks, or a hand-over. Each lock must still be as that change left it."""

from collections.abc import Container
from functools import cache
from typing import Any

from permissions.audit.questions import may_examine
from permissions.changing import log
from permissions.changing.batches import together
from permissions.changing.history import last_change, last_standing
from permissions.changing.undo import RECENT
from permissions.changing.vetting import refusal_to_clear
from permissions.changing.wording import age_of, replies_to
from permissions.checking.errors import Unauthorized
from permissions.checking.puppets import display_name
from permissions.core.facts import HANDOVER, LOCK, Action, Fact, Step
from permissions.core.lock_text import by_type
from permissions.core.text import _, section
from permissions.core.times import show_duration
from permissions.relocking.vetting import Locks, Relocker
from permissions.relocking.writing import relock
from permissions.running.actions import Actor, Outcome
from permissions.storage import keys, stored_locks
from permissions.storage.models import LogEntry
from permissions.storage.stored_locks import Locked


def undo_lock(actor: Actor, which: Any, reason: str = "") -> Outcome:
    """`which` is an entry's number, a thing for its last change, or None for the actor's last."""
    entry = _entry_meant(actor, which)
    if entry.action == Action.HAND_OVER:
        wording = _(
            "That was a hand-over. Whoever could make it undoes it with: perm/undo {number}"
        )
        raise ValueError(wording.format(number=entry.pk))
    return undo_relocking(actor, entry, reason)


def _entry_meant(actor: Actor, which: Any) -> Any:
    entries = LogEntry.objects.filter(kind=LOCK)
    if isinstance(which, int):
        entry, wording = (
            entries.filter(pk=which).first(),
            _("Entry {number} is no change of a lock."),
        )
    elif which is not None:
        entry = last_standing(entries.filter(target=keys.key_of(which)))
        wording = _("The log has no change of its locks to undo.")
    else:
        entry, wording = (
            last_change(actor.by, entries),
            _("You have no change of a lock left to undo."),
        )
    if entry is None:
        raise ValueError(wording.format(number=which))
    if which is None and age_of(entry) > RECENT:
        wording = _(
            "You last changed a lock {time} ago, on {name}. To undo that: lock/undo {number}"
        )
        age = show_duration(age_of(entry))
        raise ValueError(wording.format(time=age, name=entry.target_name, number=entry.pk))
    return entry


def undo_relocking(actor: Actor, entry: LogEntry, reason: str = "") -> Outcome:
    """With all that was done in the same go. Things that are gone since are skipped."""
    batch = LogEntry.objects.filter(batch=entry.batch)
    handover = batch.filter(kind=HANDOVER).first()
    with together() as undoing:
        if handover:
            _refuse_unless_in_charge(actor, handover)
        made, wanted = _changes_in(batch.filter(kind=LOCK))
        rows = stored_locks.read(made)
        if not (wanted := {key: locks for key, locks in wanted.items() if key in rows}):
            raise ValueError(_("That account or object no longer exists."))
        _vet(actor, entry, rows, wanted)
        _refuse_if_overtaken(entry, rows, made)
        reason = log.valid_reason(reason) or f"undo {entry.pk}"
        signature = log.signature_of(actor.by, undoing, reason, Action.UNDO, entry.batch)
        if not handover:
            entries = relock(rows, wanted, signature)
        else:
            parts = relock(rows, wanted, signature._replace(action=Action.HAND_OVER))
            back = Step(handover.step.fact, handover.after, handover.before)
            entries = [
                *log.write([back], {handover.target: handover.target_name}, signature),
                *parts,
            ]
    outcome = actor.record(entries)
    outcome.say(*section(_("Undone:"), replies_to(entries[:1] if handover else entries)))
    return outcome


def _changes_in(entries: Any) -> tuple[dict[str, Locks], dict[str, Locks]]:
    """For each thing, its locks as they were made, and as they had been."""

    @cache
    def both_ways(before: str | None, after: str | None) -> tuple[Locks, Locks]:
        old, new = by_type(before), by_type(after)
        absent = dict.fromkeys({**old, **new})
        return absent | new, absent | old

    made: dict[str, Locks] = {}
    undone: dict[str, Locks] = {}
    for key, before, after in entries.order_by("pk").values_list("target", "before", "after"):
        new, old = both_ways(before, after)
        made[key], undone[key] = {**made.get(key, {}), **new}, {**old, **undone.get(key, {})}
    return made, undone


def _refuse_unless_in_charge(actor: Actor, handover: LogEntry) -> None:
    if not handover.who:
        raise ValueError(_("That account or object no longer exists."))
    if why := actor.who is not None and refusal_to_clear(actor.giver, handover.who):
        raise Unauthorized(_("You can't undo that hand-over: {why}.").format(why=why))


def _vet(actor: Actor, entry: LogEntry, rows: dict[str, Locked], wanted: dict[str, Locks]) -> None:
    if actor.who is None:
        return
    relocker = Relocker(actor.who, as_before=_is_own_slip(actor, entry, wanted))
    for key, why in relocker.refusals(rows, wanted).items():
        thing = keys.owner_of(key)
        called = display_name(thing) if may_examine(thing, actor.who) else _("that")
        wording = _("You can't set back the locks of {name}: {why}.")
        raise Unauthorized(wording.format(name=called, why=why))


def _is_own_slip(actor: Actor, entry: LogEntry, things: Container[str]) -> bool:
    """It is no way back in once someone else has relocked it, or has handed over their work."""
    if entry.actor != log.signed(actor.who)[0] or age_of(entry) > RECENT:
        return False
    since = LogEntry.objects.filter(kind__in=(LOCK, HANDOVER), pk__gt=entry.pk)
    changed = since.exclude(actor=entry.actor).values_list("target", flat=True)
    return not any(target in things or target == entry.actor for target in changed)


def _refuse_if_overtaken(entry: LogEntry, rows: dict[str, Locked], made: dict[str, Locks]) -> None:
    present = cache(by_type)
    changed = (
        Fact(LOCK, key, access_type)
        for key, row in rows.items()
        for access_type, lock in made[key].items()
        if present(row.locks).get(access_type) != lock
    )
    if not (fact := next(changed, None)):
        return
    since = LogEntry.objects.filter(kind=LOCK, target=fact.target, pk__gt=entry.pk).order_by("-pk")
    others = since.exclude(batch=entry.batch)
    later = next((each for each in others if fact.name in each.name.split(", ")), None)
    if later is None:
        wording = _(
            "That can't be undone: the game's code has since changed the {type} lock of {name}."
        )
    elif later.undoes == entry.batch:
        wording = _("Entry {number} was undone already, by entry {later}.")
    else:
        wording = _(
            "That can't be undone: entry {later} has since changed the {type} lock of {name}."
        )
    called = display_name(keys.owner_of(fact.target))
    said = {"number": entry.pk, "later": later and later.pk, "type": fact.name, "name": called}
    raise ValueError(wording.format(**said))
