"""The page of one group. `group_edits.py` does what its buttons ask."""

import time
from collections.abc import Iterator
from operator import attrgetter
from typing import Any

from permissions.audit.directory import current_graph
from permissions.audit.members import Seat, givers_of, invitations_to, seats_in
from permissions.checking.labels import get_label, locale_in_use
from permissions.core import policies
from permissions.core.facts import Fact, Step
from permissions.core.names import GRANT, GROUP, MAX_DESCRIPTION, MAX_LENGTH, split_zone
from permissions.core.text import _
from permissions.web.admin import form_fields
from permissions.web.admin.blocks import (
    PER_PAGE,
    Block,
    Box,
    Facts,
    SideBySide,
    Table,
    button,
    controls,
    paged,
    pressing,
)
from permissions.web.admin.entries import log_table
from permissions.web.admin.form_fields import plain, reason_box
from permissions.web.admin.links import group_title
from permissions.web.admin.markup import filled, how_long, joined, lasts, lines, link, quiet
from permissions.web.admin.pages import opening
from permissions.web.admin.pages.group_edits import GroupEdits
from permissions.web.admin.serving import Visit
from permissions.web.admin.submitting import submitted

MOST_SORTED = 1000  # members, by name


def group_page(visit: Visit, group: str) -> Any:
    prefilled = {
        "titles": Fact("titles", group),
        "label": Fact("label", group, locale_in_use(group)),
    }
    shown = [fact for verb, fact in prefilled.items() if visit.pressed == [verb]]
    actions = {**GroupEdits(visit, group).actions(), **opening.actions_of(visit, group)}
    if done := submitted(visit, actions, shown=shown):
        return done
    page, links, members = _Page(visit, group), visit.links, seats_in(group, MOST_SORTED)
    blocks = [
        Facts(page.facts(), id="facts"),
        page.seats("members", _("Members"), members, _("It has no members.")),
        page.seats("invited", _("Invited"), invitations_to(group), kind="offer"),
        SideBySide(list(page.forms(is_long=len(members) > PER_PAGE))),
        page.permissions(),
        page.leaders(),
        SideBySide(list(page.settings())),
        log_table(visit, [group, GRANT + group]),
    ]
    uses = link(links.to("names/", name=group), _("What uses it"))
    parent = link(links.to("group/"), _("Groups"))
    tools = [uses, *deletion_link(visit, group)]
    return visit.page(group_title(group), blocks, parent=parent, tools=tools)


def deletion_link(visit: Visit, group: str) -> list[str]:
    """If they may, by what the graph tells. The page that deletes it vets its members too."""
    graph = current_graph()
    names, tables = (
        graph.with_titles(group),
        {"policy": graph.policies, "rule": graph.rules, "depend": graph.depends},
    )
    carried = {Fact("inherit", name, each) for name in names for each in graph.given_to(name)}
    carried |= {Fact(kind, name) for kind in tables for name in names if name in tables[kind]}
    if visit.giver.refusal_to_take(group) or carried - visit.allowed(
        Step(f, True, None) for f in carried
    ):
        return []
    return [link(visit.links.to("group/delete/", name=group.removeprefix(GROUP)), _("Delete"))]


