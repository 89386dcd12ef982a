"""The pages of one table each: their columns, and what is peculiar to them."""

import json
import time
from typing import Any

from django.contrib import admin, messages
from django.contrib.admin.utils import unquote
from django.http import HttpResponseRedirect
from evennia.accounts.models import AccountDB
from evennia.objects.models import ObjectDB

from permissions import models
from permissions.changing import groups
from permissions.changing.labels import get_label
from permissions.changing.vetting import founds_groups
from permissions.changing.wording import time_of
from permissions.checking.rules import as_list
from permissions.config import canonical
from permissions.core import policies
from permissions.core.facts import LOCK, PORTABLE, RULE_FIELDS, Change, Fact
from permissions.core.text import _
from permissions.explaining.listings import current_graph
from permissions.explaining.members import all_groups, count_members
from permissions.explaining.previews import fault_of, matches_of
from permissions.web.admin import forms, logbook
from permissions.web.admin.blocks import Block, Notes, Table
from permissions.web.admin.explorer import explorer_page
from permissions.web.admin.forms import lazy_
from permissions.web.admin.group import group_page
from permissions.web.admin.links import MOST_LISTED, joined, lasts, link, some_of, unbroken
from permissions.web.admin.names import lasting_uses
from permissions.web.admin.serving import Visit
from permissions.web.admin.tables import FactPage, StaffPage, column

MOST_FOUND = 500  # log entries


class GroupPage(FactPage):
    form, called = forms.GroupForm, (lazy_("group"), lazy_("Groups"))
    fixed = search_fields = ordering = ("name",)
    list_display = ("name_", "label", "members", "carries")

    def get_fields(self, request: Any, obj: Any = None) -> list[str]:
        """Whoever will not lead it is not asked what goes in it."""
        acting = Visit.of(request).giver
        leads = acting.is_developer or founds_groups(acting)
        filling = ["give_permissions", "add_members", "duration"] if leads else []
        return ["name", "label", *filling, "reason"]

    def change_view(self, request: Any, object_id: str, *args: Any, **kwargs: Any) -> Any:
        if not (row := self.get_object(request, unquote(object_id))):
            return self._get_obj_does_not_exist_redirect(request, self.opts, object_id)
        return group_page(Visit.of(request), row.name, may_delete=row.is_removable)

    def response_add(self, request: Any, obj: Any, post_url_continue: Any = None) -> Any:
        request.permissions_reply.done.insert(0, _("Created {group}.").format(group=obj.name))
        return HttpResponseRedirect(Visit.of(request).links.to(f"group/{obj.pk}/change/"))

    def prepare(self, visit: Visit, rows: list[Any]) -> None:
        """The delete page vets all that would go."""
        StaffPage.prepare(self, visit, rows)
        for row in rows:
            row.is_removable = not visit.giver.take(row.name)

    def get_changelist_instance(self, request: Any) -> Any:
        page = super().get_changelist_instance(request)
        counts = count_members({group.name for group in page.result_list})
        for group in page.result_list:
            group.member_count = counts[group.name]
        return page

    @column(lazy_("Name"), "name")
    def name_(self, row: Any) -> str:
        return str(row.name)

    @column(lazy_("Label"))
    def label(self, row: Any) -> str:
        return label.text if (label := get_label(row.name)) else ""

    @column(lazy_("Members"))
    def members(self, row: Any) -> int:
        return int(row.member_count)

    @column(lazy_("Permissions"))
    def carries(self, row: Any) -> str:
        names = current_graph().inherits.get(row.name, ())
        return some_of(list(map(row.visit.links.name, names[:4])), len(names))

    def erasing(self, row: Any) -> list[Change]:
        return list(groups.erasing_group(row.name))

    def describe(self, row: Any) -> str:
        return str(row.name)

    def left_behind(self, visit: Visit, rows: list[Any]) -> list[Block]:
        names = [name for row in rows[:5] for name in current_graph().with_titles(row.name)]
        staying = [use for name in names for use in lasting_uses(visit, name)]
        return [Table("uses", _("What still names it:"), [], staying)]

    def changelist_view(self, request: Any, extra_context: Any = None) -> Any:
        links = Visit.of(request).links
        unlisted = [name for name in all_groups() if not links.to_group(name)]
        adding = [link(links.to("group/add/", name=name), name) for name in unlisted[:MOST_LISTED]]
        note = joined([_("In use, but not listed yet:"), some_of(adding, len(unlisted))], " ")
        return super().changelist_view(request, {"blocks": [Notes([note] if unlisted else [])]})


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

    @column(lazy_("Holder"), "holder")
    def holder_(self, row: Any) -> str:
        return str(row.visit.links.name(row.holder))

    @column(lazy_("Policy"))
    def allows(self, row: Any) -> str:
        policy = current_graph().policies.get(row.holder)  # which has none that is broken
        lines = list(policies.in_lines(policy.data)) if policy else []
        return joined(lines[:MOST_LISTED], "; ") or _("<None>")


