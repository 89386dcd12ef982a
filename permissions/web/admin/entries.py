"""The log's entries, with links and with a way to undo each."""

import re
from collections.abc import Iterable
from typing import Any

from django.utils.html import format_html

from permissions.audit.directory import current_graph
from permissions.changing import log
from permissions.changing.wording import author_of, description_of, time_of
from permissions.core.facts import ABOUT_OWNER, LOCK, account_behind
from permissions.core.text import _
from permissions.grants.undoing import undoable_batches
from permissions.web.admin.blocks import Table, page_number, paged
from permissions.web.admin.links import filled, joined, link, quiet, unbroken
from permissions.web.admin.serving import Visit

PER_PAGE = 10
MOST = 200  # that a page's own log goes back


def people_in(entries: Iterable[Any]) -> set[str]:
    return {key for entry in entries for key in _people_of(entry)}


def _subjects_of(entry: Any) -> list[str]:
    owner = entry.target if entry.kind in ABOUT_OWNER else account_behind(entry.target)
    return [owner] if owner else []


def _people_of(entry: Any) -> list[str]:
    return _subjects_of(entry) + ([entry.actor] if getattr(entry, "actor", "") else [])


def is_in_sight(visit: Visit, entry: Any) -> bool:
    return all(map(visit.links.display_name, _people_of(entry)))


def author(visit: Visit, entry: Any) -> str:
    if not entry.actor_name:
        return quiet(author_of(entry))
    who = visit.links.person(entry.actor, entry.actor_name) if entry.actor else entry.actor_name
    return filled(_("game code (for {who})"), who=who) if entry.trusted else who


def reason(visit: Visit, entry: Any) -> str:
    """It may name them."""
    is_shown = entry.reason and all(map(visit.links.display_name, _subjects_of(entry)))
    return str(format_html('<span class="typed">{}</span>', entry.reason)) if is_shown else ""


def entry_in_words(visit: Visit, entry: Any) -> str:
    """As the commands word it, with links."""
    links, kind = visit.links, entry.kind
    if kind == LOCK and not links.display_name(entry.target):
        return quiet(_("changed a lock that you may not examine"))
    parts: dict[str, str] = {}

    def marked(html: str) -> str:
        parts[mark := f"\0{len(parts)}\0"] = html
        return mark

    def target(words: str) -> str:
        if kind in ABOUT_OWNER:
            return marked(links.person(entry.target, entry.target_name))
        return marked(links.rule(words) if kind == "rule" else links.name(entry.target, words))

    def name(words: str) -> str:
        return marked(words if kind in (LOCK, "label") else links.name(entry.name, words))

    worded = re.split("(\0\\d+\0)", description_of(entry, target, name))
    return joined((parts.get(part, part) for part in worded), "")


def undo_links(visit: Visit, entries: list[Any]) -> dict[int, str]:
    """By entry: one for each change that the viewer could take back."""
    batches = undoable_batches(visit.actor, entries)
    firsts = {entry.batch: entry.pk for entry in reversed(entries) if entry.batch in batches}
    return {pk: link(visit.links.to(f"logentry/{pk}/undo/"), _("Undo")) for pk in firsts.values()}


def log_table(visit: Visit, about: list[str]) -> Table:
    """Of owners' keys and names, each of which brings its titles. Without any, of everything."""
    wanted = [name for each in about for name in current_graph().with_titles(each)]
    most = min(MOST, page_number(visit.request, "log") * PER_PAGE + 1)
    entries, foot = paged(visit.request, "log", log.entries_about(wanted, most), PER_PAGE)
    visit.links.meet(people_in(entries))
    undoing = undo_links(visit, entries)
    rows = [
        [
            link(visit.links.to(f"logentry/{entry.pk}/change/"), unbroken(time_of(entry))),
            author(visit, entry),
            entry_in_words(visit, entry),
            reason(visit, entry),
            undoing.get(entry.pk, ""),
        ]
        for entry in entries
    ]
    columns = [_("When"), _("By"), _("What"), _("Reason"), ""]
    return Table("log", _("Log"), columns, rows, _("Nothing is logged."), foot)
