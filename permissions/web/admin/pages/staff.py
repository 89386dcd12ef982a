"""Everyone with a staff grant, and when it was last used."""

import time
from collections.abc import Callable
from typing import Any

from permissions.audit import staff
from permissions.audit.staff import Member, StaffGrant
from permissions.checking.slices import finish
from permissions.core.grants import is_coming
from permissions.core.text import _
from permissions.core.times import show_duration, spell_duration
from permissions.web.admin.blocks import PER_PAGE, Notes, Table, paged
from permissions.web.admin.markup import ago, filled, joined, lasts, link, moment, quiet
from permissions.web.admin.serving import Visit

Row = tuple[Member, StaffGrant | None]  # the superuser needs no grant

_ORDERS: dict[str, Callable[[Row], float]] = {
    "": lambda row: 0,  # they come by name
    "unused": lambda row: row[1].idle_since if row[1] else time.time(),
    "used": lambda row: -((row[1] and row[1].last_used) or 0),
    "login": lambda row: row[0].last_login or 0,
}


def staff_page(visit: Visit) -> Any:
    order = visit.asked("sort") if visit.asked("sort") in _ORDERS else ""
    titles = {
        "": _("name"),
        "unused": _("longest unused"),
        "used": _("last used"),
        "login": _("longest away"),
    }
    ways = (
        text if each == order else link(visit.links.to("staff/", sort=each), text)
        for each, text in titles.items()
    )

    def table() -> list[Table]:
        rows = _rows(finish(staff.staff_seen_by(visit.who)), order)
        return [_table(visit, "staff", _("The staff, of those you may examine"), rows, PER_PAGE)]

    sorting = Notes([filled(_("Sort by: {ways}"), ways=joined(ways, " · "))], "sorting")
    return visit.page(_("Staff"), [sorting, visit.later("staff", table)])


def unused_table(visit: Visit) -> Table:
    members = staff.unused_for(finish(staff.staff_seen_by(visit.who)), staff.UNUSED_FOR)
    title = _("Staff powers that nobody has used for {time}")
    table = _table(
        visit,
        "unused",
        title.format(time=spell_duration(staff.UNUSED_FOR)),
        _rows(members, "unused"),
        10,
    )
    table.empty = _("None that you may examine.")
    return table


def _rows(members: list[Member], order: str) -> list[Row]:
    rows: list[Row] = [(member, None) for member in members if member.is_superuser]
    rows += [(member, grant) for member in members for grant in member.grants]
    return sorted(rows, key=_ORDERS[order])


def _table(visit: Visit, id_: str, title: str, rows: list[Row], size: int) -> Table:
    shown, foot = paged(visit.request, id_, rows, size)
    grants = [grant for _member, grant in shown if grant]
    people = (*(member.key for member, _grant in shown), *(grant.owner for grant in grants))
    visit.links.meet(filter(None, (*people, *(grant.giver_key for grant in grants))))
    cells = [
        [
            visit.links.person(member.key),
            *(_of_grant(visit, member, grant) if grant else [_("the superuser"), "", "", ""]),
            ago(member.last_login) if member.last_login else "",
        ]
        for member, grant in shown
    ]
    columns = [_("Who"), _("What"), _("Time left"), _("Given by"), _("Last used"), _("Last login")]
    return Table(id_, title, columns, cells, _("You see no staff."), foot)


def _of_grant(visit: Visit, member: Member, each: StaffGrant) -> list[object]:
    links, now = visit.links, time.time()
    what = links.name(each.name)
    if each.owner != member.key:
        what = filled(_("{name}, on the character {who}"), name=what, who=links.person(each.owner))
    giver = links.person(each.giver_key, each.giver) if each.giver else ""
    unused = _("not in {time}").format(time=show_duration(now - each.idle_since))
    if is_coming(each.grant, now):
        unused = _("starts {moment}").format(moment=moment(each.grant.start))
    return [
        what,
        quiet(_("denied just now")) if each.is_denied else lasts(each.grant.end),
        quiet(_("the game")) if each.giver == "" else giver,
        ago(each.last_used) if each.last_used else quiet(unused),
    ]
