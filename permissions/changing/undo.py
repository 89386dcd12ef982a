"""Taking a logged change back, with all that was done in the same batch."""

import time
from collections import defaultdict
from collections.abc import Callable
from typing import Any

from permissions.changing import changes
from permissions.changing.history import (
    Logged,
    groups_ended,
    holders_of,
    in_whole,
    last_change,
    obstacles,
    read,
)
from permissions.changing.log import RAN_OUT, WITH_OWNER, Entry
from permissions.changing.validation import could_be_restored
from permissions.changing.vetting import refusals
from permissions.checking.slices import without_collecting
from permissions.core.facts import (
    APPEAL,
    OWNED,
    PORTABLE,
    Action,
    Change,
    Fact,
    Step,
    account_behind,
)
from permissions.core.grants import end_of, rest_of, unless_run_out
from permissions.core.text import _
from permissions.storage import fact_tables, holders
from permissions.storage.cache import local
from permissions.storage.models import LogEntry

RECENT = 600  # seconds, for which a change is undone without its number
_MOST_VETTED = 100  # entries, to tell which changes to offer for undoing


class Overtaken(ValueError):
    """A later entry is in the way. What may be said of it depends on who asks."""

    def __init__(self, later: LogEntry) -> None:
        self.later = later


def entry_meant(number: int | None, by: Any) -> LogEntry:
    """That entry, or without a number the last change of `by`."""
    entry = last_change(by) if number is None else LogEntry.objects.filter(pk=number).first()
    if entry is None and number is None:
        raise ValueError(_("You have no change to undo."))
    if not isinstance(entry, LogEntry):
        raise ValueError(_("The log has no entry {number}.").format(number=number))
    return entry


@without_collecting()
def undo(
    number: int | None,
    by: Any = None,
    reason: str = "",
    precondition: Callable[[list[Step]], None] = lambda steps: None,
) -> list[Entry]:
    """Of a change of facts. Returns the new entries. `precondition` is as for any change."""
    if (entry := entry_meant(number, by)).kind == APPEAL:
        raise ValueError(
            _("Entry {number} is an appeal, and changed nothing.").format(number=entry.pk)
        )
    done = _of_those_left(read(LogEntry.objects.filter(batch=entry.batch)))
    if not done:
        raise ValueError(_("That account or object no longer exists."))
    wanted = _steps_back(done)
    if entry.undoes == RAN_OUT:  # these only ran out together, so none depends on another
        blocked = obstacles(wanted, fact_tables.present([each.step.fact for each in wanted]))
        wanted = [each for each in wanted if each.pk not in blocked] or wanted

    def vet(steps: list[Step]) -> None:
        blocked = obstacles(wanted, {step.fact: step.before for step in steps})
        if later := max(filter(None, blocked.values()), default=None):
            raise Overtaken(LogEntry.objects.get(pk=later))
        if blocked:
            wording = _(
                "Entry {number} can't be undone: it has since been changed without a log entry."
            )
            raise ValueError(wording.format(number=entry.pk))
        precondition(steps)

    plan = [Change(each.step.fact, each.step.after) for each in wanted]
    reason = reason or f"undo {entry.pk}"
    return changes.apply(plan, by, reason, entry.batch, vet, action=Action.UNDO, restores=True)


def undoable(shown: list[LogEntry], by: Any) -> dict[str, list[Step]]:
    """Their batches that `by` could undo, with the steps. Of a large one, only some are asked."""
    others = LogEntry.objects.filter(batch__in={entry.batch for entry in shown}).order_by()
    entries = {*shown, *others[:_MOST_VETTED]}
    done = (Logged(e.pk, e.batch, e.undoes, e.step) for e in entries if e.kind in PORTABLE)
    wanted = _unless_crowded(_steps_back(_of_those_left(in_whole(done))))
    now = fact_tables.present([each.step.fact for each in wanted])
    blocked = obstacles(wanted, now)
    lost = {each.batch for each in wanted if each.pk in blocked and each.undoes != RAN_OUT}
    found: dict[str, list[Step]] = defaultdict(list)
    for pk, batch, _undoes, (fact, _done, restored) in wanted:
        if batch not in lost and pk not in blocked and now.get(fact) != restored:
            found[batch].append(Step(fact, now.get(fact), restored))
    refused = refusals([step for steps in found.values() for step in steps], by)
    return {
        batch: steps
        for batch, steps in found.items()
        if all(step.fact not in refused and could_be_restored(step) for step in steps)
    }


def _unless_crowded(wanted: list[Logged]) -> list[Logged]:
    """Less the founding of a group that has grown large. All its members would have to be read."""
    ended = {group: each.batch for each in wanted for group in groups_ended(each.step)}
    members = holders.owners_of_each(ended)
    crowded = {batch for group, batch in ended.items() if len(members[group]) > _MOST_VETTED}
    return [each for each in wanted if each.batch not in crowded]


def _of_those_left(done: list[Logged]) -> list[Logged]:
    """Without whoever has been deleted since: as an owner, as a holder, or from a rule."""

    def people_in(step: Step) -> dict[str, str]:
        (kind, target, _name), before, _after = step
        if kind in OWNED:
            return {target: target}
        names = holders_of(before) if kind == "rule" else [target]
        return {name: key for name in names if (key := account_behind(name))}

    named = [(each, people_in(each.step)) for each in done if each.undoes != WITH_OWNER]
    existing = holders.display_names({key for _each, people in named for key in people.values()})
    left = []
    for each, people in named:
        if not (gone := {name for name, key in people.items() if key not in existing}):
            left.append(each)
        elif each.step.fact.kind == "rule":
            staying = [name for name in holders_of(each.step.before) if name not in gone]
            step = each.step._replace(before={**each.step.before, "holders": staying})
            left.append(each._replace(step=step))
    return left


def _steps_back(newest_first: list[Logged]) -> list[Logged]:
    """One for each fact of each batch, from what it was made to what it is to be again."""
    merged: dict[tuple[str, Fact], Logged] = {}
    for each in newest_first:
        fact, before, after = each.step
        last = merged.get((each.batch, fact))
        step = Step(fact, last.step.before if last else after, before)
        merged[each.batch, fact] = (last or each)._replace(step=step)
    back, now = [], time.time()
    for each in merged.values():
        fact, made, restored = each.step
        if fact.kind == "offer" and restored and not made:
            # What was accepted has been running, and the time that it has had is not offered again.
            for name in local.cache.graph().with_titles(fact.name):
                grant = merged.get((each.batch, Fact("grant", fact.target, name)))
                if grant and restored and end_of(grant.step.before) > end_of(grant.step.after):
                    restored = rest_of(restored, end_of(grant.step.before) - now)
        step = Step(fact, unless_run_out(made, now), unless_run_out(restored, now))
        if step.before != step.after:
            back.append(each._replace(step=step))
    return back
