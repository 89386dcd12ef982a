"""The pages that need little but their columns."""

import time
from typing import Any

from permissions.changing.validation import owner_key
from permissions.config import canonical, display
from permissions.core import policies
from permissions.core.facts import Change, Fact
from permissions.core.names import split_zone
from permissions.core.tails import Tail
from permissions.core.text import _
from permissions.explaining.listings import current_graph
from permissions.explaining.visits import load, visiting
from permissions.grants import actions as grants, labels
from permissions.grants.actions import may_edit
from permissions.grants.edges import change_edges
from permissions.policies import actions as editing
from permissions.running.actions import Actor, Outcome
from permissions.web.admin import forms
from permissions.web.admin.explorer import explorer_page
from permissions.web.admin.fields import lazy_
from permissions.web.admin.links import MOST_LISTED, joined, lasts
from permissions.web.admin.serving import Visit
from permissions.web.admin.tables import FactPage, StaffPage, column


class EdgePage(FactPage):
    form, called = forms.EdgeForm, (lazy_("edge"), lazy_("Edges"))
    fields, shown = ("source", "kind", "target", "reason"), ("holder", "link_", "name")
    list_display, list_display_links = (*shown, "removal"), None
    ordering = ("source", "kind", "target")
    list_filter = ("kind",)
    search_fields = ("source", "target")
    has_change_permission = StaffPage.has_add_permission

    def refusal_to_write(self, visit: Visit) -> str | None:
        """Leaders give to their own groups on those groups' pages."""
        ranks = current_graph().ranks
        wording = _("that takes the rank {rank}").format(rank=ranks.title(ranks.admin))
        return wording if visit.giver.rank < ranks.admin else None

    def fact(self, row: Any) -> Fact:
        return Fact(row.kind, canonical(row.source), canonical(row.target))

    def delete_row(self, actor: Actor, row: Any, reason: str) -> Outcome:
        return change_edges(actor, [Change(self.fact(row), None)], reason)

    @column(lazy_("Holder"), "source")
    def holder(self, row: Any) -> str:
        return str(row.visit.links.name(row.source))

    @column(lazy_("Kind"), "kind")
    def link_(self, row: Any) -> str:
        return forms.edge_kinds()[row.kind]

    @column(lazy_("Name"), "target")
    def name(self, row: Any) -> str:
        return str(row.visit.links.name(row.target))


class LabelPage(FactPage):
    form, called = forms.LabelForm, (lazy_("label"), lazy_("Labels"))
    fixed = ordering = ("name", "locale")
    fields = ("name", "locale", "text", "description", "reason")
    list_display, list_display_links = ("name_", "language", "label"), ("label",)
    search_fields = ("name", "locale", "text")
    list_filter = ("locale",)

    def describe(self, row: Any) -> str:
        return _("the label of {name}").format(name=row.visit.links.plain(row.name))

    def delete_row(self, actor: Actor, row: Any, reason: str) -> Outcome:
        return labels.set_label(actor, row.name, None, "", row.locale, reason)

    @column(lazy_("Name"), "name")
    def name_(self, row: Any) -> str:
        return str(row.visit.links.name(row.name))

    @column(lazy_("Language"), "locale")
    def language(self, row: Any) -> str:
        return str(row.locale)

    @column(lazy_("Label"), "text")
    def label(self, row: Any) -> str:
        return str(row.text)


class AssignmentPage(FactPage):
    form = forms.AssignmentForm
    called = (lazy_("timed grant or denial"), lazy_("Timed grants and denials"))
    fields = ("who", "name", "denial", "duration", "reason")
    shown = ("holder", "name_", "kind", "lasts")
    list_display, list_display_links = (*shown, "removal"), None
    list_filter = ("denial",)
    search_fields = ("name",)
    has_change_permission = StaffPage.has_add_permission

    def get_queryset(self, request: Any) -> Any:
        return super().get_queryset(request).exclude(expires__lte=time.time())

    def prepare(self, visit: Visit, rows: list[Any]) -> None:
        visit.links.meet(row.owner for row in rows)
        super().prepare(visit, rows)
        for row in rows:
            row.is_removable &= bool(visit.links.title(row.owner))
        locked = [row for row in rows if row.is_removable and not visit.giver.is_delegate(row.name)]
        with visiting([row.owner for row in locked]) as owners:
            editable = {owner_key(owner) for owner in owners if may_edit(owner, visit.who)}
        for row in locked:
            row.is_removable = row.owner in editable

    def delete_row(self, actor: Actor, row: Any, reason: str) -> Outcome:
        if not (owners := load([row.owner])):  # deleted while the app was not installed
            return actor.change([Change(self.fact(row), None)], reason)
        grants.refuse_unless_editable(actor, owners[0], [row.name])
        name, zone = split_zone(row.name)
        removing = grants.lift if row.denial else grants.take
        return removing(actor, owners, Tail([name], zone, reason=reason))

    def describe(self, row: Any) -> str:
        return display(row.name)

    def fact(self, row: Any) -> Fact:
        return Fact("denial" if row.denial else "grant", row.owner, canonical(row.name))

    @column(lazy_("Who"))
    def holder(self, row: Any) -> str:
        return str(row.visit.links.person(row.owner))

    @column(lazy_("Name"), "name")
    def name_(self, row: Any) -> str:
        return str(row.visit.links.name(row.name))

    @column(lazy_("Kind"), "denial")
    def kind(self, row: Any) -> str:
        return _("Denied") if row.denial else _("Given")

    @column(lazy_("Time left"), "expires")
    def lasts(self, row: Any) -> str:
        return lasts(row.expires)


class PolicyPage(FactPage):
    form, called = forms.PolicyForm, (lazy_("policy"), lazy_("Policies"))
    fixed = search_fields = ordering = ("holder",)
    fields, shown = ("holder", "data", "reason"), ("holder_", "allows")
    list_display, list_display_links = shown, ("allows",)

    def refusal_to_write(self, visit: Visit) -> str | None:
        return visit.giver.develop()

    def describe(self, row: Any) -> str:
        return _("the policy of {name}").format(name=row.visit.links.plain(row.holder))

    def delete_row(self, actor: Actor, row: Any, reason: str) -> Outcome:
        return editing.set_policy(actor, row.holder, None, reason)

    @column(lazy_("Holder"), "holder")
    def holder_(self, row: Any) -> str:
        return str(row.visit.links.name(row.holder))

    @column(lazy_("Policy"))
    def allows(self, row: Any) -> str:
        policy = current_graph().policies.get(row.holder)  # which has none that is broken
        lines = list(policies.in_lines(policy.data)) if policy else []
        return joined(lines[:MOST_LISTED], "; ") or _("<None>")


class ExplorerPage(StaffPage):
    called = (lazy_("Explorer"), lazy_("Explorer"))

    def changelist_view(self, request: Any, extra_context: Any = None) -> Any:
        return explorer_page(Visit.of(request))
