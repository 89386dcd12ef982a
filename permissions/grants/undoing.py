"""Undoing a change of any kind. `changing/undo.py` says whether that can still be done."""

from permissions.changing.undo import last_change, undo
from permissions.changing.warnings import what_it_opens
from permissions.changing.wording import age_of, description_of
from permissions.checking.vocabulary import Vocabulary
from permissions.core.text import _
from permissions.core.times import show_duration
from permissions.running.actions import Actor, Outcome

RECENT = 600  # seconds, for which a change is undone without its number


def undo_change(actor: Actor, number: int | None, reason: str = "") -> Outcome:
    """That of the log's entry, or else the actor's last."""
    outcome = actor.record(undo(number, actor.by, reason))
    nothing = _("That has run out already, so nothing changed.")
    outcome.say(_("Undone, and so you:") if outcome.entries else nothing)
    removed = [entry for entry in outcome.entries if not entry.after]
    for name in sorted({entry.name for entry in removed if entry.kind == "denial"}):
        outcome.warn(*what_it_opens(name))
    wording = _("{group} is still in use, and only no longer listed. To end it: permgroup/delete")
    unlisted, known = (entry.target for entry in removed if entry.kind == "group"), Vocabulary()
    outcome.warn(*(wording.format(group=group) for group in unlisted if group in known))
    return outcome


def refuse_old_change(actor: Actor) -> None:
    """They may take their last command for a change, though it was refused."""
    if (entry := last_change(actor.by)) and age_of(entry) > RECENT:
        wording = _(
            "Your last change was {time} ago: you {deed}. To undo it, type: perm/undo {number}"
        )
        age = show_duration(age_of(entry))
        raise ValueError(wording.format(time=age, deed=description_of(entry), number=entry.pk))
