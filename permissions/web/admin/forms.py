"""The admin's forms. None saves its model: each calls an action, as the user at the keyboard."""

import hashlib
from collections.abc import Callable
from typing import Any

from django import forms
from django.utils.text import format_lazy

from permissions.audit.directory import current_graph, value_of
from permissions.audit.search import find_person
from permissions.changing.batches import rehearsal
from permissions.changing.validation import owner_key
from permissions.checking.errors import Unauthorized
from permissions.checking.language import validate_locale
from permissions.config import display, valid_name
from permissions.core.change_syntax import MOST_NAMES, Tail
from permissions.core.facts import RULE_FIELDS, Fact
from permissions.core.names import in_zone
from permissions.core.text import _
from permissions.grants import actions as grants, edges, labels
from permissions.grants.labels import labelling
from permissions.groups import actions as groups
from permissions.groups.actions import group_name
from permissions.policies import actions as policies
from permissions.rules import actions as rules
from permissions.rules.validation import validate_rule
from permissions.running.actions import Actor, Outcome
from permissions.web.admin.form_fields import (
    JSONText,
    Names,
    lazy_,
    name_field,
    read_names,
    read_span,
    text_field,
)
from permissions.web.admin.group_edits import GroupEdit
from permissions.web.admin.serving import Visit, out_of_date

Written = tuple[Outcome, dict[str, Any]]  # with how to find the row


def rehearse(write: Callable[[], object]) -> None:
    """Try a write and take it back, so that a refusal shows as the form's error."""
    try:
        with rehearsal():
            write()
    except (ValueError, Unauthorized) as refusal:
        raise forms.ValidationError(str(refusal)) from None


class ChangeForm(forms.ModelForm):
    reason = text_field(lazy_("Reason"), lazy_("For the log."))
    seen = forms.CharField(required=False, widget=forms.HiddenInput)  # the row as it was shown
    visit: Visit

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.outcome = Outcome()
        stored = [getattr(self.instance, field.attname) for field in self.instance._meta.fields]
        self.initial["seen"] = hashlib.sha256(repr(stored).encode()).hexdigest()

    def clean(self) -> dict[str, Any]:
        if self.cleaned_data.get("seen") not in (None, "", self.initial["seen"]):
            raise forms.ValidationError(str(out_of_date()))
        if not self.errors:
            rehearse(self.commit)
        return dict(self.cleaned_data)

    def _post_clean(self) -> None:
        """The API has validated; the model's own checks would see names not yet canonical."""

    def value(self, name: str) -> Any:
        """What was entered, or for a field that is read-only now, what is stored."""
        entered = self.cleaned_data
        return entered[name] if name in entered else getattr(self.instance, name)

    def commit(self) -> dict[str, Any]:
        """Make the change, and return how to find its row."""
        self.outcome, found = self.write(self.visit.actor, self.cleaned_data["reason"])
        return found

    def write(self, actor: Actor, reason: str) -> Written:
        raise NotImplementedError

    def refuse_existing(self, fact: Fact) -> None:
        if not self.instance.pk and value_of(fact) is not None:
            wording = _("{name} exists already. Open it from the list to change it.")
            raise ValueError(wording.format(name=fact.target))


class GroupForm(ChangeForm):
    """For a new one."""

    name = name_field(lazy_("Name"), "")
    label = text_field(lazy_("Label"))
    give_permissions = Names(
        "givable",
        label=lazy_("Permissions"),
        required=False,
        help_text=lazy_("Several with commas."),
        most=MOST_NAMES,
    )
    add_members = Names(
        "people",
        label=lazy_("Members"),
        required=False,
        help_text=lazy_("An account as *name, or a character. Several with commas."),
        most=MOST_NAMES,
    )
    duration = text_field(
        lazy_("Time"), lazy_("How long they stay, such as 3d. Empty is for good.")
    )

    def write(self, actor: Actor, reason: str) -> Written:
        self.refuse_existing(Fact("group", group := group_name(self.value("name"))))
        if (guild := current_graph().guilds.get(group)) and guild.name != group:
            wording = _("{name} is part of the guild {guild} already.")
            raise ValueError(wording.format(name=group, guild=guild.name))
        label = labelling(group, text, "", None) if (text := self.value("label")) else None
        created = groups.create(actor, group, reason, label)
        return Outcome.of([created, *GroupEdit(self.visit, group).adding()]), {"name": group}


