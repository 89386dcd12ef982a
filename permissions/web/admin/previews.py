"""What a change would come to: who would gain and lose what, and what they would be told."""

from dataclasses import replace

from django.utils.html import format_html

from permissions.audit.everyone.gains_and_losses import (
    MOST_GAINED,
    MOST_PEOPLE,
    largest_differences,
)
from permissions.changing.wording import main_entries
from permissions.checking.slices import finish
from permissions.checking.spoken import group_called
from permissions.core.facts import LOCK, OWNED, people_in
from permissions.core.text import _
from permissions.running.actions import Outcome, Remark, Trial
from permissions.web.admin.blocks import Block, Later, Notes, Table
from permissions.web.admin.entries import in_sentences, is_about_the_hidden
from permissions.web.admin.markup import some_of
from permissions.web.admin.serving import Visit

_MOST_SAID = 30  # lines
_FEW = 200  # entries, whose people are soon read


def as_told_to(visit: Visit, outcome: Outcome) -> Outcome:
    """An action's own words would name whoever it was about."""
    first = outcome.entries[:_FEW]
    visit.links.meet(people_in(first))
    if not any(is_about_the_hidden(visit, entry) for entry in first):
        return outcome
    first = sorted(main_entries(first), key=lambda entry: entry.kind in OWNED)
    told = in_sentences(visit, first, 5, len(outcome.entries[_FEW:]))
    return replace(outcome, remarks=[Remark(line, False) for line in told])


def consequences(visit: Visit, trial: Trial, is_shut_out: bool, form: str = "") -> list[Block]:
    """`form` is the id of the one that asks, if the change was posted."""
    gains_and_losses = _gains_and_losses(visit, trial, form)
    outcome = as_told_to(visit, trial.outcome)
    shut_out = _(
        "This would shut you out of these pages. Someone else would have to let you back in."
    )
    said = [[visit.unnaming(line)] for line in outcome.reply[:_MOST_SAID]]
    warnings = outcome.advice + outcome.cautions
    said += [[format_html("<strong>{}</strong>", visit.unnaming(w))] for w in warnings[:_MOST_SAID]]
    listed = (
        Table(id_, heading, [], [[visit.unnaming(line)] for line in lines])
        for id_, heading, lines in outcome.listings
    )
    return [
        Notes([shut_out] if is_shut_out else [], "errornote"),
        Notes([_("This is a preview. Nothing has been changed yet.")]),
        *gains_and_losses,
        Table(
            "steps", _("If you did it, you would be told:"), [], said, _("Nothing would change.")
        ),
        *listed,
    ]


def _gains_and_losses(visit: Visit, trial: Trial, form: str) -> list[Block]:
    """Policies, rules and locks give nobody a permission, so the table would say nothing."""
    kinds = {entry.kind for entry in trial.outcome.entries}
    if LOCK in kinds or kinds.isdisjoint(("grant", "denial", "inherit", "titles")):
        return []
    asks_everyone = trial.before.inherits != trial.after.inherits or trial.outcome.entries[_FEW:]
    if form and asks_everyone and visit.is_large and not visit.posted("whole"):
        markup = '<button class="button" form="{}" name="whole" value="1">{}</button>'
        return [Later("people", None, format_html(markup, form, _("Asking about everyone ...")))]
    return [Later("people", [_outcomes(visit, trial)])]


def _outcomes(visit: Visit, trial: Trial) -> Table:
    links, rows = visit.links, []

    def named(name: str) -> str:
        """A title that is only to be made has no words or page yet."""
        guild = trial.after.guilds.get(name)
        if name in trial.before.guilds or not (guild and name in guild.titles):
            return links.name(name)
        wording = _("the title {title} in {group}")
        return wording.format(title=guild.word(name), group=group_called(guild.name))

    first, left_out = finish(largest_differences(trial))
    links.meet(key for _difference, people in first for key in people.in_order(MOST_PEOPLE))
    for difference, people in first:
        shown = [links.person(k) for k in people.in_order(MOST_PEOPLE) if links.display_name(k)]
        names = (some_of(list(map(named, n[:MOST_GAINED])), len(n)) for n in difference)
        rows.append([some_of(shown, len(people)), *names])
    return Table(
        "outcomes",
        _("Who would gain and lose what"),
        [_("Who"), _("Would gain"), _("Would lose")],
        rows,
        _("Nobody would gain or lose a permission just now."),
        left_out and _("... and {count} more").format(count=left_out),
    )
