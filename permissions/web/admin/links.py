"""Permissions and people as links to their pages. Whoever may not be examined is not named."""

import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from itertools import accumulate, islice
from typing import Any
from urllib.parse import urlencode

from django.urls import reverse
from evennia.accounts.models import AccountDB

from permissions.audit.directory import current_graph, existing_names
from permissions.audit.members import Holder
from permissions.changing.validation import owner_key
from permissions.checking.labels import get_label
from permissions.checking.puppets import display_name, player_of
from permissions.checking.spoken import is_role, is_whole_group, spoken, title_of
from permissions.config import canonical, display
from permissions.core.facts import account_behind, account_key
from permissions.core.names import GROUP, split_zone, without_grant
from permissions.core.text import _
from permissions.web.admin.markup import joined, link, quiet, some_of
from permissions.web.admin.viewers import Viewer

MOST_LISTED = 50  # in one fact
_ASKING = ("perm(", "perm_above(")
_WORD = re.compile(r"([\w*](?:[\w*:.-]*[\w*])?\(?)")  # with a bracket it is a lock function
_STARRED = re.compile(r"(?<![\w:])\*([^*\n]{1,150})")  # an account's name, and what follows it


class Links:
    def __init__(self, viewer: Viewer) -> None:
        self._viewer, self._graph = viewer, current_graph()
        self._shown: dict[str, str | None] = {}
        self._introduced = set[str]()
        site = viewer.request.resolver_match and viewer.request.resolver_match.namespace
        self._root = reverse("admin:permissions_front", current_app=site)

    def to(self, page: str, /, **query: object) -> str:
        return f"{self._root}{page}" + (f"?{urlencode(query)}" if query else "")

    def for_staff(self, address: str, text: object) -> str:
        """Only the text, for whoever may not open that page."""
        return link(address, text) if self._viewer.uses_perm else joined([text])

    def to_group(self, name: str) -> str:
        """Or to that of a role."""
        return self.to("roles/" if is_role(name) else "group/", name=name.removeprefix(GROUP))

    def to_name(self, name: str) -> str:
        return self.to_group(name) if is_whole_group(name) else self.to("names/", name=name)

    def to_person(self, key: str) -> str | None:
        kind, _colon, number = key.partition(":")
        page = {"account": "people/", "object": "people/object/"}.get(kind)
        return page and self.to(f"{page}{number}/")

    def name(self, stored: str, words: str = "") -> str:
        """In the game's words, unless others are given."""
        name = split_zone(stored)[0]
        if key := account_behind(name):
            return self.person(key)
        words = words or spoken(stored)
        shown = self.masked(words) if account_behind(without_grant(name)) else words
        return self.for_staff(self.to_name(name), shown)

    def spelled(self, stored: str) -> str:
        """As it is written in a lock."""
        return self.name(stored, display(stored))

    def group(self, stored: str) -> str:
        """`The Smiths (master) in harbour`."""
        name, zone = split_zone(stored)
        group = self._graph.guilds[name].name if name in self._graph.guilds else name
        text = group_title(group) + (f" ({title})" if (title := title_of(name)) else "")
        return self.name(
            group, _("{name} in {zone}").format(name=text, zone=zone) if zone else text
        )

    def holder(self, name: str) -> str:
        """What carries permissions: a rank, a group, a role, an account or another permission."""
        return self.group(name) if is_whole_group(name) or title_of(name) else self.name(name)

    def path(self, names: Sequence[str]) -> str:
        """The titles between a member's own and the guild go without saying."""
        guilds = self._graph.guilds
        inner = zip(names, names[1:], names[2:], strict=False)
        passed = {
            b for a, b, c in inner if b in guilds and guilds.get(a) == guilds[b] == guilds.get(c)
        }
        return joined((self.holder(name) for name in names if name not in passed), " > ")

    def some_names(self, stored: Sequence[str]) -> str:
        return some_of(list(map(self.name, stored[:MOST_LISTED])), len(stored))

    def some_holders(self, stored: Sequence[str], most: int = MOST_LISTED) -> str:
        return some_of(list(map(self.holder, stored[:most])), len(stored))

    def some_people(self, holders: list[Holder]) -> tuple[list[str], int]:
        """The first who may be seen, and how many there are in all."""
        people = list(dict.fromkeys(holder.key for holder in holders))
        self.meet(shown := list(islice(self._viewer.seen(people), MOST_LISTED)))
        return list(map(self.person, shown)), len(people)

    def rule(self, name: str) -> str:
        return self.for_staff(self.to("rule/", name=name), name)

    def zone(self, zone: str | None) -> str:
        return self.for_staff(self.to("zones/", name=zone), zone) if zone else ""

    def plain(self, name: str) -> str:
        key = account_behind(name)
        return (self.display_name(key) or _("someone")) if key else display(name)

    def policy(self, holder: str, text: str = "") -> str:
        return self.for_staff(self.to("policy/", holder=holder), text or self.plain(holder))

    def meet(self, owner_keys: Iterable[str]) -> None:
        """Read all who are about to be named, at once."""
        if new := {key for key in owner_keys if key not in self._shown}:
            self._viewer.look_at(new)
            self._shown |= dict.fromkeys(new) | existing_names(new)

    @contextmanager
    def introducing(self, owner_keys: Iterable[str]) -> Iterator[None]:
        """Name these too: the viewer's job is about them, and its commands name them."""
        outer, self._introduced = self._introduced, self._introduced.union(owner_keys)
        try:
            yield
        finally:
            self._introduced = outer

    def display_name(self, key: str, once: str = "") -> str | None:
        """None if they are hidden. What someone who is gone was `once` called is for Admins."""
        self.meet([key])
        if (shown := self._shown[key]) is None:
            return (once or key) if self._viewer.giver.is_admin else None
        return shown if key in self._introduced or self._viewer.sees(key) else None

    def person(self, key: str, once: str = "") -> str:
        if (shown := self.display_name(key, once)) is None:
            return quiet(_("someone"))
        viewer = self._viewer
        opens = viewer.uses_perm and viewer.sees(key)
        opens = opens or (viewer.is_moderator and key in self._introduced)
        address = opens and self._shown[key] and self.to_person(key)
        return link(address, shown) if address else joined([shown])

    def masked(self, text: str) -> str:
        """An action's words, without the name of any hidden account."""
        spellings = [(each.username, each.pk, r"(?<!\w)\*?") for each in self._viewer.concerned]
        spellings += [(name, pk, r"\*") for name, pk in self._starred_in(text)]
        for name, pk, before in sorted(spellings, key=lambda each: -len(each[0])):
            if not self.display_name(account_key(pk)):
                text = re.sub(rf"(?i){before}{re.escape(name)}(?!\w)", _("someone"), text)
        return text

    def _starred_in(self, text: str) -> list[tuple[str, int]]:
        """Each `*account` with its id, less those that only quote what the viewer typed."""
        following = (re.findall(r"\w+|\W", found) for found in _STARRED.findall(text))
        if not (names := {name for parts in following for name in accumulate(parts[:12])}):
            return []
        request = self._viewer.request
        typed = {
            value.strip("* ").casefold()
            for value in (*request.GET.values(), *request.POST.values())
        }
        found = AccountDB.objects.filter(username__in=names).values_list("username", "pk")
        return [(name, pk) for name, pk in found if name.casefold() not in typed]

    def prose(self, text: str, about: Any = None) -> str:
        """An explanation `about` someone, with a link for each name that can be told in it."""
        account = player_of(about)
        if account and not self.display_name(owner_key(account)):
            named = _("account {name}").format(name=account.username)
            text = text.replace(named, _("its account")).replace(
                display_name(account), _("its account")
            )
        words = _WORD.split(self.masked(text))  # every second is one
        asked = (place + 2 for place, word in enumerate(words) if word.endswith(_ASKING))
        names = {
            *asked,
            *(place for place in range(1, len(words), 2) if self._is_known(words[place])),
        }
        linked = (
            self.for_staff(self.to_name(canonical(word)), word) if place in names else word
            for place, word in enumerate(words)
        )
        return joined(linked, "")

    def _is_known(self, word: str) -> bool:
        name, graph = canonical(word), self._graph
        is_known = name in graph.ranks.levels or name in graph.inherited or graph.carries(name)
        is_one = (is_known or ":" in word) and re.fullmatch(r"[^\W\d][\w*:.-]*", word)
        return bool(is_one and display(name) == word)


def group_title(group: str) -> str:
    return label.text if (label := get_label(group)) else group.removeprefix(GROUP)
