"""The page of one group. `group_edits.py` does what its forms post."""

import time
from collections.abc import Iterator
from typing import Any

from django import forms

from permissions.audit.directory import current_graph
from permissions.audit.members import Ends, ends_of, givers_of, memberships_of, others_with
from permissions.checking.labels import get_label
from permissions.config import display
from permissions.core import policies
from permissions.core.facts import Fact, Step
from permissions.core.names import GRANT, MAX_DESCRIPTION, MAX_LENGTH, split_zone
from permissions.core.text import _
from permissions.web.admin import blocks, form_fields
from permissions.web.admin.audiences import seen_page
from permissions.web.admin.entries import log_table
from permissions.web.admin.group_edits import GroupEdit
from permissions.web.admin.links import MOST_LISTED, joined, lasts, link, quiet, some_of
from permissions.web.admin.serving import Visit

MOST_SORTED = 1000  # members, by name


def group_page(visit: Visit, group: str, *, may_delete: bool) -> Any:
    if done := visit.submitted(GroupEdit(visit, group).make):
        return done
    page, links, members = _Page(visit, group), visit.links, memberships_of(group, MOST_SORTED)
    parts = [
        blocks.Facts(page.facts(), id="facts"),
        blocks.SideBySide(list(page.panels())),
        page.permissions(),
        page.people("members", _("Members"), members, _("It has no members.")),
        page.removing() if len(members) > blocks.PER_PAGE else None,
        page.people("invited", _("Invited"), ends_of(others_with("offer", group)), kind="offer"),
        blocks.SideBySide(list(page.settings())),
        log_table(visit, [group, GRANT + group]),
    ]
    tools = [
        link(links.to("names/", name=group), _("Who passes it, and what uses it")),
        *([link("../delete/", _("Delete"))] if may_delete else []),
    ]
    return visit.page(group, parts, parent=link(links.to("group/"), _("Groups")), tools=tools)


