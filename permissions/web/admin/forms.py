"""The admin's forms. None saves its model: each calls the API, as the user at the keyboard."""

import json
from collections.abc import Callable
from typing import Any

from django import forms

import permissions
from permissions.changing import changes, grants
from permissions.changing.batches import rehearsal
from permissions.changing.groups import group_name
from permissions.changing.labels import MAX_DESCRIPTION
from permissions.changing.rule_edits import edit_rule, validate_rule
from permissions.changing.validation import owner_key
from permissions.checking.language import validate_locale
from permissions.config import display, valid_name
from permissions.core import spans, typed_json
from permissions.core.facts import RULE_FIELDS, Fact
from permissions.core.tails import MOST_NAMES, too_many_names
from permissions.core.text import split_list
from permissions.explaining.finding import find, find_each
from permissions.explaining.listings import current_graph, value_of
from permissions.explaining.members import members_of
from permissions.explaining.visits import load

WHO = "An account as *name, or an object by name or #dbref."
MOST_LISTED = 50  # members that a group's page shows
LONGEST_LIST = 20_000  # characters


def rehearse(write: Callable[[], object]) -> None:
    """Try a write and take it back, so that a refusal shows as the form's error."""
    try:
        with rehearsal():
            write()
    except (ValueError, permissions.Unauthorized) as refusal:
        raise forms.ValidationError(str(refusal)) from None


def _text(help_text: str, required: bool = False) -> forms.CharField:
    return forms.CharField(
        required=required,
        help_text=help_text,
        max_length=MAX_DESCRIPTION,
        widget=forms.TextInput({"size": 60}),
    )


class JSONText(forms.CharField):
    widget = forms.Textarea({"rows": 10, "cols": 80, "class": "vLargeTextField"})

    def prepare_value(self, value: Any) -> Any:
        typed = value is None or isinstance(value, str)
        return value if typed else json.dumps(value, indent=2, ensure_ascii=False)

    def clean(self, value: Any) -> Any:
        try:
            return typed_json.read(text) if (text := super().clean(value)) else None
        except ValueError as error:
            raise forms.ValidationError(str(error)) from None


class Names(forms.CharField):
    widget = forms.TextInput({"size": 60})

    def __init__(self, *, most: int | None = None, **kwargs: Any) -> None:
        super().__init__(max_length=LONGEST_LIST, **kwargs)
        self.most = most

    def prepare_value(self, value: Any) -> Any:
        return ", ".join(map(str, value)) if isinstance(value, list) else value

    def clean(self, value: Any) -> list[str]:
        names = split_list(super().clean(value))
        if self.most and len(names) > self.most:
            raise forms.ValidationError(str(too_many_names()))
        return names


class ChangeForm(forms.ModelForm):
    reason = _text("For the log.")
    context: permissions.Context

    def clean(self) -> dict[str, Any]:
        if not self.errors:
            rehearse(self.commit)
        return dict(self.cleaned_data)

    def _post_clean(self) -> None:
        """The API has validated; the model's own checks would see names not yet canonical."""

    def value(self, name: str) -> Any:
        """What was entered, or for a field that is read-only now, what is stored."""
        return (
            self.cleaned_data[name] if name in self.cleaned_data else getattr(self.instance, name)
        )

    def commit(self) -> dict[str, Any]:
        """Make the change, and return how to find its row."""
        return self.write({"by": self.context, "reason": self.cleaned_data["reason"]})

    def write(self, signed: dict[str, Any]) -> dict[str, Any]:
        raise NotImplementedError

    def refuse_existing(self, fact: Fact) -> None:
        if not self.instance.pk and value_of(fact) is not None:
            raise ValueError(f"{fact.target} exists already. Open it from the list to change it.")


