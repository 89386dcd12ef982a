"""Names and people as links to their pages. Whoever may not be examined is not named."""

import re
import time
from collections.abc import Iterable, Sequence
from functools import cached_property
from itertools import islice
from typing import Any
from urllib.parse import urlencode

from django.urls import reverse
from django.utils.html import conditional_escape, format_html
from django.utils.safestring import mark_safe

from permissions import models
from permissions.audit.directory import current_graph, existing_names
from permissions.audit.members import Holder
from permissions.changing.validation import owner_key
from permissions.checking.labels import get_label
from permissions.checking.puppets import display_name, player_of
from permissions.config import canonical, display
from permissions.core.facts import account_behind
from permissions.core.names import GROUP, split_zone, without_grant
from permissions.core.text import _
from permissions.core.times import FOREVER, show_duration
from permissions.web.admin.viewers import Viewer

MOST_LISTED = 50  # in one fact
_ASKING = ("perm(", "perm_above(")
_WORD = re.compile(r"([\w*](?:[\w*:.-]*[\w*])?\(?)")  # with a bracket it is a lock function


def link(address: str, text: object) -> str:
    return str(format_html('<a href="{}">{}</a>', address, text))


def joined(parts: Iterable[object], joint: str = ", ") -> str:
    """What is not a link already is escaped."""
    return str(mark_safe(conditional_escape(joint).join(map(conditional_escape, parts))))


def quiet(text: object) -> str:
    return str(format_html('<span class="quiet">{}</span>', text))


def unbroken(text: str) -> str:
    return str(format_html('<span class="nowrap">{}</span>', text))


def filled(wording: str, **parts: object) -> str:
    return str(format_html(conditional_escape(wording), **parts))


def some_of(first: Sequence[object], count: int) -> str:
    """`a, b and 3 more`."""
    if count <= len(first):
        return joined(first)
    if not first:
        return _("{count} that you may not examine").format(count=count)
    return filled(_("{names} and {count} more"), names=joined(first), count=count - len(first))


def lasts(end: float | None) -> str:
    is_timed = end is not None and end < FOREVER
    return unbroken(show_duration((end or 0) - time.time()) if is_timed else quiet(_("for good")))


class Links:
    def __init__(self, viewer: Viewer) -> None:
        self._viewer, self._graph = viewer, current_graph()
        self._shown: dict[str, str | None] = {}
        site = viewer.request.resolver_match and viewer.request.resolver_match.namespace
        self._root = reverse("admin:app_list", args=["permissions"], current_app=site)

    def to(self, page: str, **query: object) -> str:
        return f"{self._root}{page}" + (f"?{urlencode(query)}" if query else "")

    @cached_property
    def _groups(self) -> dict[str, int]:
        return dict(models.Group.objects.values_list("name", "pk"))

    def to_group(self, name: str) -> str | None:
        pk = self._groups.get(name) if name.startswith(GROUP) else None
        return self.to(f"group/{pk}/change/") if pk else None

    def to_name(self, name: str) -> str:
        return self.to_group(name) or self.to("names/", name=name)

    def to_person(self, key: str) -> str | None:
        kind, _colon, number = key.partition(":")
        page = {"account": "people/", "object": "people/object/"}.get(kind)
        return page and self.to(f"{page}{number}/")

    def name(self, stored: str, words: str = "") -> str:
        name, zone = split_zone(stored)
        key = account_behind(name)
        if words and not account_behind(without_grant(name)):  # or the words would name them
            return link(self.to_name(name), words)
        shown = self.person(key) if key else link(self.to_name(name), display(name))
        return joined([shown, zone], " in ") if zone else shown

    def labelled(self, stored: str) -> str:
        label = get_label(split_zone(stored)[0])
        return joined([self.name(stored), quiet(label.text)], " ") if label else self.name(stored)

    def names(self, stored: Iterable[str], joint: str = ", ") -> str:
        return joined(map(self.name, stored), joint)

    def path(self, names: Sequence[str]) -> str:
        """The titles between a member's own and the guild go without saying."""
        guilds = self._graph.guilds
        inner = zip(names, names[1:], names[2:], strict=False)
        passed = {
            b for a, b, c in inner if b in guilds and guilds.get(a) == guilds[b] == guilds.get(c)
        }
        return self.names((name for name in names if name not in passed), " > ")

    def some_names(self, stored: Sequence[str]) -> str:
        return some_of(list(map(self.labelled, stored[:MOST_LISTED])), len(stored))

    def some_people(self, holders: list[Holder]) -> tuple[list[str], int]:
        """The first who may be seen, and how many there are in all."""
        people = list(dict.fromkeys(holder.key for holder in holders))
        self.meet(shown := list(islice(self._viewer.seen(people), MOST_LISTED)))
        return list(map(self.person, shown)), len(people)

    def rule(self, name: str) -> str:
        return link(self.to("rule/", name=name), name)

    def plain(self, name: str) -> str:
        key = account_behind(name)
        return (self.display_name(key) or _("someone")) if key else display(name)

    def policy(self, holder: str) -> str:
        return link(self.to("policy/", holder=holder), self.plain(holder))

    def meet(self, owner_keys: Iterable[str]) -> None:
        """Read all who are about to be named, at once."""
        if new := {key for key in owner_keys if key not in self._shown}:
            self._viewer.look_at(new)
            self._shown |= dict.fromkeys(new) | existing_names(new)

    def display_name(self, key: str, once: str = "") -> str | None:
        """None if they are hidden. What someone who is gone was `once` called is for Admins."""
        self.meet([key])
        if (shown := self._shown[key]) is None:
            return (once or key) if self._viewer.giver.rank >= self._graph.ranks.admin else None
        return shown if self._viewer.sees(key) else None

    def person(self, key: str, once: str = "") -> str:
        if (shown := self.display_name(key, once)) is None:
            return quiet(_("someone"))
        address = self._shown[key] and self.to_person(key)
        return link(address, shown) if address else joined([shown])

    def prose(self, text: str, about: Any = None) -> str:
        """An explanation `about` someone, with a link for each name that can be told in it."""
        account = player_of(about)
        if account and not self._viewer.sees(owner_key(account)):
            named = _("account {name}").format(name=account.username)
            text = text.replace(named, _("its account")).replace(
                display_name(account), _("its account")
            )
        words = _WORD.split(text)  # every second is one
        asked = (place + 2 for place, word in enumerate(words) if word.endswith(_ASKING))
        names = {
            *asked,
            *(place for place in range(1, len(words), 2) if self._is_known(words[place])),
        }
        linked = (
            link(self.to_name(canonical(w)), w) if at in names else w for at, w in enumerate(words)
        )
        return joined(linked, "")

    def _is_known(self, word: str) -> bool:
        name, graph = canonical(word), self._graph
        is_known = name in graph.ranks.levels or name in graph.inherited or graph.carries(name)
        is_one = (is_known or ":" in word) and re.fullmatch(r"[^\W\d][\w*:.-]*", word)
        return bool(is_one and display(name) == word)
