"""Making the game match the facts that a file holds."""

import json
import time
from collections.abc import Iterator
from contextlib import nullcontext
from functools import partial
from itertools import pairwise
from typing import Any

from permissions.audit.members import all_groups
from permissions.audit.typos import Typos
from permissions.changing.batches import rehearsal
from permissions.changing.changes import apply
from permissions.changing.log import Entry
from permissions.changing.validation import CycleError
from permissions.core import names
from permissions.core.change_syntax import looks_like_tail
from permissions.core.facts import OWNED, Action, Change, Fact
from permissions.core.grants import Grant, is_coming
from permissions.core.guilds import Guild
from permissions.core.names import GROUP, is_wildcard
from permissions.core.text import closest, section, shorten, with_likely
from permissions.core.times import FOREVER
from permissions.files.no_people import sparing_people
from permissions.files.nodes import Node
from permissions.files.reading import FileFacts
from permissions.running.actions import Actor, Outcome


def import_document(
    document: Node, *, prune: bool = False, dry_run: bool = False, reason: str = ""
) -> Outcome:
    """All or nothing. `prune` also removes what the file lacks, except from unlisted people."""
    read, groups_before = FileFacts(document), all_groups()
    if not read.has_people:
        read.facts, notes = sparing_people(read.facts, read.present, prune=prune)
        read.notes += notes
    plan, typo_notes = list(_plan(read, prune)), _typo_notes(read)
    _note_cycles(read, plan)
    document.faults.raise_if_any()
    with rehearsal() if dry_run and plan else nullcontext():
        entries = apply(
            plan, reason=reason, action=Action.IMPORT, restores=True, unchecked=read.unchecked
        )
        outcome = Actor(None).record(entries, is_person=True)
        outcome.warn(*_groups_living_on(entries))
    outcome.warn(*section("Notes:", read.notes), *_undeclared_groups(entries, groups_before))
    outcome.warn(*_tails_taken_for_names(entries), *typo_notes)
    return outcome


def _plan(read: FileFacts, prune: bool) -> Iterator[Change]:
    """What is so already is left out before any lock is taken, as the game waits for that."""
    for fact, value in read.facts.items():
        only_adds, now = fact.kind in ("grant", "denial") and not prune, read.present.get(fact)
        if (_longer(value, now) if only_adds else value) != now:
            yield Change(fact, partial(_longer, value) if only_adds else value)
    for fact in read.present if prune else ():
        if (fact.kind not in OWNED or fact.target in read.listed) and fact not in read.facts:
            yield Change(fact, None)


def _note_cycles(read: FileFacts, plan: list[Change]) -> None:
    """Try the edges out, each time without the one that closed a cycle."""
    edges = {change.fact: change for change in plan if change.fact.kind in ("inherit", "titles")}
    while edges:
        try:
            with rehearsal():
                apply(list(edges.values()), unchecked=edges)
            return
        except CycleError as error:
            links = [Fact("inherit", *pair) for pair in pairwise(error.cycle)]
            titles = (Fact("titles", name.rpartition(":")[0]) for name in error.cycle)
            new = [fact for fact in (*links, *titles) if fact in edges and fact in read.nodes]
            if not new:
                raise
            last = max(new, key=lambda fact: read.nodes[fact].line)
            read.nodes[last].note_fault(error)
            del edges[last]


def _longer(imported: Any, present: Any) -> Any:
    """Of two values of a grant or denial, the one that takes nothing away."""
    if not present:
        return imported
    for each in (present, imported):
        if isinstance(each, Grant) and each.tags:
            return each
    return max(imported, present, key=lambda each: (not is_coming(each, time.time()), each.end))


def _typo_notes(read: FileFacts) -> list[str]:
    """As the commands give. What the file itself builds on is in use, and groups have their own."""
    built_on = {fact.target for fact in read.facts if fact.kind not in OWNED}
    new = (fact for fact in read.facts if fact not in read.present)
    named = {names.split_zone(f.name)[0] for f in new if f.kind in (*OWNED, "inherit", "depend")}
    in_use = built_on | {names.GRANT + name for name in built_on}
    doubtful = (n for n in named - in_use if not (n.startswith(GROUP) or looks_like_tail(n)))
    return Typos(sorted(doubtful)).notes()[:20]


def _undeclared_groups(entries: list[Entry], existing: list[str]) -> Iterator[str]:
    """Naming a group is enough to make one, so a mistyped one would pass unseen."""
    known = {*existing, *(entry.target for entry in entries if entry.kind in ("group", "role"))}
    known |= {n for e in entries if e.kind == "titles" for n in Guild.of(e.target, e.after).names}
    named = {n for entry in entries if entry.after is not None for n in (entry.target, entry.name)}
    named = {names.split_zone(name)[0] for name in named}
    new = sorted(n for n in named - known if n.startswith(GROUP) and not is_wildcard(n))
    for name in new[:20]:
        yield with_likely(
            f"Note: {name} is new, and not listed under groups.", closest(name, known, 0.85)
        )


def _groups_living_on(entries: list[Entry]) -> Iterator[str]:
    removed = {entry.target for entry in entries if entry.kind == "group" and not entry.after}
    for name in sorted(removed.intersection(all_groups()) if removed else ()):
        yield f"Note: {name} lives on, as people still have it. To end it, use permgroup/delete."


def _tails_taken_for_names(entries: list[Entry]) -> Iterator[str]:
    """In a file a string is always one name, also `Builder in orchard`."""
    new = {e.name for e in entries if e.before is None and e.kind in (*OWNED, "inherit")}
    for name in sorted(filter(looks_like_tail, new))[:20]:
        yield (
            f"Note: '{shorten(name)}' is read as one permission. For a zone or a time, write "
            "{name: ..., zone: ..., for: ..., until: ...}."
        )


def diff(entry: Entry) -> Iterator[str]:
    name = entry.name.replace(names.IN_ZONE, " in ")
    what = " ".join(filter(None, (entry.kind, entry.target_name or entry.target, name)))
    for sign, value in (("-", entry.before), ("+", entry.after)):
        if value is not None:
            yield f"{sign} {what}{_detail(entry.kind, value)}"


def _detail(kind: str, value: Any) -> str:
    if kind in OWNED:
        notes = " (accepted)" if kind == "grant" and value.is_accepted else ""
        moments = {"from": value.start if kind == "grant" else 0, "until": value.end}
        said = (
            time.strftime(f" {word} %Y-%m-%d %H:%M:%S UTC", time.gmtime(moment))
            for word, moment in moments.items()
            if 0 < moment < FOREVER
        )
        return "".join(said) + notes
    return "" if value is True else " " + json.dumps(value, ensure_ascii=False, sort_keys=True)
