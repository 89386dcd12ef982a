"""Ranks and groups against permissions. Ticking is saved as one change, after its preview."""

from dataclasses import dataclass
from functools import partial
from typing import Any

from django.utils.html import format_html
from django.utils.safestring import mark_safe

from permissions.audit.directory import current_graph
from permissions.audit.members import all_groups
from permissions.audit.typos import Typos
from permissions.checking.powers import POWERS
from permissions.checking.vocabulary import Vocabulary
from permissions.config import canonical, chain, display, valid_name
from permissions.core.facts import Change, Fact, Step
from permissions.core.graph import path_to
from permissions.core.names import IN_ZONE, USER, covering, in_zone, split_zone, validate_zone
from permissions.core.text import _, split_list
from permissions.grants.edges import change_edges
from permissions.running.actions import Outcome
from permissions.web.admin.blocks import Block, Box, Form, Notes, paged, tick
from permissions.web.admin.form_fields import Suggesting, read_one_name
from permissions.web.admin.markup import joined
from permissions.web.admin.serving import Visit
from permissions.web.admin.submitting import submitted

ROWS, COLUMNS = 25, 20
_EMPTY: str = mark_safe("<td></td>")


@dataclass
class Matrix(Block):
    heads: list[str]
    rows: list[tuple[str, str]]  # each one's permission and cells
    words: dict[str, object]


def matrix_page(visit: Visit) -> Any:
    wanted, faults = split_list(visit.asked("names"))[:ROWS], list[object]()
    named = _names_like(visit, wanted, faults)
    holders, across = paged(visit.request, "columns", _holders(visit, named), COLUMNS)
    names, down = paged(visit.request, "rows", named if wanted else _held_by(holders), ROWS)
    # A row that was on the page may have lost its last tick since, and so its place.
    rows = {*names, *(value.partition(",")[2] for value in _changes(visit))}
    shown = [Fact("inherit", holder, name) for holder in holders for name in rows]
    if done := submitted(visit, {"save": partial(_save, visit)}, shown=shown, always_asks=True):
        return done
    asked = [
        Box("holders", _("Ranks and groups"), Suggesting("names"), visit.asked("holders")),
        Box("names", _("Permissions"), Suggesting("names"), visit.asked("names")),
    ]
    hint = _(
        "Filter by parts of names, with commas. To give a permission that has no row, filter by it."
    )
    blocks = [
        Form("filter", "", asked, {"": _("Filter")}),
        Notes([hint]),
        visit.notes(faults, "errornote"),
        visit.notes(Typos([name for name in wanted if name in names], visit.who).notes()),
        _matrix(visit, holders, names, across, down),
    ]
    return visit.page(_("Matrix"), blocks)


def _names_like(visit: Visit, wanted: list[str], faults: list[object]) -> list[str]:
    """Or, read as a command would read it, the one that was typed."""
    graph, known = current_graph(), Vocabulary(visit.who)
    every, found = {*known.candidates(), *graph.inherited} if wanted else (), set()
    for text in wanted:
        fitting = {name for name in every if text.casefold() in name.replace(IN_ZONE, " in ")}
        try:
            typed = read_one_name(text, visit.who)
            is_meant = not fitting or split_zone(typed)[0] in known
            found |= fitting | ({typed} if is_meant else set())
        except ValueError as fault:
            found |= fitting
            faults += [] if fitting else [fault]
    return sorted(name for name in found if graph.conferrable(name) and USER not in name)


def _holders(visit: Visit, names: list[str]) -> list[str]:
    """The ranks, and then first those groups that were given one of the names."""
    graph, wanted = current_graph(), split_list(visit.asked("holders").casefold())
    groups = [name for group in all_groups() for name in graph.with_titles(group)]
    sought = set(names)
    groups.sort(key=lambda group: sought.isdisjoint(graph.inherits.get(group, ())))
    every = [*graph.ranks.names.values(), *groups]
    return [h for h in every if not wanted or any(w in h or canonical(w) == h for w in wanted)]


def _held_by(holders: list[str]) -> list[str]:
    graph = current_graph()
    reached = {name for holder in holders for name in graph.whole_reach(holder)}
    return sorted({name for holder in reached for name in graph.given_to(holder)})


def _matrix(visit: Visit, holders: list[str], names: list[str], across: str, down: str) -> Block:
    if not (holders and names):
        return Notes([_("There is nothing to show.")], "warning")
    graph, changes = current_graph(), _changes(visit)
    given = {holder: set(graph.given_to(holder)) for holder in holders}
    steps = [
        Step(Fact("inherit", h, n), *((True, None) if n in given[h] else (None, True)))
        for h in holders
        for n in names
        if n in given[h] or h not in graph.whole_reach(n)  # which would be a cycle
    ]
    editable = {(fact.target, fact.name) for fact in visit.allowed(steps)}

    def cell(holder: str, name: str) -> str:
        is_given = name in given[holder]
        is_ticked = changes.get(_value(holder, name), is_given)
        return _cell(holder, name, is_given, is_ticked if (holder, name) in editable else None)

    rows = [(visit.links.spelled(n), joined((cell(h, n) for h in holders), "")) for n in names]
    words: dict[str, object] = {
        "name": _("Permission"),
        "given": _("given"),
        "inherited": _("inherited"),
        "across": across and joined([_("Ranks and groups"), across], ": "),
        "down": down and joined([_("Permissions"), down], ": "),
    }
    matrix = Matrix(list(map(visit.links.spelled, holders)), rows, words)
    if not editable:
        return matrix
    was = ";;".join(
        _value(holder, name) for holder, name in sorted(editable) if name in given[holder]
    )
    return visit.form(
        "ticks", "", [], {"save": _("See what would change")}, body=matrix, hidden=[("was", was)]
    )


def _value(holder: str, name: str) -> str:
    """No name or zone holds a comma."""
    return f"{holder},{name}"


def _cell(holder: str, name: str, is_given: bool, is_ticked: bool | None) -> str:
    """It has no box if `is_ticked` is None."""
    reach = current_graph().whole_reach(holder)
    is_inherited = not is_given and name != holder and covering(name, reach)
    if not (is_given or is_inherited) and is_ticked is None:
        return _EMPTY
    label = f"{display(holder)}: {display(name)}"
    if is_inherited:
        path = [holder, *(each for each in path_to(name, reach) if each != holder)]
        label = _("inherited: {path}").format(path=chain(path))
    control = "\N{CHECK MARK}" if is_given else ""
    if is_ticked is not None:
        control = tick("tick", _value(holder, name), label, is_ticked=is_ticked)
    kind = "given" if is_given else "inherited" if is_inherited else ""
    return str(
        format_html('<td class="{}" title="{}"><label>{}</label></td>', kind, label, control)
    )


def _changes(visit: Visit) -> dict[str, bool]:
    """The boxes that were changed, each with whether it is ticked now."""
    ticked, was = set(visit.ticked("tick")), set(visit.request.POST.get("was", "").split(";;"))
    return {value: value in ticked for value in sorted(ticked ^ was) if value}


def _edge(value: str) -> Fact:
    holder, _comma, stored = value.partition(",")
    name, zone = split_zone(stored)
    name = name if name in POWERS else valid_name(name)
    return Fact("inherit", valid_name(holder), in_zone(name, zone and validate_zone(zone, name)))


def _save(visit: Visit) -> Outcome:
    plan = [Change(_edge(value), is_ticked or None) for value, is_ticked in _changes(visit).items()]
    return change_edges(visit.actor, plan, visit.posted("reason"))
