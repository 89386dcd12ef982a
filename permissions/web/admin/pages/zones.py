"""The zones, and the page of one: its rooms, who may do what there, and its border."""

from collections import Counter
from operator import attrgetter
from typing import Any

from permissions.audit import zones
from permissions.audit.members import ends_of, holders_among
from permissions.checking.known_zones import notes_on_empty_zones, zoned_names
from permissions.core.names import fold, in_zone, split_zone
from permissions.core.text import _
from permissions.web.admin.audiences import seen_page
from permissions.web.admin.blocks import Notes, Table, paged
from permissions.web.admin.markup import joined, lasts, link, quiet
from permissions.web.admin.serving import Visit
from permissions.web.admin.submitting import gone


def zones_page(visit: Visit) -> Any:
    rooms = zones.rooms_by_zone()
    if typed := visit.asked("name"):
        if (zone := fold(typed)) not in rooms:
            return gone(visit, "zones/", _("No room is tagged with that zone."))
        return _zone_page(visit, zone, rooms[zone])
    shown, foot = paged(visit.request, "zones", rooms)
    there = holders_among([name for name in zoned_names() if split_zone(name)[1] in shown])
    people = Counter(zone for _key, zone in {(h.key, split_zone(h.name)[1]) for h in there})
    rows = [[visit.links.zone(zone), str(len(rooms[zone])), str(people[zone])] for zone in shown]
    columns = [_("Zone"), _("Rooms"), _("People with a grant there")]
    empty = _("There are no zones yet. To put a room into one, type there: tag here = harbour:zone")
    return visit.page(_("Zones"), [Table("zones", _("Zones"), columns, rows, empty, foot)])


def _zone_page(visit: Visit, zone: str, rooms: list[int]) -> Any:
    rights = zones.rights_in(zone)
    blocks = [
        Notes([] if rooms else notes_on_empty_zones([in_zone("", zone)]), "warning"),
        _people(visit, rights),
        _by_other_ways(visit, rights),
        _border(visit, rooms),
        _rooms(visit, rooms),
    ]
    return visit.page(zone, blocks, parent=link(visit.links.to("zones/"), _("Zones")))


def _people(visit: Visit, rights: zones.Rights) -> Table:
    shown, foot = seen_page(visit, "people", ends_of(rights.people))
    links = visit.links
    rows = [[links.person(h.key), links.name(split_zone(h.name)[0]), lasts(h.end)] for h in shown]
    empty = _("None that you may examine.") if rights.people else _("Nobody has a grant here.")
    columns = [_("Who"), _("What"), _("Time left")]
    return Table("people", _("Who may do what here"), columns, rows, empty, foot)


def _by_other_ways(visit: Visit, rights: zones.Rights) -> Table:
    links = visit.links
    rows = [[links.holder(h), links.name(split_zone(name)[0])] for h, name in rights.carried]
    rows += [[links.holder(h), links.policy(h, ", ".join(may))] for h, may in rights.policies]
    rows += [[quiet(_("Rule")), links.rule(name)] for name in rights.rules]
    shown, foot = paged(visit.request, "carried", rows)
    title = _("Through a rank, a group, a policy or a rule")
    return Table("carried", title, [_("Who"), _("What")], shown, foot=foot)


def _border(visit: Visit, rooms: list[int]) -> Table:
    crossings = zones.crossings(rooms)
    shown, foot = paged(visit.request, "border", visit.seen_of(crossings, attrgetter("exit")))
    visit.links.meet(key for each in shown for key in each[:3])
    rows = [
        [*(_place(visit, key) for key in each[:3]), _("out") if each.leads_out else _("in")]
        for each in shown
    ]
    empty = _("None that you may examine.") if crossings else _("No exit leads in or out.")
    columns = [_("Exit"), _("From room"), _("To room"), _("Direction")]
    return Table("border", _("Exits that cross its border"), columns, rows, empty, foot)


def _rooms(visit: Visit, rooms: list[int]) -> Table:
    shown, foot = paged(visit.request, "rooms", visit.seen([f"object:{pk}" for pk in rooms]), 50)
    visit.links.meet(shown)
    title = f"{_('Rooms')} ({len(rooms):,})"
    rows = [[joined(_place(visit, key) for key in shown)]] if shown else []
    return Table("rooms", title, [], rows, _("None that you may examine.") if rooms else "", foot)


def _place(visit: Visit, key: str) -> str:
    if not visit.links.display_name(key):
        return quiet(_("somewhere"))
    return joined([visit.links.person(key), quiet("#" + key.partition(":")[2])], " ")