class _Page:
    def __init__(self, visit: Visit, group: str) -> None:
        self._visit, self._links, self._group = visit, visit.links, group
        self._graph = current_graph()
        self._guild, self._names = self._graph.guilds.get(group), self._graph.with_titles(group)

    def facts(self) -> dict[str, object]:
        graph, links, names = self._graph, self._links, self._names
        label, givers = get_label(self._group), givers_of(self._group)
        leaders, count = links.some_people(givers.people)
        leading = [*leaders, *map(links.name, givers.holders[:MOST_LISTED])]
        included = [h for h in graph.inherits if h not in names and {*graph.inherits[h]} & {*names}]
        entries = (
            link(links.to("policy/", holder=name), "; ".join(policies.in_lines(policy.data)))
            for name in names
            if (policy := graph.policies.get(name))
        )
        rules = {rule.name for name in names for rule in graph.rules.get(name, ())}
        return {
            _("Label"): label and label.text,
            _("Description"): label and label.description,
            _("Titles, lowest first"): joined(map(self._title, names[1:]), " < "),
            _("Leaders"): some_of(leading, count + len(givers.holders)) or _("Nobody."),
            _("Officers"): joined(map(self._title, givers.officers)),
            _("Takes in all of"): links.some_names(sorted(included)),
            _("Policy"): joined(entries, "; "),
            _("Rules"): joined(map(links.rule, sorted(rules))),
        }

    def _title(self, name: str) -> str:
        guild = self._guild
        is_title = guild and name in guild.titles
        return link(self._links.to_name(name), guild.word(name)) if guild and is_title else ""

    def _may_assign(self, name: str) -> bool:
        return not self._visit.giver.refusal_to_assign(name, time.time())

    def _choice(self, box: str, label: str, names: list[str]) -> list[blocks.Box]:
        """Of the guild itself or its titles."""
        choices = [(name, name) for name in names]
        return [blocks.Box(box, label, forms.Select(choices=choices))] if self._guild else []

    def panels(self) -> Iterator[blocks.Panel]:
        visit = self._visit
        if open_ := list(filter(self._may_assign, self._names)):
            asked = [
                form_fields.people_box("add_members"),
                *self._choice("title", _("Title"), open_),
            ]
            buttons = {"add": _("Add")} | ({"invite": _("Invite")} if self._guild else {})
            asked += [form_fields.time_box(), form_fields.reason_box()]
            yield visit.panel("add", _("Add members"), asked, buttons)
        if open_ := [
            n for n in self._names if not visit.giver.refusal_to_edit_edges(n, self._group, 1)
        ]:
            asked = [
                form_fields.names_box("give_permissions"),
                *self._choice("holder", _("To"), open_),
            ]
            asked += [form_fields.zone_box(), form_fields.reason_box()]
            yield visit.panel("give", _("Give permissions"), asked, {"give": _("Give")})

    def removing(self) -> blocks.Panel | None:
        asked = [form_fields.people_box("remove_others"), form_fields.reason_box()]
        panel = self._visit.panel("remove", _("Remove by name"), asked, {"others": _("Remove")})
        return panel if self._may_assign(self._group) else None

    def settings(self) -> Iterator[blocks.Panel]:
        visit, group, guild = self._visit, self._group, self._guild
        text, description = get_label(group) or ("", "")
        asked = [
            blocks.Box("label", _("Label"), form_fields.plain(maxlength=MAX_LENGTH), text),
            blocks.Box(
                "description",
                _("Description"),
                form_fields.plain(maxlength=MAX_DESCRIPTION),
                description,
            ),
        ]
        yield visit.panel("label", _("Label"), asked, {"label": _("Save the label")})
        words = list(map(guild.word, guild.titles)) if guild else None
        if visit.allowed([Step(Fact("titles", group), words, words or [])]):
            hint = _("With commas. Titles make a group a guild, which its members can leave.")
            box = blocks.Box(
                "titles",
                _("Titles, lowest first"),
                form_fields.plain(required=True),
                ", ".join(words or ()),
                hint,
            )
            yield visit.panel("titles", _("Titles"), [box], {"titles": _("Set the titles")})
        if self._may_assign(GRANT + group):
            asked = [form_fields.people_box("add_leaders"), form_fields.time_box()]
            yield visit.panel("lead", _("Add leaders"), asked, {"lead": _("Appoint")})

    def permissions(self) -> blocks.Table:
        visit, given_to = self._visit, self._graph.given_to
        edges = (Fact("inherit", each, name) for each in self._names for name in given_to(each))
        shown, foot = blocks.paged(visit.request, "permissions", edges)
        removable = visit.allowed(Step(fact, True, None) for fact in shown)
        rows = [
            [
                self._links.labelled(fact.name),
                self._title(fact.target) or quiet(_("all members")),
                blocks.row_form(
                    visit.token,
                    {"holder": fact.target, "take_permissions": fact.name},
                    blocks.button("take", _("Take"), display(fact.name))
                    if fact in removable
                    else "",
                ),
            ]
            for fact in shown
        ]
        columns = [_("Name"), _("For"), ""]
        return blocks.Table(
            "permissions", _("Permissions"), columns, rows, _("It carries no name."), foot
        )

    def people(
        self, id_: str, title: str, ends: Ends, empty: str = "", kind: str = "grant"
    ) -> blocks.Table:
        shown, foot = seen_page(self._visit, id_, ends)
        facts = [Fact(kind, each.key, each.name) for each in shown]
        removable = self._visit.removable(facts) if self._may_assign(self._group) else set()
        rows = [
            [
                self._links.person(each.key),
                joined(filter(None, (self._title(each.name), split_zone(each.name)[1]))),
                lasts(each.end),
                self._controls(fact, each.display_name) if fact in removable else "",
            ]
            for each, fact in zip(shown, facts, strict=True)
        ]
        columns = [_("Who"), _("Title") if self._guild else "", _("Time left"), ""]
        heading = f"{title} ({len({key for key, _name in ends}):,})"
        return blocks.Table(
            id_, heading, columns, rows, _("None that you may examine.") if ends else empty, foot
        )

    def _controls(self, fact: Fact, who: str) -> str:
        guild, buttons = self._guild, [blocks.button("remove", _("Remove"), who)]
        if guild and fact.kind == "grant" and fact.name in guild.names:
            level = guild.level(fact.name)
            if level + 1 < len(guild.titles) and self._may_assign(guild.titles[level + 1]):
                buttons.append(blocks.button("promote", _("Promote"), who))
            if level and self._may_assign(guild.titles[level - 1]):
                buttons.append(blocks.button("demote", _("Demote"), who))
        row = {
            "remove_members": fact.target,
            "held": fact.name,
            "zone": split_zone(fact.name)[1] or "",
        }
        return blocks.row_form(self._visit.token, row, *buttons)