class RulePage(FactPage):
    form, called = forms.RuleForm, (lazy_("rule"), lazy_("Rules"))
    fixed = search_fields = ordering = ("name",)
    fields = ("name", *RULE_FIELDS, "reason")
    shown = ("name_", "about", "holders_", "allows", "where", "state")
    list_display = ("name_", "about", "holders_", "allows", "state")

    def refusal_to_write(self, visit: Visit) -> str | None:
        return visit.giver.develop()

    def describe(self, row: Any) -> str:
        return str(row.name)

    @column(lazy_("Name"), "name")
    def name_(self, row: Any) -> str:
        return str(row.name)

    @column(lazy_("Description"))
    def about(self, row: Any) -> str:
        return str(row.description)

    @column(lazy_("Holders"))
    def holders_(self, row: Any) -> str:
        return str(row.visit.links.names(map(str, as_list(row.holders))))

    @column(lazy_("Actions"))
    def allows(self, row: Any) -> str:
        return ": ".join(", ".join(map(str, as_list(part))) for part in (row.actions, row.types))

    @column(lazy_("Constraints"))
    def where(self, row: Any) -> str:
        written = row.constraints and json.dumps(row.constraints, ensure_ascii=False)
        return written or _("none, so every object of these types")

    @column(lazy_("State"), "enabled")
    def state(self, row: Any) -> str:
        fault = fault_of(row.name, vars(row))
        return fault or (_("Enabled") if row.enabled else _("Disabled"))

    def below_form(self, visit: Visit, form: Any) -> list[Block]:
        is_typed = form.is_bound and not form.errors
        if not (is_typed or (form.instance.pk and not form.is_bound)):
            return []
        name = form.value("name") if is_typed else form.instance.name
        rule = form.rule() if is_typed else vars(form.instance)
        if fault := fault_of(name, rule):
            return [Notes([fault], "errornote")]
        notes = (
            [_("This is a preview. Nothing is saved yet."), *form.reply.notes] if is_typed else []
        )
        return [Notes(notes, "warning"), *_preview(visit, name, rule)]

    def render_change_form(self, request: Any, context: Any, *args: Any, **kwargs: Any) -> Any:
        context["preview"] = self.has_change_permission(request) and _("Preview")
        return super().render_change_form(request, context, *args, **kwargs)


def _preview(visit: Visit, name: str, rule: Any) -> list[Block]:
    blocks: list[Block] = []
    for found in matches_of(name, rule, visit.actor, visit.actor):
        kind = {ObjectDB: "object", AccountDB: "account"}.get(found.model)
        shown = [
            link(address, title) if (address := visit.links.to_person(f"{kind}:{pk}")) else title
            for pk, title in found.first.items()
        ]
        rows = [[some_of(shown, found.total) if shown else _("None that you may examine.")]]
        blocks.append(
            Table(f"preview-{found.model._meta.model_name}", found.heading(name), [], rows)
        )
    note = _("In this preview, $user and $puppet stand for you.")
    nothing = [] if blocks else [_("{name} matches nothing.").format(name=name)]
    return [*blocks, Notes(nothing + [note] * ("$" in str(rule["constraints"])))]


class KindFilter(admin.SimpleListFilter):
    """Django's own would go through the whole log for the kinds."""

    title, parameter_name = lazy_("Kind"), "kind"

    def lookups(self, request: Any, model_admin: Any) -> list[tuple[str, str]]:
        return [(kind, kind) for kind in sorted((*PORTABLE, LOCK))]

    def queryset(self, request: Any, queryset: Any) -> Any:
        return queryset.filter(kind=self.value()) if self.value() else queryset


class LogPage(StaffPage):
    called = (lazy_("log entry"), lazy_("Log entries"))
    list_display = ("id", "when", "who", "what", "why", "undoing")
    fields = (*list_display, "was", "became")
    list_filter = (KindFilter, "trusted")
    search_fields = ("actor_name", "target", "target_name", "name", "reason")

    def get_search_results(self, request: Any, queryset: Any, search_term: str) -> Any:
        """One pass over the log, and not another to count. It tells of nobody who is hidden."""
        found, has_duplicates = super().get_search_results(request, queryset, search_term)
        if not search_term.strip():
            return found, has_duplicates
        columns = found.order_by("-pk").values_list("pk", "kind", "target", "actor", named=True)
        visit, newest = Visit.of(request), list(columns[:MOST_FOUND])
        if len(newest) == MOST_FOUND:
            text = _("These are the newest {count} that match.").format(count=MOST_FOUND)
            visit.say([text], messages.INFO)
        visit.links.meet(logbook.people_in(newest))
        return queryset.filter(
            pk__in=[e.pk for e in newest if logbook.is_in_sight(visit, e)]
        ), False

    def prepare(self, visit: Visit, rows: list[Any]) -> None:
        super().prepare(visit, rows)
        visit.links.meet(logbook.people_in(rows))
        undoing = logbook.undo_links(visit, rows)
        for row in rows:
            row.undo_link, row.is_in_sight = (
                undoing.get(row.pk, ""),
                logbook.is_in_sight(visit, row),
            )

    @column(lazy_("When"), "time")
    def when(self, entry: Any) -> str:
        return unbroken(time_of(entry))

    @column(lazy_("By"))
    def who(self, entry: Any) -> str:
        return logbook.author(entry.visit, entry)

    @column(lazy_("What"))
    def what(self, entry: Any) -> str:
        return logbook.deed(entry.visit, entry)

    @column(lazy_("Reason"))
    def why(self, entry: Any) -> str:
        return logbook.reason(entry.visit, entry)

    @column("")
    def undoing(self, entry: Any) -> str:
        return str(entry.undo_link)

    @column(lazy_("Before"))
    def was(self, entry: Any) -> str:
        return json.dumps(entry.before, ensure_ascii=False) if entry.is_in_sight else ""

    @column(lazy_("After"))
    def became(self, entry: Any) -> str:
        return json.dumps(entry.after, ensure_ascii=False) if entry.is_in_sight else ""


class ExplorerPage(StaffPage):
    called = (lazy_("Explorer"), lazy_("Explorer"))

    def changelist_view(self, request: Any, extra_context: Any = None) -> Any:
        return explorer_page(Visit.of(request))


PAGES = {
    models.Group: GroupPage,
    models.Explorer: ExplorerPage,
    models.LogEntry: LogPage,
    models.Assignment: AssignmentPage,
    models.Edge: EdgePage,
    models.Label: LabelPage,
    models.Policy: PolicyPage,
    models.Rule: RulePage,
}
