"""Taking a logged change back, with all that was done in the same batch."""

import time
from collections import defaultdict
from typing import Any, NamedTuple

from permissions.changing import changes
from permissions.changing.erasing import WITH_OWNER
from permissions.changing.log import Entry, signed
from permissions.changing.vetting import refusals
from permissions.changing.wording import author_of, description_of
from permissions.checking.rules import as_list
from permissions.core.facts import LOCK, OWNED, PORTABLE, Change, Fact, Step, account_behind
from permissions.core.grants import end_of, logged_step
from permissions.core.text import _
from permissions.storage import fact_tables, holders, sql
from permissions.storage.models import LogEntry

_MOST_VETTED = 100  # entries, to tell which changes to offer for undoing


class _Later(NamedTuple):
    pk: int
    batch: str
    undoes: str


def undo(number: int | None, by: Any = None, reason: str = "") -> list[Entry]:
    """Undo that entry, or the last change of `by` that still stands. Returns the new entries."""
    entry = last_change(by) if number is None else LogEntry.objects.filter(pk=number).first()
    if entry is None and number is None:
        raise ValueError(_("You have no change to undo."))
    if entry is None:
        raise ValueError(_("The log has no entry {number}.").format(number=number))
    if entry.undoes == WITH_OWNER:
        raise ValueError(_("That account or object no longer exists."))
    if entry.kind == LOCK:
        wording = _("Entry {number} changed a lock. Set it back with lock. It was: {lock}")
        raise ValueError(wording.format(number=entry.pk, lock=entry.before or _("<None>")))
    reason = reason or f"undo {entry.pk}"
    rows = LogEntry.objects.filter(batch=entry.batch).order_by("-pk")
    columns = ("pk", *Fact._fields, "before", "after")
    done = [(pk, logged_step(*row)) for pk, *row in rows.values_list(*columns)]
    existing = holders.display_names({key for _pk, step in done for key in _people_in(step)})
    done = [(pk, step) for pk, step in done if existing.keys() >= _people_in(step)]
    if not done:
        raise ValueError(_("That account or object no longer exists."))
    plan = [Change(step.fact, _unless_run_out(step.fact, step.before)) for _pk, step in done]
    last = {step.fact: (pk, step) for pk, step in reversed(done)}

    def refuse_conflicts(steps: list[Step]) -> None:
        since = _later_entries(entry.batch, last)
        for fact, present, _restored in steps:
            _refuse_overtaken(since.get(fact, []), entry)
            if present != _unless_run_out(fact, last[fact][1].after):
                wording = _(
                    "Entry {number} can't be undone: it has since been changed without a log entry."
                )
                raise ValueError(wording.format(number=entry.pk))

    return changes.apply(plan, by, reason, entry.batch, refuse_conflicts)


def undoable_batches(shown: list[LogEntry], by: Any) -> set[str]:
    """Their batches that `by` could undo. Of a large one, as far as some of its entries tell."""
    batches = {entry.batch for entry in shown}
    others = LogEntry.objects.filter(batch__in=batches).order_by()[:_MOST_VETTED]
    entries = sorted({*shown, *others}, key=lambda entry: -entry.pk)  # a fact's oldest comes last
    done = {e.pk: e.step for e in entries if e.kind in PORTABLE and e.undoes != WITH_OWNER}
    now = fact_tables.present([step.fact for step in done.values()])
    existing = holders.display_names({key for step in done.values() for key in _people_in(step)})
    steps = {}
    for pk, step in done.items():
        fact, before, after = step
        before, after = _unless_run_out(fact, before), _unless_run_out(fact, after)
        if now.get(fact) == after != before and existing.keys() >= _people_in(step):
            steps[pk] = Step(fact, after, before)
    since = (
        _later_entries("", {step.fact: (pk, step) for pk, step in steps.items()}) if steps else {}
    )
    last = {
        pk: step
        for pk, step in steps.items()
        if not _standing([later for later in since.get(step.fact, ()) if later.pk > pk])
    }
    refused = refusals(list(last.values()), by)
    allowed = {pk for pk, step in last.items() if step.fact not in refused}
    return batches - {e.batch for e in entries if e.pk not in allowed}


def last_change(by: Any) -> Any:
    """The entry that an undo without a number takes back."""
    undone = LogEntry.objects.exclude(undoes="").values("undoes")
    own = LogEntry.objects.filter(actor=signed(by)[0], trusted=False, undoes="").exclude(kind=LOCK)
    return own.exclude(batch__in=undone).order_by("pk").last()


def _people_in(step: Step) -> set[str]:
    """The keys of those to whom undoing it would give something back."""
    (kind, target, _name), before, after = step
    if kind in OWNED:
        return {target}
    names = {target}
    if kind == "rule":
        had, has = (as_list(rule["holders"]) if rule else [] for rule in (before, after))
        names = {str(name) for name in had if name not in has}
    return {key for name in names if (key := account_behind(name))}


def _unless_run_out(fact: Fact, value: Any) -> Any:
    return None if fact.kind in OWNED and end_of(value) <= time.time() else value


def _later_entries(batch: str, last: dict[Fact, tuple[int, Step]]) -> dict[Fact, list[_Later]]:
    """For each of these facts, the entries since its `last` one in the batch, oldest first."""
    rows = LogEntry.objects.filter(pk__gt=min(pk for pk, _step in last.values()))
    for column in ("target", "name"):
        if len(values := {getattr(fact, column) for fact in last}) <= sql.MOST_PARAMETERS:
            rows = rows.filter((f"{column}__in", values))
            break
    found: dict[Fact, list[_Later]] = defaultdict(list)
    for row in sorted(rows.exclude(batch=batch).values_list(*_Later._fields, *Fact._fields)):
        later, fact = _Later(*row[:3]), Fact(*row[3:])
        if fact in last and later.pk > last[fact][0]:
            found[fact].append(later)
    return found


def _standing(since: list[_Later]) -> list[_Later]:
    """Without each change that was undone, and its undoing."""
    standing: list[_Later] = []
    for later in since:
        if standing and later.undoes == standing[-1].batch:
            standing = [other for other in standing if other.batch != later.undoes]
        else:
            standing.append(later)
    return standing


def _refuse_overtaken(since: list[_Later], entry: LogEntry) -> None:
    if standing := _standing(since):
        last = LogEntry.objects.get(pk=standing[-1].pk)
        if last.undoes == entry.batch:
            wording = _("Entry {number} was undone already, by entry {later}.")
        else:
            wording = _("Entry {number} can't be undone: later, in entry {later}, {who} {deed}.")
        who, deed = author_of(last), description_of(last)
        raise ValueError(wording.format(number=entry.pk, later=last.pk, who=who, deed=deed))
