"""The page of one permission, and the list of all that are in use."""

import time
from itertools import islice
from typing import Any

from django.http import HttpResponseRedirect
from evennia.accounts.models import AccountDB
from evennia.objects.models import ObjectDB

from permissions.audit.alike_locks import examinable_of, rows_by_lock
from permissions.audit.directory import current_graph
from permissions.audit.members import given_in_zones, givers_of, others_with
from permissions.audit.questions import read_name
from permissions.audit.typos import Typos, unused_note
from permissions.audit.uses import place_of, uses_of
from permissions.changing.validation import owner_key
from permissions.changing.warnings import what_it_opens
from permissions.checking.labels import get_label
from permissions.checking.spoken import is_games_own, is_group, is_rank, spoken
from permissions.checking.vocabulary import Vocabulary
from permissions.config import canonical, display
from permissions.core.facts import account_behind
from permissions.core.names import COMMAND, USER, in_zone
from permissions.core.text import _
from permissions.web.admin.audiences import audience, holders_table
from permissions.web.admin.blocks import Box, Facts, Form, Table, paged
from permissions.web.admin.entries import log_table
from permissions.web.admin.form_fields import Suggesting
from permissions.web.admin.links import MOST_LISTED
from permissions.web.admin.markup import filled, joined, link, some_of
from permissions.web.admin.pages import opening
from permissions.web.admin.serving import Visit
from permissions.web.admin.submitting import submitted

_MOST_TRIED = 10  # of the things that have one lock


def lookup_form(visit: Visit) -> Form:
    box = Box("name", _("Permission"), Suggesting("name", required=True), visit.asked("name"))
    address = visit.links.to("names/")
    return Form("lookup", "", [box], {"": _("Look up")}, address)


def permissions_page(visit: Visit) -> Any:
    try:
        question = read_name(visit.asked("name")) if visit.asked("name") else None
    except ValueError as fault:
        return visit.page(_("Permissions"), [lookup_form(visit), visit.notes([fault], "errornote")])
    if question is None:
        return visit.page(_("Permissions"), [lookup_form(visit), _in_use(visit)])
    name, asked = question.name, in_zone(question.name, question.zone)
    if key := account_behind(name):
        return HttpResponseRedirect(visit.links.to_person(key))
    if done := submitted(visit, opening.actions_of(visit, asked)):
        return done
    blocks = [
        visit.notes(_notes(visit, name)),
        Facts(_facts(visit, name), id="facts"),
        audience(visit, question, _("Who has it, and why")),
        holders_table(visit, "zoned", _("Given in a zone"), given_in_zones(name)),
        holders_table(visit, "denied", _("Denied"), others_with("denial", name)),
        holders_table(
            visit, "offered", _("Offered, and not yet accepted"), others_with("offer", name)
        ),
        _givers(visit, asked),
        opening.form(visit, asked),
        visit.later("locks", lambda: [_locks(visit, name)]),
        _uses(visit, name),
        log_table(visit, [asked]),
    ]
    parent = link(visit.links.to("names/"), _("Permissions"))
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
        [visit.links.spelled(name), _meaning(visit, name), (get_label(name) or ("", ""))[1]]
        for name in shown
    ]
    columns = [_("Permission"), _("What it is"), _("Description")]
    return Table("names", _("In use"), columns, rows, foot=foot)


def _meaning(visit: Visit, name: str) -> str:
    if label := get_label(name):
        return label.text
    if is_rank(name):
        return _("a rank")
    return "" if is_games_own(name) else visit.unnaming(spoken(name))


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
    if is_group(name):
        tools.append(link(links.to_group(guild.name if guild else name), _("The group's page")))
    return tools


def _facts(visit: Visit, name: str) -> dict[str, object]:
    graph, label = current_graph(), get_label(name)
    return {
        _("What it is"): _meaning(visit, name),
        _("Description"): label and label.description,
        _("Provided"): name in graph.provided and _("The game's code says who has it."),
        _("Brings"): visit.links.some_names(graph.inherits.get(name, ())),
        _("Needs"): visit.links.some_names(graph.depends.get(name, ())),
    }


