"""The list of rules, and a rule's page with what it matches."""

import json
from typing import Any

from evennia.accounts.models import AccountDB
from evennia.objects.models import ObjectDB

from permissions.checking.rules import as_list
from permissions.core.facts import RULE_FIELDS
from permissions.core.text import _
from permissions.rules import actions
from permissions.rules.previews import fault_of, matches_of
from permissions.running.actions import Actor, Outcome
from permissions.web.admin import forms
from permissions.web.admin.blocks import Block, Notes, Table
from permissions.web.admin.fields import lazy_
from permissions.web.admin.links import link, some_of
from permissions.web.admin.serving import Visit
from permissions.web.admin.tables import FactPage, column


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

    def delete_row(self, actor: Actor, row: Any, reason: str) -> Outcome:
        return actions.delete(actor, row.name, reason)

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
            [_("This is a preview. Nothing is saved yet."), *form.outcome.warnings]
            if is_typed
            else []
        )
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
