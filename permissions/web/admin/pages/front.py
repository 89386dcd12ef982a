"""The front page, with the day's work, and the list of the advanced pages."""

from functools import partial
from typing import Any

from permissions.audit import requests
from permissions.audit.everyone.batch_loading import load
from permissions.audit.members import Moment, starting_or_ending
from permissions.config import game_time
from permissions.core.facts import Fact
from permissions.core.text import _
from permissions.core.times import span_typed
from permissions.requests import asking
from permissions.running.actions import Outcome
from permissions.web.admin import form_fields, menu
from permissions.web.admin.blocks import (
    Block,
    SideBySide,
    Table,
    button,
    controls,
    page_number,
    paged,
    pressing,
)
from permissions.web.admin.entries import PER_PAGE, log_table
from permissions.web.admin.markup import ago, filled, link, moment, typed, unbroken
from permissions.web.admin.pages import moderating, staff
from permissions.web.admin.pages.people import search_form
from permissions.web.admin.pages.permission import lookup_form
from permissions.web.admin.serving import Visit
from permissions.web.admin.submitting import submitted

_WEEK = 7 * 86_400


def front_page(visit: Visit) -> Any:
    with visit.links.introducing(_whom_it_is_about(visit)):
        answering = {verb: partial(_answer, visit, verb) for verb in ("approve", "refuse")}
        verb, *about = visit.pressed
        shown = [Fact("request", *about)] if verb in answering and len(about) == 2 else []
        if done := submitted(visit, {**answering, **moderating.actions_of(visit)}, shown=shown):
            return done
    looking = [search_form(visit)] if visit.looks_people_up else []
    blocks = [
        SideBySide([*looking, *([lookup_form(visit)] if visit.uses_perm else [])]),
        _requests(visit),
        moderating.waiting_appeals(visit),
        moderating.all_in_force(visit),
    ]
    if visit.uses_perm:
        blocks += [
            _this_week(visit),
            visit.later("unused", lambda: [staff.unused_table(visit)]),
            log_table(visit, [], _("Latest changes")),
        ]
    return visit.page(_("Today"), blocks)


def _whom_it_is_about(visit: Visit) -> list[str]:
    """The row whose button was pressed has named them already."""
    verb, *about = visit.pressed
    if verb in ("approve", "refuse") and len(about) == 2:
        is_waiting = requests.requests_at([Fact("request", *about)])
        return about[:1] if is_waiting and requests.decided_by(visit.who, about[1:]) else []
    return moderating.moderated_keys(visit, about[-1]) if about else []


def _answer(visit: Visit, verb: str, key: str, name: str) -> Outcome:
    if not (visit.links.display_name(key) and (found := load([key]))):
        raise ValueError(_("That request no longer stands, so nothing was done."))
    if verb == "refuse":
        return asking.refuse(visit.actor, found[0], name, visit.posted("reason"))
    span = span_typed(text, game_time()) if (text := visit.posted("duration")) else None
    return asking.approve(visit.actor, found[0], name, span, visit.posted("reason"))


def _requests(visit: Visit) -> Block | None:
    most = page_number(visit.request, "requests") * PER_PAGE + 1
    count, oldest = requests.waiting_for(visit.who, most)
    if not (count or visit.uses_perm or requests.decided_by(visit.who, requests.open_names())):
        return None
    shown, foot = paged(visit.request, "requests", oldest, PER_PAGE)
    askers = [each.fact.target for each in shown]
    with visit.links.introducing(askers):
        visit.links.meet(askers)
        rows = list(map(partial(_request_row, visit), shown))
    columns = [_("Who"), _("Asks for"), _("Note"), _("When"), ""]
    title = _("Requests that wait") + (f" ({count:,})" if count else "")
    table = Table("requests", title, columns, rows, _("No request waits for you."), foot)
    time = form_fields.time_box()._replace(
        widget=form_fields.plain(placeholder=_("as asked")), help=""
    )
    return visit.with_buttons(table, time, form_fields.reason_box(_("told to them, if you refuse")))


def _request_row(visit: Visit, request: requests.Request) -> list[object]:
    (_kind, key, name), links = request.fact, visit.links
    about = f"{request.asker} {requests.as_typed(name)}"
    return [
        links.person(key),
        links.name(name, requests.asked_for(name, request.value)),
        typed(request.value.note),
        ago(request.value.end - requests.LAPSES_AFTER),
        controls(
            button(pressing("approve", key, name), _("Approve"), about),
            button(pressing("refuse", key, name), _("Refuse"), about),
        ),
    ]


def _this_week(visit: Visit) -> Table:
    coming = starting_or_ending(_WEEK)
    shown, foot = paged(visit.request, "week", visit.seen_of(coming, _owner), PER_PAGE)
    visit.links.meet(map(_owner, shown))
    rows = [
        [unbroken(moment(each.time)), visit.links.person(_owner(each)), _what_happens(visit, each)]
        for each in shown
    ]
    title, columns = _("Starting or ending this week"), [_("When"), _("Who"), _("What")]
    return Table(
        "week", title, columns, rows, _("Nothing starts or ends in the next 7 days."), foot
    )


def _owner(each: Moment) -> str:
    return each.fact.target


def _what_happens(visit: Visit, each: Moment) -> str:
    wording = _("gets {name}") if each.is_start else _("loses {name}")
    if each.fact.kind == "denial":
        wording = _("is no longer denied {name}")
    return filled(wording, name=visit.links.name(each.fact.name))


def advanced_page(visit: Visit) -> Any:
    rows = [[link(visit.links.to(e.page), e.title), e.purpose] for e in menu.advanced_entries()]
    return visit.page(_("Advanced"), [Table("pages", _("Pages"), [], rows)])
