"""The log's entries, with links and with a way to undo each."""

import re
from collections.abc import Sequence
from typing import Any

from django.utils.html import format_html

from permissions.audit.directory import current_graph
from permissions.changing import log
from permissions.changing.wording import author_of, description_of, main_entries, time_of
from permissions.core.facts import ABOUT_OWNER, HANDOVER, LOCK, owner_concerned, people_in
from permissions.core.text import _
from permissions.grants.undoing import undoable_batches
from permissions.models import LogEntry
from permissions.web.admin.blocks import Table, page_number, paged
from permissions.web.admin.markup import filled, joined, link, moment, quiet, typed
from permissions.web.admin.serving import Visit

PER_PAGE = 10
MOST = 200  # that a page's own log goes back


def is_about_the_hidden(visit: Visit, entry: Any) -> bool:
    key = owner_concerned(entry)
    return bool(key and not visit.links.display_name(key))


def author(visit: Visit, entry: Any) -> str:
    if not entry.actor_name:
        return quiet(author_of(entry))
    who = visit.links.person(entry.actor, entry.actor_name) if entry.actor else entry.actor_name
    return filled(_("game code (for {who})"), who=who) if entry.trusted else who


def reason(visit: Visit, entry: Any) -> str:
    """It may name them."""
    return "" if is_about_the_hidden(visit, entry) else typed(visit.links.masked(entry.reason))


def entry_in_words(visit: Visit, entry: Any) -> str:
    """As the commands word it, with links."""
    links, kind = visit.links, entry.kind
    if kind == LOCK and is_about_the_hidden(visit, entry):
        return quiet(_("changed a lock that you may not examine"))
    parts: dict[str, str] = {}

    def marked(html: str) -> str:
        parts[mark := f"\0{len(parts)}\0"] = html
        return mark

    def target(words: str) -> str:
        if kind in (*ABOUT_OWNER, "jail"):
            return marked(links.person(entry.target, entry.target_name))
        return marked(links.rule(words) if kind == "rule" else links.name(entry.target, words))

    def name(words: str) -> str:
        is_a_permission = words and entry.name and kind not in (LOCK, "label")
        return marked(links.name(entry.name, words) if is_a_permission else words)

    worded = re.split("(\0\\d+\0)", description_of(entry, target, name))
    return joined((parts.get(part, part) for part in worded), "")


def in_sentences(visit: Visit, entries: Sequence[Any], most: int, unread: int = 0) -> list[str]:
    """For whoever made the change."""
    visit.links.meet(people_in(entries[:most]))
    said = [filled(_("You {deed}."), deed=entry_in_words(visit, each)) for each in entries[:most]]
    left_out = len(entries[most:]) + unread
    return said + [_("... and {count} more").format(count=left_out)] * bool(left_out)


def with_its_author(visit: Visit, entry: Any) -> str:
    return filled(_("{who} {deed}"), who=author(visit, entry), deed=entry_in_words(visit, entry))


def undo_links(visit: Visit, entries: list[Any]) -> dict[int, str]:
    """By entry: one for each change that the viewer could take back."""
    if not (entries and visit.uses_perm):
        return {}
    batches = undoable_batches(visit.actor, entries) | _of_locks_to_put_back(visit, entries)
    firsts = {entry.batch: entry.pk for entry in reversed(entries) if entry.batch in batches}
    return {pk: link(visit.links.to(f"logentry/{pk}/undo/"), _("Undo")) for pk in firsts.values()}


def _of_locks_to_put_back(visit: Visit, entries: list[Any]) -> set[str]:
    """The viewer's own. Only the trial on the next page can tell for sure."""
    own = log.signed(visit.who)[0]
    theirs = [e for e in entries if e.kind in (LOCK, HANDOVER) and e.actor == own]
    batches, targets = {entry.batch for entry in theirs}, {entry.target for entry in theirs}
    undoings = LogEntry.objects.filter(target__in=targets, undoes__in=batches)  # by its index
    return batches - set(undoings.values_list("undoes", flat=True))


def entries_table(
    visit: Visit, id_: str, title: str, entries: list[Any], empty: str, foot: str = ""
) -> Table:
    links = visit.links
    links.meet(people_in(entries := main_entries(entries)))
    undoing = undo_links(visit, entries)

    def when(entry: Any) -> str:
        markup = '<span class="nowrap" title="{}">{}</span>'
        shown = format_html(markup, moment(entry.time.timestamp()), time_of(entry))
        return links.for_staff(links.to(f"logentry/{entry.pk}/change/"), shown)

    rows = [
        [
            when(entry),
            author(visit, entry),
            entry_in_words(visit, entry),
            reason(visit, entry),
            undoing.get(entry.pk, ""),
        ]
        for entry in entries
    ]
    return Table(id_, title, [_("When"), _("By"), _("What"), _("Reason"), ""], rows, empty, foot)


def log_table(visit: Visit, about: list[str], title: str = "") -> Table:
    """Of owners' keys and names, each of which brings its titles. Without any, of everything."""
    wanted = [name for each in about for name in current_graph().with_titles(each)]
    most = min(MOST, page_number(visit.request, "log") * PER_PAGE + 1)
    entries, foot = paged(visit.request, "log", log.entries_about(wanted, most), PER_PAGE)
    return entries_table(visit, "log", title or _("Log"), entries, _("Nothing is logged."), foot)