class _Page:
    def __init__(self, visit: Visit, group: str) -> None:
        self._visit, self._links, self._group = visit, visit.links, group
        self._graph, self._givers = current_graph(), givers_of(group)
        self._guild, self._names = self._graph.guilds.get(group), self._graph.with_titles(group)

    def facts(self) -> dict[str, object]:
        graph, links, names, label = self._graph, self._links, self._names, get_label(self._group)
        included = [h for h in graph.inherits if h not in names and {*graph.inherits[h]} & {*names}]
        entries = (
            links.policy(name, "; ".join(policies.in_lines(policy.data)))
            for name in names
            if (policy := graph.policies.get(name))
        )
        rules = {rule.name for name in names for rule in graph.rules.get(name, ())}
        return {
            _("In a lock"): f"perm({self._group})",
            _("Description"): label and label.description,
            _("Titles, lowest first"): joined(map(self._title, names[1:]), " < "),
            _("Also led by"): links.some_holders(self._givers.holders),
            _("Officers"): joined(map(self._title, self._givers.officers)),
            _("Takes in all of"): links.some_holders(sorted(included)),
            _("Policy"): joined(entries, "; "),
            _("Rules"): joined(map(links.rule, sorted(rules))),
        }

    def _word(self, name: str) -> str:
        guild = self._guild
        return guild.word(name) if guild and name in guild.titles else ""

    def _title(self, name: str) -> str:
        return (word := self._word(name)) and self._links.name(name, word)

    def _may_assign(self, name: str) -> bool:
        return not self._visit.giver.refusal_to_assign(name, time.time())

    def _choice(self, box: str, label: str, names: list[str], of_all: str) -> list[Box]:
        """Of the guild itself, for which `of_all` stands, or its titles."""
        choices = [(name, self._word(name) or of_all) for name in names]
        return [form_fields.choice_box(box, label, choices)] if self._guild else []

    def forms(self, *, is_long: bool) -> Iterator[Block]:
        visit, group = self._visit, self._group
        if open_ := list(filter(self._may_assign, self._names)):
            titles = self._choice("title", _("Title"), open_, _("the lowest, or the one they have"))
            boxes = [form_fields.people_box("add_members"), *titles, form_fields.time_box()]
            buttons = {"add": _("Add")} | ({"invite": _("Invite")} if self._guild else {})
            yield visit.form("add", _("Add members"), [*boxes, reason_box()], buttons)
        if is_long and self._may_assign(group):
            boxes = [form_fields.people_box("remove_others"), reason_box()]
            yield visit.form("remove", _("Remove by name"), boxes, {"others": _("Remove")})
        if open_ := [n for n in self._names if not visit.giver.refusal_to_edit_edges(n, group, 1)]:
            holders = self._choice("holder", _("To"), open_, _("all members"))
            boxes = [form_fields.names_box("give_permissions"), *holders, form_fields.zone_box()]
            yield visit.form(
                "give", _("Give permissions"), [*boxes, reason_box()], {"give": _("Give")}
            )

    def settings(self) -> Iterator[Block]:
        visit, group, guild = self._visit, self._group, self._guild
        if self._may_assign(GRANT + group):
            boxes = [form_fields.people_box("add_leaders"), form_fields.time_box(), reason_box()]
            yield visit.form("lead", _("Add leaders"), boxes, {"lead": _("Appoint")})
        words = list(guild.words) if guild else None
        if visit.allowed([Step(Fact("titles", group), words, words or [])]):
            hint = _(
                "Lowest first, with commas. Titles make a group a guild, which members can leave."
            )
            box = Box("titles", _("Titles"), plain(required=True), _as_a_list(words or []), hint)
            yield visit.form(
                "titles", _("Titles"), [box, reason_box()], {"titles": _("Set the titles")}
            )
        text, description = get_label(group) or ("", "")
        boxes = [
            Box("label", _("Label"), plain(maxlength=MAX_LENGTH), text),
            Box("description", _("Description"), plain(maxlength=MAX_DESCRIPTION), description),
            reason_box(),
        ]
        yield visit.form("label", _("Label"), boxes, {"label": _("Save the label")})
        yield from filter(None, [opening.form(visit, group)])

    def permissions(self) -> Block:
        visit, links, given_to = self._visit, self._links, self._graph.given_to
        edges = (Fact("inherit", each, name) for each in self._names for name in given_to(each))
        shown, foot = paged(visit.request, "permissions", edges)
        removable, rows = visit.allowed(Step(fact, True, None) for fact in shown), []
        for fact in shown:
            about = f"{links.plain(fact.name)} {self._word(fact.target)}".strip()
            taking = button(pressing("take", *fact[1:]), _("Take"), about)
            holders = self._title(fact.target) or quiet(_("all members"))
            rows.append([links.name(fact.name), holders, controls(fact in removable and taking)])
        columns, empty = [_("Permission"), _("For"), ""], _("It carries no permission.")
        return visit.with_buttons(
            Table("permissions", _("Permissions"), columns, rows, empty, foot)
        )

    def leaders(self) -> Block:
        visit, everyone = self._visit, self._givers.people
        shown, foot = paged(visit.request, "leaders", visit.seen_of(everyone, attrgetter("key")))
        self._links.meet(each.key for each in shown)
        own = (
            Fact("grant", each.key, each.name) for each in shown if each.name == GRANT + self._group
        )
        removable = {fact[1:] for fact in visit.removable(own)}
        rows = [
            [
                self._links.person(key),
                "" if name == GRANT + self._group else self._links.name(name),
                lasts(end),
                controls(
                    (key, name) in removable
                    and button(pressing("unlead", key), _("Remove as leader"), called)
                ),
            ]
            for called, key, name, end in shown
        ]
        columns = [_("Who"), _("By"), _("Time left"), ""]
        empty = _("None that you may examine.") if everyone else _("Nobody.")
        return visit.with_buttons(Table("leaders", _("Leaders"), columns, rows, empty, foot))

    def seats(
        self, id_: str, title: str, seats: list[Seat], empty: str = "", kind: str = "grant"
    ) -> Block:
        visit = self._visit
        shown, foot = paged(visit.request, id_, visit.seen_of(seats, attrgetter("key")))
        self._links.meet(seat.key for seat in shown)
        facts = [Fact(kind, seat.key, next(iter(seat.held))) for seat in shown]
        removable = visit.removable(facts) if self._may_assign(self._group) else set()
        rows = [
            [
                self._links.person(seat.key),
                self._titles_of(seat),
                self._links.zone(seat.zone),
                lines(map(how_long, seat.held.values())),
                self._buttons(fact, seat) if fact in removable else "",
            ]
            for seat, fact in zip(shown, facts, strict=True)
        ]
        columns = [_("Who"), _("Title"), _("Zone"), _("Time left"), ""]
        heading = f"{title} ({len({seat.key for seat in seats}):,})"
        empty = _("None that you may examine.") if seats else empty
        return visit.with_buttons(Table(id_, heading, columns, rows, empty, foot))

    def _titles_of(self, seat: Seat) -> str:
        """One that is lent comes first, and then the one that they return to."""
        first, *later = (self._title(split_zone(name)[0]) for name in seat.held)
        return first and lines([first, *(filled(_("then {title}"), title=each) for each in later)])

    def _buttons(self, fact: Fact, seat: Seat) -> str:
        guild, who = self._guild, self._links.display_name(seat.key) or ""
        about = f"{who} {seat.zone or ''}".strip()
        removing = _("Remove") if fact.kind == "grant" else _("Withdraw")
        buttons = [button(pressing("remove", seat.key, seat.zone or ""), removing, about)]
        if guild and fact.kind == "grant" and fact.name in guild.names:
            level = guild.level(fact.name)
            if level + 1 < len(guild.titles) and self._may_assign(guild.titles[level + 1]):
                buttons.append(button(pressing("promote", seat.key), _("Promote"), who))
            if level and self._may_assign(guild.titles[level - 1]):
                buttons.append(button(pressing("demote", seat.key), _("Demote"), who))
        return controls(*buttons)


def _as_a_list(words: list[str]) -> str:
    """A lone title with a space would be taken for a list that lacks its commas."""
    return f'"{words[0]}"' if len(words) == 1 and " " in words[0] else ", ".join(words)
