"""The pages of one table each: edges, labels, timed grants and denials, policies and rules."""

import time
from collections.abc import Iterator
from typing import Any

from evennia.accounts.models import AccountDB
from evennia.objects.models import ObjectDB

from permissions.audit.directory import current_graph
from permissions.audit.everyone.batch_loading import briefly_loaded, load
from permissions.changing.validation import owner_key
from permissions.checking.puppets import own_keys
from permissions.checking.rules import as_list
from permissions.config import canonical, display
from permissions.core import policies
from permissions.core.change_syntax import Tail
from permissions.core.facts import RULE_FIELDS, Change, Fact
from permissions.core.names import split_zone
from permissions.core.text import _
from permissions.grants import actions as grants, labels
from permissions.grants.actions import may_edit
from permissions.grants.edges import change_edges
from permissions.policies import actions as editing
from permissions.rules import actions as rules
from permissions.rules.previews import constraints_in_words, fault_of, matches_of
from permissions.running.actions import Actor, Outcome
from permissions.web.admin import forms
from permissions.web.admin.blocks import Block, Notes, Table
from permissions.web.admin.explorer import explorer_page
from permissions.web.admin.form_fields import lazy_
from permissions.web.admin.links import MOST_LISTED, joined, lasts, link, some_of
from permissions.web.admin.serving import Visit
from permissions.web.admin.tables import FactPage, StaffPage, column, name_column, text_column


class EdgePage(FactPage):
    form, called = forms.EdgeForm, (lazy_("edge"), lazy_("Edges"))
    fields, shown = ("source", "kind", "target", "reason"), ("holder", "link_", "name")
    list_display, list_display_links = (*shown, "removal"), None
    ordering = ("source", "kind", "target")
    list_filter = ("kind",)
    search_fields = ("source", "target")
    has_change_permission = StaffPage.has_add_permission

    holder = name_column(lazy_("Holder"), "source")
    link_ = column(lazy_("Kind"), lambda row: forms.edge_kinds()[row.kind], "kind")
    name = name_column(lazy_("Name"), "target")

    def refusal_to_write(self, visit: Visit) -> str | None:
        """Leaders give to their own groups on those groups' pages."""
        ranks = current_graph().ranks
        wording = _("that takes the rank {rank}").format(rank=ranks.as_written(ranks.admin))
        return wording if visit.giver.rank < ranks.admin else None

    def fact(self, row: Any) -> Fact:
        return Fact(row.kind, canonical(row.source), canonical(row.target))

    def delete_rows(self, actor: Actor, rows: list[Any], reason: str) -> Iterator[Outcome]:
        yield change_edges(actor, [Change(self.fact(row), None) for row in rows], reason)


class LabelPage(FactPage):
    form, called = forms.LabelForm, (lazy_("label"), lazy_("Labels"))
    fixed = ordering = ("name", "locale")
    fields = ("name", "locale", "text", "description", "reason")
    list_display, list_display_links = ("name_", "language", "label"), ("label",)
    search_fields = ("name", "locale", "text")
    list_filter = ("locale",)

    name_ = name_column(lazy_("Name"), "name")
    language = text_column(lazy_("Language"), "locale")
    label = text_column(lazy_("Label"), "text")

    def describe(self, row: Any) -> str:
        return _("the label of {name}").format(name=row.visit.links.plain(row.name))

    def delete_rows(self, actor: Actor, rows: list[Any], reason: str) -> Iterator[Outcome]:
        return (labels.set_label(actor, row.name, None, "", row.locale, reason) for row in rows)


class AssignmentPage(FactPage):
    form = forms.AssignmentForm
    called = (lazy_("timed grant or denial"), lazy_("Timed grants and denials"))
    fields = ("who", "name", "denial", "duration", "reason")
    shown = ("holder", "name_", "kind", "lasts")
    list_display, list_display_links = (*shown, "removal"), None
    list_filter = ("denial",)
    search_fields = ("name",)
    has_change_permission = StaffPage.has_add_permission

    holder = column(lazy_("Who"), lambda row: row.visit.links.person(row.owner))
    name_ = name_column(lazy_("Name"), "name")
    kind = column(lazy_("Kind"), lambda row: _("Denied") if row.denial else _("Given"), "denial")
    lasts = column(lazy_("Time left"), lambda row: lasts(row.expires), "expires")

    def get_queryset(self, request: Any) -> Any:
        return super().get_queryset(request).exclude(expires__lte=time.time())

    def prepare(self, visit: Visit, rows: list[Any]) -> None:
        visit.links.meet(row.owner for row in rows)
        super().prepare(visit, rows)
        for row in rows:
            row.is_removable &= bool(visit.links.display_name(row.owner))
        locked = [row for row in rows if row.is_removable and not visit.giver.is_delegate(row.name)]
        with briefly_loaded([row.owner for row in locked]) as owners:
            editable = {owner_key(owner) for owner in owners if may_edit(owner, visit.who)}
        for row in locked:
            row.is_removable = row.owner in editable

    def delete_rows(self, actor: Actor, rows: list[Any], reason: str) -> Iterator[Outcome]:
        """The actor's own come last, as one of those may be what lets them delete the others."""
        own = own_keys(actor.who)
        for row in sorted(rows, key=lambda row: row.owner in own):
            if owners := load([row.owner]):
                grants.refuse_unless_editable(actor, owners[0], [row.name])
                name, zone = split_zone(row.name)
                removing = grants.lift if row.denial else grants.take
                yield removing(actor, owners, Tail([display(name)], zone, reason=reason))
            else:  # they were deleted while the app was not installed
                yield actor.change([Change(self.fact(row), None)], reason)

    def describe(self, row: Any) -> str:
        return display(row.name)

    def fact(self, row: Any) -> Fact:
        return Fact("denial" if row.denial else "grant", row.owner, canonical(row.name))


