"""The fields of Django's forms, with our boxes in them."""

import json
from typing import Any

from django import forms
from django.utils.functional import lazy

from permissions.core import typed_json
from permissions.core.names import MAX_LENGTH
from permissions.core.tails import too_many_names
from permissions.core.text import _, split_list
from permissions.grants.labels import MAX_DESCRIPTION
from permissions.web.admin.boxes import Suggesting, plain
from permissions.web.admin.viewers import LONGEST

lazy_ = lazy(_, str)  # for what is declared before there is a reader


TITLES = {
    "name": lazy_("Name"),
    "locale": lazy_("Language"),
    "holder": lazy_("Holder"),
    "kind": lazy_("Kind"),
    "denial": lazy_("Denial"),
    "enabled": lazy_("Enabled"),
    "trusted": lazy_("game code"),
}


def _widget(kind: str) -> Any:
    """`kind` is what the box suggests, if anything."""
    return Suggesting(kind) if kind else plain()


def text_field(label: Any, help_text: Any = "", kind: str = "", *, required: bool = False) -> Any:
    return forms.CharField(
        label=label,
        required=required,
        help_text=help_text,
        max_length=MAX_DESCRIPTION,
        widget=_widget(kind),
    )


def name_field(label: Any, kind: str = "name") -> Any:
    return forms.CharField(label=label, max_length=MAX_LENGTH, widget=_widget(kind))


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
    def __init__(self, kind: str = "", *, most: int | None = None, **kwargs: Any) -> None:
        super().__init__(max_length=LONGEST, widget=_widget(kind), **kwargs)
        self.most = most

    def prepare_value(self, value: Any) -> Any:
        return ", ".join(map(str, value)) if isinstance(value, list) else value

    def clean(self, value: Any) -> list[str]:
        names = split_list(super().clean(value))
        if self.most and len(names) > self.most:
            raise forms.ValidationError(str(too_many_names()))
        return names
