"""Making the game match the facts that a file holds."""

from collections.abc import Container, Iterator
from functools import partial
from typing import Any

from permissions.changing import changes
from permissions.changing.batches import rehearsal, together
from permissions.changing.log import Entry
from permissions.core.durations import FOREVER
from permissions.core.facts import OWNED, Change, Fact
from permissions.storage import fact_tables


def import_facts(
    facts: dict[Fact, Any], owners: Container[str], *, prune: bool, dry_run: bool, reason: str
) -> list[Entry]:
    """All or nothing. `prune` also removes other facts, except what is held outside `owners`."""

    def plan() -> Iterator[Change]:
        for fact, value in facts.items():
            only_adds = fact.kind in OWNED and not prune
            yield Change(fact, partial(_longer, value) if only_adds else value)
        for fact in fact_tables.portable_facts() if prune else ():
            in_scope = fact.kind not in OWNED or fact.target in owners
            if in_scope and fact not in facts:
                yield Change(fact, None)

    with rehearsal() if dry_run else together():
        return changes.apply(plan, reason=reason)


def _longer(imported: Any, present: Any) -> Any:
    """Of two values of a grant or denial, the one that takes nothing away."""
    if not present:
        return imported
    if "tags" in present or "tags" in imported:
        return present if "tags" in present else imported
    return max(imported, present, key=lambda value: value["expires"] or FOREVER)
