"""The fields that staff type into, and reading what they typed as the commands would."""

import json
from typing import Any

from django import forms
from django.urls import reverse_lazy
from django.utils.functional import lazy

from permissions.changing.log import MAX_REASON
from permissions.checking.known_zones import known_zone
from permissions.checking.vocabulary import Vocabulary
from permissions.config import game_time
from permissions.core import typed_json
from permissions.core.change_syntax import Tail, TailReader, too_many_names
from permissions.core.names import MAX_DESCRIPTION, MAX_LENGTH
from permissions.core.text import _, split_list
from permissions.core.times import Span, span_typed
from permissions.web.admin.blocks import Box
from permissions.web.admin.viewers import LONGEST, Viewer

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


class Suggesting(forms.TextInput):
    """`kind` is one of those in `suggestions.py`."""

    def __init__(self, kind: str, **attrs: Any) -> None:
        suggests = {"data-suggest": kind, "data-source": reverse_lazy("admin:permissions_suggest")}
        super().__init__({"autocomplete": "off", "class": "vTextField", **suggests, **attrs})


def plain(**attrs: Any) -> Any:
    return forms.TextInput({"class": "vTextField", **attrs})


def names_box(name: str) -> Box:
    return Box(
        name, _("Names"), Suggesting("givable", required=True), help=_("Several with commas.")
    )


def people_box(name: str) -> Box:
    hint = _("An account as *name, or a character. Several with commas.")
    return Box(name, _("Who"), Suggesting("people", required=True), help=hint)


def zone_box() -> Box:
    return Box("zone", _("Zone"), Suggesting("zone", placeholder=_("everywhere")))


def time_box() -> Box:
    hint = _("Such as 3d, 3d more, or until Friday 18:00.")
    return Box("duration", _("Time"), plain(placeholder=_("for good")), help=hint)


def reason_box() -> Box:
    return Box("reason", _("Reason"), plain(maxlength=MAX_REASON, placeholder=_("for the log")))


def read_span(text: str) -> Span:
    return span_typed(text, game_time())


def tail_for(viewer: Viewer, names: list[str]) -> Tail:
    """With what stands in the boxes for a zone, a time and a reason."""
    zone, span = viewer.posted("zone"), read_span(viewer.posted("duration"))
    return Tail(names, known_zone(zone) if zone else None, span, viewer.posted("reason"))


def read_names(text: str, actor: Any) -> Tail:
    """As after a command's equals sign, so `Builder orchard` is not stored as one name."""
    if not text.strip(" ,"):
        raise ValueError(_("Name a permission."))
    return TailReader(Vocabulary(actor).__contains__, known_zone, game_time()).read(text)


def read_tail(viewer: Viewer, box: str) -> Tail:
    """Those used to the commands may write the zone, time and reason after the names."""
    typed, boxed = read_names(viewer.posted(box), viewer.who), tail_for(viewer, [])
    parts = list(zip(typed[1:], boxed[1:], Tail([])[1:], strict=True))
    if any(blank not in (one, other) and one != other for one, other, blank in parts):
        raise ValueError(
            _("Give the zone, time and reason once: after the names, or in their boxes.")
        )
    span = typed.span if typed.span.is_timed else boxed.span
    return Tail(typed.names, typed.zone or boxed.zone, span, typed.reason or boxed.reason)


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