class EdgeForm(ChangeForm):
    source = name_field(lazy_("Holder"))
    kind = forms.ChoiceField(label=lazy_("Kind"))
    target = name_field(lazy_("Name"))

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        kinds = list(edge_kinds().items())
        self.fields["kind"].choices = kinds if self.visit.giver.is_developer else kinds[:1]

    def write(self, actor: Actor, reason: str) -> Written:
        kind, source = self.value("kind"), valid_name(self.value("source"))
        name, zone = _one_name(self.value("target"), self.visit)
        linking = edges.inherit if kind == "inherit" else edges.depend
        outcome = linking(actor, source, Tail([name], zone, reason=reason))
        return outcome, {"kind": kind, "source": source, "target": in_zone(name, zone)}


def edge_kinds() -> dict[str, str]:
    return {"inherit": _("inherits"), "depend": _("depends on")}


def _one_name(text: str, visit: Visit) -> tuple[str, str | None]:
    """With its zone."""
    tail = read_names(text, visit.who)
    if tail != Tail(tail.names[:1], tail.zone):
        raise ValueError(_("This box takes one name, and after it at most: in <zone>"))
    return valid_name(tail.names[0]), tail.zone


class LabelForm(ChangeForm):
    name = name_field(lazy_("Name"))
    text = name_field(lazy_("Label"), "")
    description = text_field(lazy_("Description"))

    def write(self, actor: Actor, reason: str) -> Written:
        name, locale = valid_name(self.value("name")), validate_locale(self.value("locale"))
        self.refuse_existing(Fact("label", name, locale))
        text, description = self.value("text"), self.value("description")
        outcome = labels.set_label(actor, name, text, description, locale, reason)
        return outcome, {"name": name, "locale": locale}


class AssignmentForm(ChangeForm):
    who = text_field(
        lazy_("Who"), lazy_("An account as *name, or a character."), "person", required=True
    )
    name = name_field(lazy_("Name"), "givable")
    duration = text_field(lazy_("Time"), lazy_("Such as 3d, 3d more, or until Friday 18:00."))

    def write(self, actor: Actor, reason: str) -> Written:
        who, denial = find_person(self.value("who"), or_thing=True), self.value("denial")
        name, zone = _one_name(self.value("name"), self.visit)
        tail = Tail([display(name)], zone, read_span(self.value("duration")), reason)
        if not (denial or tail.span.is_timed):
            raise ValueError(_("Give a time. To give for good, open their page under People."))
        grants.refuse_unless_editable(actor, who, [in_zone(name, zone)])
        outcome = (grants.deny if denial else grants.give)(actor, [who], tail)
        return outcome, {"owner": owner_key(who), "name": in_zone(name, zone), "denial": denial}


class PolicyForm(ChangeForm):
    holder = name_field(lazy_("Holder"))
    data = JSONText(
        label=lazy_("Policy"),
        help_text=format_lazy(
            lazy_("Such as {example}"),
            example='{"entities": {"area_ids": {"harbour": {"read": true}}}}',
        ),
    )

    def write(self, actor: Actor, reason: str) -> Written:
        self.refuse_existing(Fact("policy", holder := valid_name(self.value("holder"))))
        if not self.value("data"):
            raise ValueError(_("The policy is empty. To remove it, delete it."))
        outcome = policies.set_policy(actor, holder, self.value("data"), reason)
        return outcome.summed_up(_("Saved.")), {"holder": holder}


class RuleForm(ChangeForm):
    description = text_field(lazy_("Description"))
    holders = Names(
        "names", label=lazy_("Holders"), required=False, help_text=lazy_("Several with commas.")
    )
    types = Names(
        label=lazy_("Types"),
        help_text=lazy_("object, room, exit, character, account, script, channel, help or a path."),
    )
    actions = Names(
        label=lazy_("Actions"), help_text=lazy_("view, add, change, delete, or your own.")
    )
    constraints = JSONText(
        label=lazy_("Constraints"),
        required=False,
        help_text=format_lazy(
            lazy_("Such as {example}. Empty is every object."), example='{"tag__zone": "harbour"}'
        ),
    )

    def is_valid(self) -> bool:
        """A preview shows the form again, and saves nothing."""
        return bool(super().is_valid() and "_preview" not in self.data)

    def rule(self) -> dict[str, Any]:
        return validate_rule({field: self.value(field) for field in RULE_FIELDS})

    def write(self, actor: Actor, reason: str) -> Written:
        self.refuse_existing(Fact("rule", name := self.value("name").strip().casefold()))
        outcome = rules.create_or_replace(actor, name, self.rule(), reason)
        return outcome.summed_up(_("Saved.")), {"name": name}
