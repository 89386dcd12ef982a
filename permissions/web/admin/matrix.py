"""Ranks and groups against names. Ticking is saved as one change, after a look at its outcome."""

from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from django.contrib import messages
from django.utils.html import format_html
from django.utils.safestring import mark_safe

from permissions.audit.directory import current_graph
from permissions.audit.members import all_groups
from permissions.audit.typos import Typos
from permissions.checking.errors import Unauthorized
from permissions.checking.powers import POWERS
from permissions.checking.vocabulary import Vocabulary
from permissions.config import canonical, chain, display, valid_name
from permissions.core.facts import Change, Fact, Step
from permissions.core.graph import path_to
from permissions.core.names import IN_ZONE, USER, covering, in_zone, split_zone, validate_zone
from permissions.core.text import _, split_list
from permissions.grants.edges import change_edges
from permissions.running.actions import Outcome, trial_of
from permissions.web.admin.blocks import Block, Box, Notes, Panel, paged
from permissions.web.admin.confirming import asking, consequences
from permissions.web.admin.form_fields import Suggesting
from permissions.web.admin.links import joined, link
from permissions.web.admin.serving import Visit

ROWS, COLUMNS = 25, 20
_EMPTY: str = mark_safe("<td></td>")


@dataclass
class Matrix(Block):
    heads: list[str]
    rows: list[tuple[str, str]]  # each one's name and cells
    was: str  # the boxes that are ticked to begin with
    words: dict[str, object]


def matrix_page(visit: Visit) -> Any:
    if visit.request.method == "POST" and (answer := _saving(visit)):
        return answer
    wanted = split_list(visit.asked("names"))[:ROWS]
    named = _names_like(visit, wanted)
    holders, across = paged(visit.request, "columns", _holders(visit, named), COLUMNS)
    names, down = paged(visit.request, "rows", named if wanted else _held_by(holders), ROWS)
    asked = [
        Box("holders", _("Ranks and groups"), Suggesting("names"), visit.asked("holders")),
        Box("names", _("Names"), Suggesting("names"), visit.asked("names")),
    ]
    hint = _("Filter by parts of names, with commas. To give a name that has no row, filter by it.")
    blocks = [
        Panel("filter", "", asked, {"": _("Filter")}, method="get"),
        Notes([hint]),
        Notes(Typos([name for name in wanted if name in names], visit.who).notes(), "warning"),
        _matrix(visit, holders, names, across, down),
    ]
    return visit.page(_("Matrix"), blocks)


def _names_like(visit: Visit, wanted: list[str]) -> list[str]:
    graph, known = current_graph(), Vocabulary(visit.who)
    every, found = {*known.candidates(), *graph.inherited} if wanted else (), set()
    for text in wanted:
        fitting = {name for name in every if text.casefold() in name.replace(IN_ZONE, " in ")}
        with suppress(ValueError):
            fitting |= {valid_name(text)} if not fitting or text in known else set()
        found |= fitting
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
    graph = current_graph()
    given = {holder: set(graph.given_to(holder)) for holder in holders}
    steps = [
        Step(Fact("inherit", h, n), *((True, None) if n in given[h] else (None, True)))
        for h in holders
        for n in names
        if n in given[h] or h not in graph.whole_reach(n)  # which would be a cycle
    ]
    editable = {(fact.target, fact.name) for fact in visit.allowed(steps)}
    rows = [
        (
            visit.links.name(name),
            joined((_cell(h, name, name in given[h], (h, name) in editable) for h in holders), ""),
        )
        for name in names
    ]
    words: dict[str, object] = {
        "name": _("Name"),
        "given": _("given"),
        "inherited": _("inherited"),
        "save": editable and _("See what would change"),
        "across": across and joined([_("Ranks and groups"), across], ": "),
        "down": down and joined([_("Names"), down], ": "),
    }
    was = [_value(holder, name) for holder, name in sorted(editable) if name in given[holder]]
    return Matrix(list(map(visit.links.name, holders)), rows, ";;".join(was), words)


def _value(holder: str, name: str) -> str:
    """No name or zone holds a comma."""
    return f"{holder},{name}"


def _cell(holder: str, name: str, is_given: bool, is_editable: bool) -> str:
    reach = current_graph().whole_reach(holder)
    is_inherited = not is_given and name != holder and covering(name, reach)
    if not (is_given or is_inherited or is_editable):
        return _EMPTY
    label = f"{display(holder)}: {display(name)}"
    if is_inherited:
        path = [holder, *(each for each in path_to(name, reach) if each != holder)]
        label = _("inherited: {path}").format(path=chain(path))
    control = "\N{CHECK MARK}" if is_given else ""
    if is_editable:
        box = '<input type="checkbox" name="tick" value="{}" aria-label="{}"{}>'
        control = format_html(box, _value(holder, name), label, " checked" * is_given)
    kind = "given" if is_given else "inherited" if is_inherited else ""
    return str(
        format_html('<td class="{}" title="{}"><label>{}</label></td>', kind, label, control)
    )


def _edge(value: str) -> Fact:
    holder, _comma, stored = value.partition(",")
    name, zone = split_zone(stored)
    name = name if name in POWERS else valid_name(name)
    return Fact("inherit", valid_name(holder), in_zone(name, zone and validate_zone(zone, name)))


def _saving(visit: Visit) -> Any:
    """Only the boxes that were changed count, so that nobody else's change is overwritten."""
    post, back = visit.request.POST, visit.request.get_full_path()
    ticked, was = set(post.getlist("tick")), set(filter(None, post.get("was", "").split(";;")))
    plan = [Change(_edge(value), value in ticked or None) for value in sorted(ticked ^ was)]

    def saving() -> Outcome:
        outcome = change_edges(visit.actor, plan, visit.posted("reason"))
        wording = _("Saved as one change. Edges changed: {count}.")
        return outcome.summed_up(wording.format(count=len(outcome.entries)))

    if visit.posted("do") == "confirm":
        return visit.submitted(saving)
    try:
        trial = trial_of(saving)
    except (ValueError, Unauthorized) as refusal:
        visit.say([refusal], messages.ERROR)
        return None
    hidden = [("was", ";;".join(was - ticked)), *(("tick", value) for value in ticked - was)]
    blocks = consequences(visit, trial)
    blocks.append(asking(visit, _("Save"), back, hidden))
    return visit.page(_("Save the matrix?"), blocks, parent=link(back, _("Matrix")))
