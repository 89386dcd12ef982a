"""The one write path: read what is there, have it vetted, write, invalidate."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager

from django.db import transaction

from permissions.core.facts import Change, Fact, Step
from permissions.storage import cache, fact_tables, notices


@contextmanager
def turn() -> Iterator[None]:
    """A transaction during which no other writer can change a fact."""
    with transaction.atomic():
        notices.take_turn()
        yield


def commit(plan: Callable[[], Iterable[Change]], vet: Callable[[list[Step]], None]) -> list[Step]:
    """Within a `turn`, make the planned changes. Returns the steps that altered something.

    `plan` and `vet` run with the caches up to date, so what they read stays true.
    """
    if notices.is_shared():
        cache.feed.read(cache.local.cache.origin)
    steps = _steps(plan())
    vet(steps)
    steps = [step for step in steps if step.before != step.after]
    for step in steps:
        fact_tables.write(*step)
    if stale := {key for step in steps if (key := fact_tables.stale_key(step.fact))}:
        cache.changed(*stale)
    return steps


def _steps(changes: Iterable[Change]) -> list[Step]:
    """Several changes to one fact come to one step."""
    steps: dict[Fact, Step] = {}
    for fact, value in changes:
        if fact not in steps:
            stored = fact_tables.read(fact)
            steps[fact] = Step(fact, stored, stored)
        so_far = steps[fact]
        steps[fact] = so_far._replace(after=value(so_far.after) if callable(value) else value)
    return list(steps.values())
