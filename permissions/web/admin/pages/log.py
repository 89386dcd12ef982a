"""The whole log, searched and filtered; the page of one entry; and undoing a change."""

from collections.abc import Iterable
from functools import partial
from typing import Any
from urllib.parse import urlsplit, urlunsplit

from permissions.audit import log_search
from permissions.audit.search import find_person
from permissions.changing.validation import owner_key
from permissions.checking.errors import Unauthorized
from permissions.checking.puppets import player_of
from permissions.config import game_time
from permissions.core import policies
from permissions.core.facts import APPEAL, HANDOVER, LOCK, people_in
from permissions.core.grants import Denial, Grant, Offer
from permissions.core.text import _, is_row_number
from permissions.core.times import FOREVER, parse_past
from permissions.grants.undoing import undo_change
from permissions.models import LogEntry
from permissions.rules.previews import rule_in_lines
from permissions.web.admin import entries, form_fields
from permissions.web.admin.blocks import Block, Box, Facts, Form, paged
from permissions.web.admin.markup import joined, lines, link, moment
from permissions.web.admin.pages.moderating import no_such_person
from permissions.web.admin.serving import Visit
from permissions.web.admin.submitting import confirming

_PER_PAGE = 20
_TOPICS = {
    "given": ("grant", "offer", "request", "open"),
    "sanctions": ("denial", APPEAL, "jail"),
    "groups": ("group", "role", "titles", "label", "inherit", "depend"),
    "policies": ("policy", "rule"),
    "locks": (LOCK, HANDOVER),
}


def log_page(visit: Visit) -> Any:
    if visit.is_post:
        raise Unauthorized(_("The log can't be edited. To take a change back, undo it."))
    topics = {
        "": _("anything"),
        "given": _("grants, offers and requests"),
        "sanctions": _("sanctions and denials"),
        "groups": _("ranks, groups and roles"),
        "policies": _("policies and rules"),
        "locks": _("locks"),
    }
    boxes = [
        Box(
            "q",
            _("Words, or a date"),
            form_fields.plain(placeholder="mute 2030-01-31"),
            visit.asked("q"),
        ),
        form_fields.choice_box("kind", _("About"), topics.items(), visit.asked("kind")),
        Box("by", _("By"), form_fields.Suggesting("person"), visit.asked("by")),
        Box("since", _("Since"), form_fields.plain(placeholder="30d"), visit.asked("since")),
    ]
    try:
        found = _found(visit)
    except (ValueError, Unauthorized) as refusal:
        found = visit.notes([refusal], "errornote")
    return visit.page(
        _("Log"), [Form("search", "", boxes, {"": _("Search")}, visit.links.to("logentry/")), found]
    )


def _found(visit: Visit) -> Block:
    kind, since, before = map(visit.asked, ("kind", "since", "before"))
    asked = log_search.Search(
        visit.asked("q"),
        _TOPICS.get(kind, (kind,) if kind else ()),
        parse_past(since, game_time()) if since else None,
        _author(visit) if visit.asked("by") else None,
        int(before) if is_row_number(before) else None,
    )

    def hidden_among(keys: Iterable[str]) -> set[str]:
        visit.links.meet(wanted := set(keys))
        return {key for key in wanted if not visit.links.display_name(key)}

    shown, goes_on = log_search.search(asked, _PER_PAGE, hidden_among)
    query = {**visit.request.GET.dict(), "before": goes_on}
    older = goes_on and link(visit.links.to("logentry/", **query), _("Older entries"))
    zone = _("Times are in {zone}.").format(zone=game_time().tzname())
    empty = _("Nothing was found in this part of the log.") if goes_on else _("Nothing was found.")
    foot = joined(filter(None, (older, shown and zone)), " · ")
    return entries.entries_table(visit, "log", _("Newest first"), shown, empty, foot)


def _author(visit: Visit) -> str:
    """Their entries are their account's."""
    person = find_person(visit.asked("by"))
    if not visit.sees(key := owner_key(player_of(person))):
        raise no_such_person()
    return key


def entry_page(visit: Visit, entry: LogEntry) -> Any:
    visit.links.meet(people_in([entry]))
    facts: dict[str, object] = {
        _("When"): moment(entry.time.timestamp()),
        _("By"): entries.author(visit, entry),
        _("What"): entries.entry_in_words(visit, entry),
        _("Reason"): entries.reason(visit, entry),
    }
    if entry.kind not in (APPEAL, HANDOVER) and not entries.is_about_the_hidden(visit, entry):
        for label, value in ((_("Before"), entry.step.before), (_("After"), entry.step.after)):
            facts[label] = lines(map(visit.unnaming, _in_words(entry, value)[:50]))
    batch = LogEntry.objects.filter(batch=entry.batch).exclude(pk=entry.pk).order_by("pk")
    others, foot = paged(visit.request, "along", batch.iterator(100), entries.PER_PAGE)
    along = entries.entries_table(visit, "along", _("In the same change"), others, "", foot)
    return visit.page(
        _("Entry {number}").format(number=entry.pk),
        [Facts(facts, id="facts"), along],
        parent=link(visit.links.to("logentry/"), _("Log")),
        tools=list(entries.undo_links(visit, [entry]).values()),
    )


def _in_words(entry: LogEntry, value: Any) -> list[str]:
    if isinstance(value, Grant | Denial | Offer):
        return [_held(value)]
    if value is None:
        return [_("none")]
    match entry.kind:
        case "titles":
            return [", ".join(value)]
        case "label":
            return list(filter(None, (value["text"], value["description"])))
        case "policy":
            return list(policies.in_lines(value))
        case "rule":
            return rule_in_lines(entry.target, value)
    return [value if isinstance(value, str) else _("yes")]


def _held(value: Grant | Denial | Offer) -> str:
    if isinstance(value, Offer):
        return _("waiting for an answer, until {moment}").format(moment=moment(value.end))
    wording = _("in force until {moment}") if value.end < FOREVER else _("in force, for good")
    text = wording.format(moment=value.end < FOREVER and moment(value.end))
    if isinstance(value, Grant) and value.start:
        return _("{text}, starting {moment}").format(text=text, moment=moment(value.start))
    return text


def undo_page(visit: Visit, number: int) -> Any:
    undoing = partial(undo_change, visit.actor, number)
    question = _("Undo entry {number}?").format(number=number)
    return confirming(visit, question, _("Undo"), undoing, _whence(visit))


def _whence(visit: Visit) -> str:
    """The page of ours that they came from, or else the log."""
    came = urlsplit(visit.posted("back") or visit.request.headers.get("Referer", ""))
    is_ours = came.path.startswith(visit.links.to("")) and not came.path.endswith("/undo/")
    address = urlunsplit(("", "", came.path, came.query, ""))
    return address if is_ours else visit.links.to("logentry/")
