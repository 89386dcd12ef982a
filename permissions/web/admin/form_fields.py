"""The boxes that staff type into, and reading what they typed as the commands would."""

import json
from collections.abc import Iterable
from typing import Any

from django import forms
from django.urls import reverse_lazy
from django.utils.html import format_html

from permissions.changing.log import MAX_REASON
from permissions.checking.known_zones import known_zone
from permissions.checking.vocabulary import Vocabulary
from permissions.config import game_time, valid_name
from permissions.core import typed_json
from permissions.core.change_syntax import Tail, TailReader
from permissions.core.names import in_zone
from permissions.core.text import _
from permissions.core.times import FOREVER, Span, span_typed
from permissions.web.admin.blocks import Box, button
from permissions.web.admin.markup import joined
from permissions.web.admin.viewers import Viewer

Choices = Iterable[tuple[str, str]]


class Suggesting(forms.TextInput):
    """`kind` is one of those in `suggestions.py`."""

    def __init__(self, kind: str, **attrs: Any) -> None:
        suggests = {"data-suggest": kind, "data-source": reverse_lazy("admin:permissions_suggest")}
        super().__init__({"autocomplete": "off", **suggests, **attrs})


def plain(**attrs: Any) -> Any:
    return forms.TextInput(attrs)


def choice_box(name: str, label: str, choices: Choices, value: str = "") -> Box:
    return Box(name, label, forms.Select(choices=list(choices)), value)


def ticks_box(name: str, label: str, choices: Choices, ticked: Iterable[str] = ()) -> Box:
    widget = forms.CheckboxSelectMultiple({"class": "tick"}, list(choices))
    return Box(name, label, widget, list(ticked))


def json_box(name: str, label: str, value: object, example: str) -> Box:
    text = json.dumps(value, indent=2, ensure_ascii=False) if value else ""
    hint = _("Such as {example}").format(example=example)
    return Box(name, label, forms.Textarea({"rows": 8}), text, hint, is_folded=True)


def names_box(name: str, *, required: bool = True) -> Box:
    widget = Suggesting("givable", required=required)
    return Box(name, _("Permissions"), widget, help=_("Several with commas."))


def people_box(name: str, label: str = "", *, required: bool = True) -> Box:
    hint = _("An account as *name, or a character. Several with commas.")
    return Box(name, label or _("Who"), Suggesting("people", required=required), help=hint)


def zone_box() -> Box:
    return Box("zone", _("Zone"), Suggesting("zone", placeholder=_("everywhere")))


def start_box() -> Box:
    return Box("start", _("From"), plain(placeholder=_("now")), help=_("Such as Saturday 18:00."))


def time_box() -> Box:
    hint = _("Such as 3d, 3d more, or until Friday 18:00.")
    return Box("duration", _("Time"), plain(placeholder=_("for good")), help=hint)


def reason_box(placeholder: str = "") -> Box:
    widget = plain(maxlength=MAX_REASON, placeholder=placeholder or _("for the log"))
    return Box("reason", _("Reason"), widget)


def extending(viewer: Viewer, do: str, about: str) -> str:
    """For a row of a table: a box for how much longer, and its button."""
    markup = '<input type="text" name="{}" value="{}" size="5" placeholder="3d" aria-label="{}">'
    label = _("How much longer for {name}").format(name=about)
    box = format_html(markup, f"more {do}", viewer.request.POST.get(f"more {do}", ""), label)
    return joined([box, button(do, _("Extend"), about)], " ")


def read_extension(viewer: Viewer, end: float) -> Span:
    """What stands in the box beside the button that was pressed."""
    span = span_typed(viewer.posted("more " + viewer.posted("do")), game_time())
    if not span.is_timed or (span.until or FOREVER) <= end < FOREVER:
        raise ValueError(_("Say how much longer, such as 3d."))
    return span._replace(extend=bool(span.seconds))


def read_json(viewer: Viewer, box: str) -> Any:
    """It may be longer than other boxes. None if it is empty."""
    text = viewer.request.POST.get(box, "").strip()
    return typed_json.read(text) if text else None


def tail_for(viewer: Viewer, names: list[str]) -> Tail:
    """With what stands in the boxes for a zone, a time and a reason."""
    zone = viewer.posted("zone")
    span = span_typed(viewer.posted("duration"), game_time(), viewer.posted("start"))
    return Tail(names, known_zone(zone) if zone else None, span, viewer.posted("reason"))


def read_names(text: str, actor: Any) -> Tail:
    """As after a command's equals sign, so `Builder orchard` is not stored as one name."""
    if not text.strip(" ,"):
        raise ValueError(_("Name a permission."))
    return TailReader(Vocabulary(actor).__contains__, known_zone, game_time()).read(text)


def read_one_name(text: str, actor: Any) -> str:
    """As it is stored, with its zone."""
    tail = read_names(text, actor)
    if tail != Tail(tail.names[:1], tail.zone):
        raise ValueError(_("This box takes one permission, and after it at most: in <zone>"))
    return in_zone(valid_name(tail.names[0]), tail.zone)


def read_tail(viewer: Viewer, box: str) -> Tail:
    """Those used to the commands may write the zone, time and reason after the names."""
    typed, boxed = read_names(viewer.posted(box), viewer.who), tail_for(viewer, [])
    parts = list(zip(typed[1:], boxed[1:], Tail([])[1:], strict=True))
    if any(blank not in (one, other) and one != other for one, other, blank in parts):
        raise ValueError(
            _("Give the zone, time and reason once: after the permissions, or in their boxes.")
        )
    span = typed.span if typed.span.is_timed else boxed.span
    return Tail(typed.names, typed.zone or boxed.zone, span, typed.reason or boxed.reason)
