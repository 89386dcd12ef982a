"""The list of groups, and the pages that add and delete one."""

from functools import partial
from typing import Any

from django.http import HttpResponseRedirect

from permissions.audit.directory import current_graph, value_of
from permissions.audit.members import all_groups, count_members
from permissions.checking.labels import get_label
from permissions.checking.spoken import group_called, is_role
from permissions.core.facts import Fact
from permissions.core.names import GROUP, MAX_LENGTH
from permissions.core.text import _, as_sentence
from permissions.grants.labels import labelling
from permissions.groups import actions as groups
from permissions.groups.actions import group_name
from permissions.running.actions import Outcome
from permissions.web.admin import form_fields
from permissions.web.admin.blocks import Box, Table, paged
from permissions.web.admin.links import group_title
from permissions.web.admin.markup import link, some_of
from permissions.web.admin.pages.group import group_page
from permissions.web.admin.pages.group_edits import GroupEdits
from permissions.web.admin.serving import Visit
from permissions.web.admin.submitting import confirming, gone, submitted


def groups_page(visit: Visit) -> Any:
    if typed := visit.asked("name"):
        if not (group := _existing(typed)):
            guild = GROUP + typed.rpartition(":")[0]  # if it is of a title that has gone
            is_a_guild = guild in current_graph().guilds and not visit.is_post
            return HttpResponseRedirect(visit.links.to_group(guild)) if is_a_guild else _gone(visit)
        if is_role(group):
            return HttpResponseRedirect(visit.links.to_group(group))
        return group_page(visit, group)
    wanted = visit.asked("q").casefold()
    fitting = (g for g in all_groups() if wanted in g or wanted in group_title(g).casefold())
    shown, foot = paged(visit.request, "groups", (g for g in fitting if not is_role(g)))
    counts = count_members(shown)
    rows = [
        [
            link(visit.links.to_group(group), group.removeprefix(GROUP)),
            label.text if (label := get_label(group)) else "",
            str(counts[group]),
            _carries(visit, group),
        ]
        for group in shown
    ]
    columns = [_("Group"), _("Label"), _("Members"), _("Permissions")]
    table = Table("groups", _("Groups"), columns, rows, _("There is nothing to show."), foot)
    tools = [link(visit.links.to("group/add/"), _("Add a group"))]
    return visit.page(_("Groups"), [visit.search(), table], tools=tools)


def _existing(typed: str) -> str | None:
    try:
        group = group_name(typed)
    except ValueError:
        return None
    return group if group in all_groups() else None


def _gone(visit: Visit) -> Any:
    return gone(visit, "group/", _("There is no group of that name. It may have been deleted."))


def _carries(visit: Visit, group: str) -> str:
    names = current_graph().given_to(group)
    return some_of(list(map(visit.links.name, names[:4])), len(names))


def _parent(visit: Visit) -> str:
    return link(visit.links.to("group/"), _("Groups"))


def add_page(visit: Visit) -> Any:
    def back() -> str:
        return visit.links.to_group(group_name(visit.posted("name")))

    if done := submitted(visit, {"create": partial(_create, visit)}, back):
        return done
    boxes = [
        Box("name", _("Name"), form_fields.plain(required=True), visit.asked("name")),
        Box("label", _("Label"), form_fields.plain(maxlength=MAX_LENGTH)),
    ]
    if visit.giver.is_developer or visit.giver.founds_groups:  # or they will not lead it
        boxes += [
            form_fields.names_box("give_permissions", required=False),
            form_fields.people_box("add_members", _("Members"), required=False),
            form_fields.time_box()._replace(help=_("How long they stay, such as 3d.")),
        ]
    form = visit.form("create", "", [*boxes, form_fields.reason_box()], {"create": _("Create")})
    return visit.page(_("Add a group"), [form], parent=_parent(visit))


def _create(visit: Visit) -> Outcome:
    if value_of(Fact("group", group := group_name(visit.posted("name")))):
        raise ValueError(as_sentence(_("{group} already exists").format(group=group_called(group))))
    if (guild := current_graph().guilds.get(group)) and guild.name != group:
        wording = _("{name} is part of the guild {guild} already.")
        raise ValueError(wording.format(name=group, guild=guild.name))
    label = labelling(group, text, "", None) if (text := visit.posted("label")) else None
    outcome, edits = (
        groups.create(visit.actor, group, visit.posted("reason"), label),
        GroupEdits(visit, group),
    )
    if visit.posted("give_permissions"):
        outcome.add(edits.give())
    if visit.posted("add_members"):
        outcome.add(edits.add())
    return outcome


def delete_page(visit: Visit, typed: str = "") -> Any:
    """Of a role too."""
    if not (group := _existing(typed or visit.asked("name"))):
        return _gone(visit)
    return confirming(
        visit,
        _("Delete {what}?").format(what=group_called(group)),
        _("Delete"),
        partial(groups.delete, visit.actor, [group]),
        visit.links.to("roles/" if is_role(group) else "group/"),
        parent=visit.links.group(group),
    )