def _allows(row: Any) -> str:
    policy = current_graph().policies.get(row.holder)  # which has none that is broken
    lines = list(policies.in_lines(policy.data)) if policy else []
    return joined(lines[:MOST_LISTED], "; ") or _("<None>")


class PolicyPage(FactPage):
    form, called = forms.PolicyForm, (lazy_("policy"), lazy_("Policies"))
    fixed = search_fields = ordering = ("holder",)
    fields, shown = ("holder", "data", "reason"), ("holder_", "allows")
    list_display, list_display_links = shown, ("allows",)

    holder_ = name_column(lazy_("Holder"), "holder")
    allows = column(lazy_("Policy"), _allows)

    def refusal_to_write(self, visit: Visit) -> str | None:
        return visit.giver.refusal_unless_developer()

    def describe(self, row: Any) -> str:
        return _("the policy of {name}").format(name=row.visit.links.plain(row.holder))

    def delete_rows(self, actor: Actor, rows: list[Any], reason: str) -> Iterator[Outcome]:
        return (editing.set_policy(actor, row.holder, None, reason) for row in rows)


class ExplorerPage(StaffPage):
    called = (lazy_("Explorer"), lazy_("Explorer"))

    def changelist_view(self, request: Any, extra_context: Any = None) -> Any:
        return explorer_page(Visit.of(request))


def _parts(stored: Any) -> list[str]:
    return list(map(str, as_list(stored)))


def _actions_and_types(row: Any) -> str:
    return f"{', '.join(_parts(row.actions))}: {', '.join(_parts(row.types))}"


def _state(row: Any) -> str:
    fault = fault_of(row.name, vars(row))
    return fault or (_("Enabled") if row.enabled else _("Disabled"))


class RulePage(FactPage):
    form, called = forms.RuleForm, (lazy_("rule"), lazy_("Rules"))
    fixed = search_fields = ordering = ("name",)
    fields = ("name", *RULE_FIELDS, "reason")
    shown = ("name_", "about", "holders_", "allows", "where", "state")
    list_display = ("name_", "about", "holders_", "allows", "state")

    name_ = text_column(lazy_("Name"), "name")
    about = column(lazy_("Description"), lambda row: row.description)
    holders_ = column(lazy_("Holders"), lambda row: row.visit.links.names(_parts(row.holders)))
    allows = column(lazy_("Actions"), _actions_and_types)
    where = column(lazy_("Constraints"), lambda row: constraints_in_words(row.constraints))
    state = column(lazy_("State"), _state, "enabled")

    def refusal_to_write(self, visit: Visit) -> str | None:
        return visit.giver.refusal_unless_developer()

    def describe(self, row: Any) -> str:
        return str(row.name)

    def delete_rows(self, actor: Actor, rows: list[Any], reason: str) -> Iterator[Outcome]:
        return (rules.delete(actor, row.name, reason) for row in rows)

    def below_form(self, visit: Visit, form: Any) -> list[Block]:
        is_typed = form.is_bound and not form.errors
        if not (is_typed or (form.instance.pk and not form.is_bound)):
            return []
        name = form.value("name") if is_typed else form.instance.name
        rule = form.rule() if is_typed else vars(form.instance)
        if fault := fault_of(name, rule):
            return [Notes([fault], "errornote")]
        unsaved = _("This is a preview. Nothing is saved yet.")
        notes = [unsaved, *form.outcome.warnings] if is_typed else []
        return [Notes(notes, "warning"), *_preview(visit, name, rule)]

    def render_change_form(self, request: Any, context: Any, *args: Any, **kwargs: Any) -> Any:
        context["preview"] = self.has_change_permission(request) and _("Preview")
        return super().render_change_form(request, context, *args, **kwargs)


def _preview(visit: Visit, name: str, rule: Any) -> list[Block]:
    blocks: list[Block] = []
    for found in matches_of(name, rule, visit.who, visit.who):
        kind = {ObjectDB: "object", AccountDB: "account"}.get(found.model)
        shown = [
            link(address, title) if (address := visit.links.to_person(f"{kind}:{pk}")) else title
            for pk, title in found.first.items()
        ]
        rows = [[some_of(shown, found.total)]]
        blocks.append(
            Table(f"preview-{found.model._meta.model_name}", found.heading(name), [], rows)
        )
    note = _("In this preview, $user and $puppet stand for you.")
    nothing = [] if blocks else [_("{name} matches nothing.").format(name=name)]
    return [*blocks, Notes(nothing + [note] * ("$" in str(rule["constraints"])))]
