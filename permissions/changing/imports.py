"""Making the game match the facts that a file holds."""

from collections.abc import Container
from contextlib import nullcontext
from functools import partial
from typing import Any

from permissions.changing import changes
from permissions.changing.batches import rehearsal
from permissions.changing.log import Entry
from permissions.core.facts import OWNED, Change, Fact
from permissions.core.spans import end_of


def import_facts(
    facts: dict[Fact, Any],
    present: dict[Fact, Any],
    owners: Container[str],
    *,
    prune: bool,
    dry_run: bool,
    reason: str,
) -> list[Entry]:
    """All or nothing. `prune` also removes other facts, except what is held outside `owners`.

    What was `present` already is left out before any lock is taken, as the game waits for that.
    """
    plan = []
    for fact, value in facts.items():
        only_adds, now = fact.kind in ("grant", "denial") and not prune, present.get(fact)
        if (_longer(value, now) if only_adds else value) != now:
            plan.append(Change(fact, partial(_longer, value) if only_adds else value))
    for fact in present if prune else ():
        if (fact.kind not in OWNED or fact.target in owners) and fact not in facts:
            plan.append(Change(fact, None))
    with rehearsal() if dry_run and plan else nullcontext():
        return changes.apply(plan, reason=reason)


def _longer(imported: Any, present: Any) -> Any:
    """Of two values of a grant or denial, the one that takes nothing away."""
    if not present:
        return imported
    if "tags" in present or "tags" in imported:
        return present if "tags" in present else imported
    return max(imported, present, key=end_of)
