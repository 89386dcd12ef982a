"""The one write path: validate, may they, write with the log, invalidate."""

import uuid
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from typing import Any, NamedTuple

from django.db import transaction

from permissions import signals
from permissions.core.text import _, shorten
from permissions.storage import cache, facts, keys, notices
from permissions.storage.config import chain
from permissions.storage.facts import Fact
from permissions.storage.models import LogEntry

_batch: ContextVar[str] = ContextVar("permissions_batch", default="")


class CycleError(ValueError):
    def __init__(self, cycle: list[str]) -> None:
        super().__init__(_("That would make a cycle: {cycle}.").format(cycle=chain(cycle)))
        self.cycle = cycle


class Change(NamedTuple):
    fact: Fact
    value: Any  # the new value, or a function from the present value to it


class Step(NamedTuple):
    fact: Fact
    before: Any
    after: Any


@dataclass(frozen=True)
class Signature:
    """Who made a change, and why, as the log keeps it."""

    actor: str = ""
    actor_name: str = ""
    trusted: bool = True
    reason: str = ""
    undoes: str = ""


@contextmanager
def together() -> Iterator[None]:
    """Make several calls one change: all or none, and one batch in the log."""
    token = _batch.set(_batch.get() or uuid.uuid4().hex)
    try:
        with transaction.atomic():
            notices.take_turn()
            yield
    finally:
        _batch.reset(token)


def commit(
    plan: Callable[[], Iterable[Change]], vet: Callable[[list[Step]], None], signature: Signature
) -> list[LogEntry]:
    """Make all the planned changes or none. Returns an entry for each that altered something.

    `plan` and `vet` run under the mutex, with the caches up to date, so what they read stays true.
    """
    with together():
        if notices.is_shared():
            cache.feed.read(cache.local.cache.origin)
        steps = _steps(plan())
        vet(steps)
        steps = [step for step in steps if step.before != step.after]
        if not steps:
            return []
        for step in steps:
            facts.write(*step)
        if stale := {key for step in steps if (key := facts.stale_key(step.fact))}:
            cache.changed(*stale)
        _refuse_cycles(steps)
        entries = _log(steps, signature)
        transaction.on_commit(lambda: signals.changed.send_robust(LogEntry, entries=entries))
    return entries


def _steps(changes: Iterable[Change]) -> list[Step]:
    steps: dict[Fact, Step] = {}
    for fact, value in changes:
        _fact, before, now = steps.get(fact) or (fact, *[facts.read(fact)] * 2)
        steps[fact] = Step(fact, before, value(now) if callable(value) else value)
    return list(steps.values())


def _refuse_cycles(steps: list[Step]) -> None:
    holders = [fact.target for fact, _before, after in steps if fact.kind == "inherit" and after]
    if holders and (cycle := cache.local.cache.graph().cycle(holders)):
        raise CycleError(cycle)


def _log(steps: list[Step], signature: Signature) -> list[LogEntry]:
    entries = [
        LogEntry(
            batch=_batch.get(),
            target_name=_target_name(fact),
            before=before,
            after=after,
            **fact._asdict(),
            **vars(signature),
        )
        for fact, before, after in steps
    ]
    return list(LogEntry.objects.bulk_create(entries, batch_size=500))


def _target_name(fact: Fact) -> str:
    owner = keys.owner_of(fact.target) if fact.kind in facts.OWNED else None
    return shorten(keys.name_of(owner), 300) if owner else ""
