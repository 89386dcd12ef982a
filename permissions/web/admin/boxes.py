"""The boxes that staff type into, and reading what they typed as the commands would."""

import re
from typing import Any

from django import forms
from django.urls import reverse_lazy

from permissions.changing.changes import MAX_REASON
from permissions.checking.known_zones import known_zone
from permissions.checking.vocabulary import Vocabulary
from permissions.config import game_time
from permissions.core import spans
from permissions.core.spans import FOR_GOOD, Span
from permissions.core.tails import Tail, TailReader
from permissions.core.text import _
from permissions.web.admin.blocks import Box
from permissions.web.admin.viewers import Viewer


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
    if text.lower().startswith("until "):
        return spans.ending(text[len("until ") :].strip(), game_time())
    return spans.lasting(re.sub(r"^for\s+", "", text, flags=re.IGNORECASE)) if text else FOR_GOOD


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
