"""The list of groups, and the pages that add and delete one."""

from collections.abc import Iterator
from typing import Any

from django.contrib.admin.utils import unquote
from django.http import HttpResponseRedirect

from permissions.audit.directory import current_graph
from permissions.audit.members import all_groups, count_members
from permissions.checking.labels import get_label
from permissions.core.facts import Fact, Step
from permissions.core.graph import Graph
from permissions.core.text import _
from permissions.groups import actions as groups
from permissions.running.actions import Actor, Outcome
from permissions.web.admin import forms
from permissions.web.admin.blocks import Notes
from permissions.web.admin.form_fields import lazy_
from permissions.web.admin.group import group_page
from permissions.web.admin.links import MOST_LISTED, joined, link, some_of
from permissions.web.admin.serving import Visit
from permissions.web.admin.tables import FactPage, StaffPage, column, text_column


def _carries(row: Any) -> str:
    names = current_graph().inherits.get(row.name, ())
    return some_of(list(map(row.visit.links.name, names[:4])), len(names))


class GroupPage(FactPage):
    form, called = forms.GroupForm, (lazy_("group"), lazy_("Groups"))
    fixed = search_fields = ordering = ("name",)
    list_display = ("name_", "label", "members", "carries")

    name_ = text_column(lazy_("Name"), "name")
    label = column(lazy_("Label"), lambda row: label.text if (label := get_label(row.name)) else "")
    members = column(lazy_("Members"), lambda row: row.member_count)
    carries = column(lazy_("Permissions"), _carries)

    def get_fields(self, request: Any, obj: Any = None) -> list[str]:
        """Whoever will not lead it is not asked what goes in it."""
        acting = Visit.of(request).giver
        leads = acting.is_developer or acting.founds_groups
        filling = ["give_permissions", "add_members", "duration"] if leads else []
        return ["name", "label", *filling, "reason"]

    def change_view(self, request: Any, object_id: str, *args: Any, **kwargs: Any) -> Any:
        if not (row := self.get_object(request, unquote(object_id))):
            return self._get_obj_does_not_exist_redirect(request, self.opts, object_id)
        return group_page(Visit.of(request), row.name, may_delete=row.is_removable)

    def response_add(self, request: Any, obj: Any, post_url_continue: Any = None) -> Any:
        return HttpResponseRedirect(Visit.of(request).links.to(f"group/{obj.pk}/change/"))

    def prepare(self, visit: Visit, rows: list[Any]) -> None:
        """By what the graph tells. The delete page vets its members too."""
        StaffPage.prepare(self, visit, rows)
        graph = current_graph()
        carried = {row.name: _carried(graph, row.name) for row in rows}
        allowed = visit.allowed(Step(f, True, None) for facts in carried.values() for f in facts)
        for row in rows:
            row.is_removable = not visit.giver.refusal_to_take(row.name) and allowed.issuperset(
                carried[row.name]
            )

    def get_changelist_instance(self, request: Any) -> Any:
        page = super().get_changelist_instance(request)
        counts = count_members({group.name for group in page.result_list})
        for group in page.result_list:
            group.member_count = counts[group.name]
        return page

    def delete_rows(self, actor: Actor, rows: list[Any], reason: str) -> Iterator[Outcome]:
        yield groups.delete(actor, [row.name for row in rows], reason)

    def describe(self, row: Any) -> str:
        return str(row.name)

    def changelist_view(self, request: Any, extra_context: Any = None) -> Any:
        links = Visit.of(request).links
        unlisted = [name for name in all_groups() if not links.to_group(name)]
        adding = [link(links.to("group/add/", name=name), name) for name in unlisted[:MOST_LISTED]]
        note = joined([_("In use, but not listed yet:"), some_of(adding, len(unlisted))], " ")
        return super().changelist_view(request, {"blocks": [Notes([note] if unlisted else [])]})


def _carried(graph: Graph, group: str) -> list[Fact]:
    names = graph.with_titles(group)
    edges = (Fact("inherit", name, each) for name in names for each in graph.inherits.get(name, ()))
    tables = {"policy": graph.policies, "rule": graph.rules, "depend": graph.depends}
    others = [Fact(kind, name) for kind, table in tables.items() for name in names if name in table]
    return [edge for edge in edges if edge.name not in names] + others
