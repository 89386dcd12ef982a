"""Pages that show what a change would do, and ask: undoing, clearing, deleting, the matrix."""

from collections.abc import Sequence
from functools import partial
from typing import Any
from urllib.parse import urlsplit, urlunsplit

from permissions.audit.everyone.gains_and_losses import (
    MOST_GAINED,
    MOST_PEOPLE,
    largest_differences,
)
from permissions.checking.slices import finish
from permissions.core.facts import OWNED
from permissions.core.text import _, section
from permissions.grants.undoing import undo_change
from permissions.running.actions import Outcome, Trial, trial_of
from permissions.web.admin.blocks import Block, Notes, Panel, Table
from permissions.web.admin.entries import entry_in_words, people_in
from permissions.web.admin.form_fields import reason_box
from permissions.web.admin.links import some_of
from permissions.web.admin.serving import Visit

MOST_STEPS = 30


def consequences(visit: Visit, trial: Trial) -> list[Block]:
    outcome = trial.outcome
    listed = (
        Table(id_, heading, [], [[line] for line in lines])
        for id_, heading, lines in outcome.listings
    )
    warnings = section(_("If you did it, you would be told:"), outcome.advice + outcome.cautions)
    return [_outcomes(visit, trial), _steps(visit, trial), *listed, Notes(warnings, "warning")]


def asking(visit: Visit, verb: str, back: str, hidden: Sequence[tuple[str, object]] = ()) -> Panel:
    return visit.panel("confirm", "", [reason_box()], {"confirm": verb}, hidden, cancel=back)


def _outcomes(visit: Visit, trial: Trial) -> Table:
    links, rows = visit.links, []
    first, left_out = finish(largest_differences(trial))
    links.meet(key for _difference, people in first for key in people.in_order(MOST_PEOPLE))
    for difference, people in first:
        shown = [links.person(key) for key in people.in_order(MOST_PEOPLE) if visit.sees(key)]
        names = (some_of(list(map(links.name, n[:MOST_GAINED])), len(n)) for n in difference)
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
    every = sorted(trial.outcome.entries, key=lambda entry: entry.kind in OWNED)
    few = sum(entry.kind not in OWNED for entry in every) + 5
    entries = every[: min(few, MOST_STEPS)] if len(every) > MOST_STEPS else every
    visit.links.meet(people_in(entries))
    left_out = len(every) - len(entries)
    return Table(
        "steps",
        _("What the log would say"),
        [],
        [[entry_in_words(visit, entry)] for entry in entries],
        _("Nothing would change."),
        left_out and _("... and {count} more").format(count=left_out),
    )


def with_entries(visit: Visit, outcome: Outcome) -> Outcome:
    """For an outcome whose reply leads up to a list of what was changed."""
    outcome.say(*(entry_in_words(visit, entry) for entry in outcome.entries[:5]))
    outcome.say(*(["..."] if outcome.entries[5:] else []))
    return outcome


def undo_page(visit: Visit, number: int) -> Any:
    undoing = partial(undo_change, visit.actor, number, visit.posted("reason"))
    back = _whence(visit)
    if done := visit.submitted(lambda: with_entries(visit, undoing()), back):
        return done
    blocks = consequences(visit, trial_of(undoing))
    blocks.append(asking(visit, _("Undo"), back, [("back", back)]))
    return visit.page(_("Undo entry {number}?").format(number=number), blocks)


def _whence(visit: Visit) -> str:
    """The page of ours that they came from, or else the log."""
    came = urlsplit(visit.posted("back") or visit.request.headers.get("Referer", ""))
    is_ours = came.path.startswith(visit.links.to("")) and not came.path.endswith("/undo/")
    address = urlunsplit(("", "", came.path, came.query, ""))
    return address if is_ours else visit.links.to("logentry/")