class GroupForm(ChangeForm):
    remove_members = forms.MultipleChoiceField(
        label="Members",
        required=False,
        widget=forms.CheckboxSelectMultiple,
        help_text="Tick to remove.",
    )
    remove_others = Names(
        label="Remove by name",
        required=False,
        help_text=f"{WHO} Several with commas.",
        most=MOST_NAMES,
    )
    add_members = Names(required=False, help_text=f"{WHO} Several with commas.", most=MOST_NAMES)
    duration = _text("How long the new members stay, such as 3 days. Empty is for good.")
    take_permissions = forms.MultipleChoiceField(
        label="Permissions",
        required=False,
        widget=forms.CheckboxSelectMultiple,
        help_text="Tick to take away.",
    )
    give_permissions = Names(required=False, help_text="Several with commas.", most=MOST_NAMES)

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        if not self.instance.pk:
            return
        members, listing = members_of(self.instance.name), self.fields["remove_members"]
        listing.choices = [(m.key, m.in_words(self.instance.name)) for m in members[:MOST_LISTED]]
        if len(members) > MOST_LISTED:
            listing.help_text += f" These are the first {MOST_LISTED} of {len(members):,}."
        held = current_graph().inherits.get(self.instance.name, ())
        self.fields["take_permissions"].choices = [(name, display(name)) for name in held]

    def write(self, signed: dict[str, Any]) -> dict[str, Any]:
        group, entered = group_name(self.value("name")), self.cleaned_data
        if not self.instance.pk:
            self.refuse_existing(Fact("group", group))
            permissions.create_group(group, **signed)
        permissions.uninherit(group, entered.get("take_permissions", []), **signed)
        permissions.inherit(group, entered["give_permissions"], **signed)
        leaving = load(entered.get("remove_members", []))
        leaving += find_each(entered.get("remove_others", []))
        joining = find_each(entered["add_members"])
        plan = grants.revoking(leaving, group)
        length = joining and entered["duration"]
        plan += grants.granting(joining, group, spans.lasting(length or "ever"))
        changes.apply(plan, **signed)
        return {"name": group}


class EdgeForm(ChangeForm):
    def write(self, signed: dict[str, Any]) -> dict[str, Any]:
        kind, source, target = (
            self.value("kind"),
            valid_name(self.value("source")),
            valid_name(self.value("target")),
        )
        (permissions.inherit if kind == "inherit" else permissions.depend)(source, target, **signed)
        return {"kind": kind, "source": source, "target": target}


class LabelForm(ChangeForm):
    description = _text("")

    def write(self, signed: dict[str, Any]) -> dict[str, Any]:
        name, locale = valid_name(self.value("name")), validate_locale(self.value("locale"))
        self.refuse_existing(Fact("label", name, locale))
        permissions.set_label(name, self.value("text"), self.value("description"), locale, **signed)
        return {"name": name, "locale": locale}


class AssignmentForm(ChangeForm):
    who = _text(WHO, required=True)
    duration = _text("Such as 90m or 3 days. A denial without one lasts for good.")

    def write(self, signed: dict[str, Any]) -> dict[str, Any]:
        who, name, denial = (
            find(self.value("who")),
            valid_name(self.value("name")),
            self.value("denial"),
        )
        if not (denial or self.value("duration")):
            raise ValueError("Give a duration. Permanent grants are on the account's own page.")
        change = permissions.deny if denial else permissions.grant
        if not change(who, name, self.value("duration") or None, **signed):
            raise ValueError("That is so already, for good.")
        return {"owner": owner_key(who), "name": name, "denial": denial}


class PolicyForm(ChangeForm):
    data = JSONText(
        label="Policy", help_text='Such as {"entities": {"area_ids": {"harbour": {"read": true}}}}'
    )

    def write(self, signed: dict[str, Any]) -> dict[str, Any]:
        self.refuse_existing(Fact("policy", holder := valid_name(self.value("holder"))))
        if not self.value("data"):
            raise ValueError("The policy is empty. To remove it, delete it.")
        permissions.set_policy(holder, self.value("data"), **signed)
        return {"holder": holder}


class RuleForm(ChangeForm):
    description = _text("")
    holders = Names(required=False, help_text="Permission names, with commas.")
    types = Names(
        help_text="object, room, exit, character, account, script, channel, help or a path."
    )
    actions = Names(help_text="view, add, change, delete, or your own.")
    constraints = JSONText(
        required=False, help_text='Such as {"tag__zone": "harbour"}. Empty is every object.'
    )

    def write(self, signed: dict[str, Any]) -> dict[str, Any]:
        self.refuse_existing(Fact("rule", name := self.value("name").strip().casefold()))
        rule = validate_rule({field: self.value(field) for field in RULE_FIELDS})
        edit_rule(name, rule, **signed)
        return {"name": name}
