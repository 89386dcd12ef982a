"""Pages that show what a change would do, and ask: undoing, clearing, deleting, the matrix."""

from collections.abc import Sequence
from typing import Any
from urllib.parse import urlsplit, urlunsplit

from django.utils import timezone

from permissions.changing.log import Entry
from permissions.changing.undo import undo
from permissions.core.facts import OWNED
from permissions.core.text import _
from permissions.explaining.advice import after_undoing, what_they_open
from permissions.explaining.forecasts import (
    MOST_NAMES,
    MOST_PEOPLE,
    Trial,
    largest_outcomes,
    trial_of,
)
from permissions.explaining.listings import closed_switches
from permissions.explaining.slices import finish
from permissions.web.admin.blocks import Block, Notes, Panel, Table
from permissions.web.admin.boxes import reason_box
from permissions.web.admin.entries import deed, people_in
from permissions.web.admin.links import some_of
from permissions.web.admin.serving import Reply, Visit

MOST_STEPS = 30


def consequences(visit: Visit, trial: Trial, notes: Sequence[str] = ()) -> list[Block]:
    warnings = Notes(list(dict.fromkeys((*notes_on(trial), *notes))), "warning")
    return [_outcomes(visit, trial), _steps(visit, trial), warnings]


def asking(visit: Visit, verb: str, back: str, hidden: Sequence[tuple[str, object]] = ()) -> Panel:
    return visit.panel("confirm", "", [reason_box()], {"confirm": verb}, hidden, cancel=back)


def notes_on(trial: Trial) -> list[str]:
    was, will = closed_switches(trial.before), closed_switches(trial.after)
    wordings = {
        True: _("{name} would be closed to everyone else."),
        False: _("{name} would be open to all again."),
    }
    switches = [wordings[name in will].format(name=name) for name in sorted(was ^ will)]
    return what_they_open((fact, after) for fact, _before, after in trial.steps) + switches


def _outcomes(visit: Visit, trial: Trial) -> Table:
    links, rows = visit.links, []
    first, left_out = finish(largest_outcomes(trial))
    links.meet(key for _difference, people in first for key in people.in_order(MOST_PEOPLE))
    for difference, people in first:
        shown = [links.person(key) for key in people.in_order(MOST_PEOPLE) if visit.sees(key)]
        names = (some_of(list(map(links.name, n[:MOST_NAMES])), len(n)) for n in difference)
        rows.append([some_of(shown, len(people)), *names])
    return Table(
        "outcomes",
        _("Who would gain and lose what"),
        [_("Who"), _("Would gain"), _("Would lose")],
        rows,
        _("Nobody would gain or lose a name."),
        left_out and _("... and {count} more").format(count=left_out),
    )


def _steps(visit: Visit, trial: Trial) -> Table:
    """Memberships come last, as they may be thousands."""
    steps, now = sorted(trial.steps, key=lambda step: step.fact.kind in OWNED), timezone.now()
    few = sum(step.fact.kind not in OWNED for step in steps) + 5
    shown = steps[: min(few, MOST_STEPS)] if len(steps) > MOST_STEPS else steps
    entries = [Entry(*fact, "", before, after, now, "") for fact, before, after in shown]
    visit.links.meet(people_in(entries))
    left_out = len(steps) - len(entries)
    return Table(
        "steps",
        _("What the log would say"),
        [],
        [[deed(visit, entry)] for entry in entries],
        _("Nothing would change."),
        left_out and _("... and {count} more").format(count=left_out),
    )


def undo_page(visit: Visit, number: int) -> Any:
    def change(reply: Reply) -> None:
        entries = undo(number, visit.by, visit.posted("reason"))
        nothing = _("That has run out already, so nothing changed.")
        reply.done.append(_("Undone, and so you:") if entries else nothing)
        reply.done += [deed(visit, entry) for entry in entries[:5]]
        reply.done += ["..."] if entries[5:] else []
        reply.notes += after_undoing(entries)

    back = _whence(visit)
    if done := visit.submitted(change, back):
        return done
    notes: list[str] = []
    trial = trial_of(lambda: notes.extend(after_undoing(undo(number, visit.by))))
    blocks = [*consequences(visit, trial, notes), asking(visit, _("Undo"), back, [("back", back)])]
    return visit.page(_("Undo entry {number}?").format(number=number), blocks)


def _whence(visit: Visit) -> str:
    """The page of ours that they came from, or else the log."""
    came = urlsplit(visit.posted("back") or visit.request.headers.get("Referer", ""))
    is_ours = came.path.startswith(visit.links.to("")) and not came.path.endswith("/undo/")
    return (
        urlunsplit(("", "", came.path, came.query, "")) if is_ours else visit.links.to("logentry/")
    )
