"""Taking a logged change back, with all that was done in the same batch."""

import time
from collections.abc import Iterator
from functools import partial
from typing import Any

from permissions.changing import changes
from permissions.changing.groups import DELETED
from permissions.changing.log import signed
from permissions.changing.wording import author_of, deed_of
from permissions.core.facts import OWNED, Change, Fact
from permissions.core.text import _
from permissions.storage.models import LogEntry


def undo(number: int | None, by: Any = None, reason: str = "") -> list[LogEntry]:
    """Undo that entry, or the last change of `by` that still stands. Returns the new entries."""
    entry = _latest(by) if number is None else LogEntry.objects.filter(pk=number).first()
    if entry is None and number is None:
        raise ValueError(_("You have no change to undo."))
    if entry is None:
        raise ValueError(_("The log has no entry {number}.").format(number=number))
    if entry.trusted and entry.reason == DELETED:
        raise ValueError(_("That account or object no longer exists."))
    reason = reason or f"undo {entry.pk}"
    return changes.apply(lambda: _reverse(entry.batch, entry.pk), by, reason, undoes=entry.batch)


def _latest(by: Any) -> Any:
    undone = LogEntry.objects.exclude(undoes="").values("undoes")
    own = LogEntry.objects.filter(actor=signed(by)[0], trusted=False, undoes="")
    return own.exclude(batch__in=undone).order_by("pk").last()


def _reverse(batch: str, asked: int) -> Iterator[Change]:
    seen = set()
    for entry in LogEntry.objects.filter(batch=batch).order_by("-pk"):
        fact = Fact(entry.kind, entry.target, entry.name)
        if fact not in seen:
            yield Change(fact, partial(_refuse_conflict, entry, fact, asked))  # once it is locked
            seen.add(fact)
        yield Change(fact, _unless_run_out(entry, entry.before))


def _unless_run_out(entry: LogEntry, value: Any) -> Any:
    expires = value.get("expires") if value and entry.kind in OWNED else None
    return None if expires and expires <= time.time() else value


def _refuse_conflict(entry: LogEntry, fact: Fact, asked: int, present: Any) -> None:
    standing: list[LogEntry] = []
    for later in LogEntry.objects.filter(pk__gt=entry.pk, **fact._asdict()).order_by("pk"):
        if standing and later.undoes == standing[-1].batch:
            standing = [other for other in standing if other.batch != later.undoes]
        else:
            standing.append(later)
    if standing:
        last = standing[-1]
        if last.undoes == entry.batch:
            wording = _("Entry {number} was undone already, by entry {later}.")
        else:
            wording = _("Entry {number} can't be undone: later, in entry {later}, {who} {deed}.")
        raise ValueError(
            wording.format(
                number=asked,
                later=last.pk,
                who=author_of(last),
                deed=deed_of(last),
            )
        )
    if present != _unless_run_out(entry, entry.after):
        raise ValueError(
            _(
                "Entry {number} can't be undone: it has since been changed without a log entry."
            ).format(number=asked)
        )