def _givers(visit: Visit, name: str) -> Facts:
    givers, links, graph = givers_of(name), visit.links, current_graph()
    people, count = links.some_people(givers.people)
    by_right = [*map(links.holder, givers.holders[:MOST_LISTED]), *people]
    refusal = visit.giver.refusal_to_assign(name, time.time())
    developers = links.name(graph.ranks.names[graph.ranks.developer])
    facts = {
        _("By rank"): filled(
            _("{rank}, and staff who may use perm and have it themselves"), rank=developers
        ),
        _("By right"): some_of(by_right, len(givers.holders) + count),
        _("As officers"): links.some_holders(givers.officers),
        _("You"): visit.unnaming(_("No: {why}.").format(why=refusal)) if refusal else _("Yes."),
    }
    nobody = {_("Nobody"): _("It can't be given or inherited.")}
    return Facts(facts if graph.conferrable(name) else nobody, _("Who may give it"), "givers")


def _uses(visit: Visit, name: str) -> Table:
    found, links = uses_of(name, visit.who, with_stored_locks=False), visit.links
    rows: list[list[object]] = [[_("Policy"), links.policy(name), ""]] if found.has_policy else []
    rows += [[_("Rule"), links.rule(each), ""] for each in found.rules]
    rows += [
        [_("Comes with"), links.holder(holder), "" if given == name else links.name(given)]
        for holder, given in found.heirs
    ]
    rows += [[_("Needed by"), links.name(each), ""] for each in found.dependents]
    rows += [[_("Lock"), use.place, links.prose(use.lock)] for use in found.locks]
    rows += [[_("Command"), links.name(use.place), links.prose(use.lock)] for use in found.commands]
    shown, foot = paged(visit.request, "uses", rows)
    return Table("uses", _("What else uses it"), [], shown, foot=foot)


def _locks(visit: Visit, name: str) -> Table:
    """A lock is shown only if the viewer may examine one of the first things that have it."""
    shown, foot = paged(visit.request, "locks", rows_by_lock(name).items(), 15)
    rows, hidden = list[list[object]](), 0
    for lock, locked in shown:
        first = list(islice(examinable_of(locked[:_MOST_TRIED], visit.who), 3))
        more = link(visit.links.to("names/locks/", name=name, lock=lock), _("all of them"))
        where = joined(
            [*(_place(visit, each) for each in first), *[more] * (len(locked) > len(first))]
        )
        rows += [[visit.links.prose(lock), f"{len(locked):,}", where]] if first else []
        hidden += 0 if first else len(locked)
    unseen = hidden and _("{count} on what you may not examine").format(count=hidden)
    nothing = unseen or _("No stored lock asks for it.")
    foot = joined(filter(None, (foot, rows and unseen)), " · ")
    columns = [_("Lock"), _("How many"), _("On")]
    return Table("locks", _("Locks that ask for it"), columns, rows, nothing, foot)


def _place(visit: Visit, locked: Any) -> str:
    address = isinstance(locked, AccountDB | ObjectDB) and visit.links.to_person(owner_key(locked))
    return link(address, place_of(locked)) if address else place_of(locked)


def locks_page(visit: Visit) -> Any:
    """All that have one lock."""
    name, lock = read_name(visit.asked("name")).name, visit.asked("lock")

    def table() -> list[Table]:
        shown, foot = paged(visit.request, "things", rows_by_lock(name).get(lock, ()), 50)
        rows = [[_place(visit, each)] for each in examinable_of(shown, visit.who)]
        return [Table("things", lock, [], rows, _("None that you may examine."), foot)]

    parent = visit.links.name(name)
    return visit.page(_("What has this lock"), [visit.later("things", table)], parent=parent)
