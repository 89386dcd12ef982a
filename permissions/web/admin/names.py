"""The page of one name, and the list of all that are in use."""

import time
from typing import Any

from django.http import HttpResponseRedirect

from permissions.audit.directory import current_graph
from permissions.audit.members import given_in_zones, givers_of, others_with
from permissions.audit.questions import read_name
from permissions.audit.typos import Typos, unused_note
from permissions.audit.uses import Uses, uses_of
from permissions.changing.warnings import what_it_opens
from permissions.checking.labels import get_label
from permissions.checking.vocabulary import Vocabulary
from permissions.config import canonical, display
from permissions.core.facts import account_behind
from permissions.core.names import COMMAND, GROUP, USER, in_zone, is_wildcard
from permissions.core.text import _
from permissions.web.admin.audiences import audience, holders_table
from permissions.web.admin.blocks import Box, Facts, Notes, Panel, Table, paged
from permissions.web.admin.entries import log_table
from permissions.web.admin.form_fields import Suggesting
from permissions.web.admin.links import MOST_LISTED, filled, joined, link, some_of
from permissions.web.admin.serving import Visit


def name_panel(visit: Visit) -> Panel:
    box = Box("name", _("Name"), Suggesting("name", required=True), visit.asked("name"))
    address = visit.links.to("names/")
    return Panel("lookup", "", [box], {"": _("Look up")}, method="get", action=address)


def names_page(visit: Visit) -> Any:
    try:
        question = read_name(visit.asked("name")) if visit.asked("name") else None
    except ValueError as fault:
        return visit.page(_("Names"), [name_panel(visit), Notes([fault], "errornote")])
    if question is None:
        return visit.page(_("Names"), [name_panel(visit), _in_use(visit)])
    name, asked = question.name, in_zone(question.name, question.zone)
    if key := account_behind(name):
        return HttpResponseRedirect(visit.links.to_person(key))
    blocks = [
        Notes(_notes(visit, name), "warning"),
        Facts(_facts(visit, name), id="facts"),
        audience(visit, question, _("Who passes it, and why")),
        holders_table(visit, "zoned", _("Given in a zone"), given_in_zones(name)),
        holders_table(visit, "denied", _("Denied"), others_with("denial", name)),
        holders_table(
            visit, "offered", _("Offered, and not yet accepted"), others_with("offer", name)
        ),
        _givers(visit, asked),
        _uses(visit, name),
        log_table(visit, [asked]),
    ]
    parent = link(visit.links.to("names/"), _("Names"))
    return visit.page(display(asked), blocks, parent=parent, tools=_tools(visit, name))


def _in_use(visit: Visit) -> Table:
    """The ranks, what is in the graph, the rest, and last the commands."""
    known, graph = Vocabulary(visit.who), current_graph()
    levels, linked = graph.ranks.levels, {*graph.inherits, *graph.inherited}
    names = sorted(
        (name for name in known.candidates() if USER not in name),
        key=lambda name: (
            -levels.get(name, -1),
            name not in linked,
            name.startswith(COMMAND),
            name,
        ),
    )
    shown, foot = paged(visit.request, "names", (name for name in names if name in known), 50)
    rows = [
        [visit.links.name(name), *(get_label(name) or ("", "")), graph.inherited[name] or ""]
        for name in shown
    ]
    columns = [_("Name"), _("Label"), _("Description"), _("Inherited by")]
    return Table("names", _("In use"), columns, rows, foot=foot)


def _notes(visit: Visit, name: str) -> list[object]:
    doubts = Typos([name], visit.who).likely()
    asking, unused = _(" Did you mean {name}?"), []
    for likely in doubts.values():
        hint = filled(asking, name=visit.links.name(canonical(likely))) if likely else ""
        unused.append(joined([unused_note(name, None), hint], ""))
    return [*unused, *what_it_opens(name)]


def _tools(visit: Visit, name: str) -> list[str]:
    links, guild = visit.links, current_graph().guilds.get(name)
    tools = [
        link(links.to("explorer/", around=name), _("Graph")),
        link(links.to("matrix/", names=name), _("Matrix")),
    ]
    if group := links.to_group(guild.name if guild else name):
        tools.append(link(group, _("The group's page")))
    elif name.startswith(GROUP) and not is_wildcard(name):
        tools.append(
            link(
                links.to("group/add/", name=guild.name if guild else name), _("List it as a group")
            )
        )
    return tools


def _facts(visit: Visit, name: str) -> dict[str, object]:
    graph, label = current_graph(), get_label(name)
    return {
        _("Label"): label and label.text,
        _("Description"): label and label.description,
        _("Provided"): name in graph.provided and _("The game's code says who passes it."),
        _("Inherits"): visit.links.some_names(graph.inherits.get(name, ())),
        _("Needs"): visit.links.some_names(graph.depends.get(name, ())),
    }


def _givers(visit: Visit, name: str) -> Facts:
    givers, links, graph = givers_of(name), visit.links, current_graph()
    people, count = links.some_people(givers.people)
    by_right = [*map(links.name, givers.holders[:MOST_LISTED]), *people]
    refusal = visit.giver.refusal_to_assign(name, time.time())
    developers = links.name(graph.ranks.names[graph.ranks.developer])
    facts = {
        _("By rank"): filled(
            _("{rank}, and staff who may use perm and have it themselves"), rank=developers
        ),
        _("By right"): some_of(by_right, len(givers.holders) + count),
        _("As officers"): links.names(givers.officers),
        _("You"): _("No: {why}.").format(why=refusal) if refusal else _("Yes."),
    }
    nobody = {_("Nobody"): _("It can't be given or inherited.")}
    return Facts(facts if graph.conferrable(name) else nobody, _("Who may give it"), "givers")


def _in_code_and_locks(visit: Visit, found: Uses) -> list[list[object]]:
    links, rows = visit.links, list[list[object]]()
    for place, lock, owner in found.locks:
        address = links.to_person(owner)
        rows.append([_("Lock"), link(address, place) if address else place, links.prose(lock)])
    if found.hidden_locks:
        hidden = _("{count} on what you may not examine").format(count=found.hidden_locks)
        rows.append([_("Lock"), hidden, ""])
    rows += [[_("Lock"), _("... and more"), ""]] if found.has_more_locks else []
    rows += [[_("Command"), links.name(use.place), links.prose(use.lock)] for use in found.commands]
    return rows + [[_("Needed by"), links.name(each), ""] for each in found.dependents]


def _uses(visit: Visit, name: str) -> Table:
    found, links = uses_of(name, visit.who), visit.links
    rows: list[list[object]] = [[_("Policy"), links.policy(name), ""]] if found.has_policy else []
    rows += [[_("Rule"), links.rule(each), ""] for each in found.rules]
    rows += [
        [_("Inherited by"), links.labelled(holder), "" if given == name else links.name(given)]
        for holder, given in found.heirs
    ]
    shown, foot = paged(visit.request, "uses", rows + _in_code_and_locks(visit, found))
    nothing = _("No lock, command, group, policy or rule uses {name}.").format(name=display(name))
    return Table("uses", _("What uses it"), [], shown, nothing, foot)
