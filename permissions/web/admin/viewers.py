"""The member of staff behind a request: what they may do, and whom they may see."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cached_property
from typing import Any, TypeVar

from permissions.audit import directory, requests
from permissions.audit.everyone.batch_loading import load
from permissions.audit.everyone.who_passes import examinable_among
from permissions.audit.questions import may_examine
from permissions.audit.search import find_people
from permissions.changing.validation import owner_key
from permissions.changing.vetting import refusals, removals
from permissions.checking import powers
from permissions.checking.contexts import Context
from permissions.checking.errors import Unauthorized
from permissions.checking.givers import giver
from permissions.checking.protection import is_outranked
from permissions.checking.puppets import own_keys, player_of
from permissions.checking.slices import finish
from permissions.core.change_syntax import MOST_NAMES, too_many_names
from permissions.core.facts import Change, Fact, Step
from permissions.core.text import _, split_list
from permissions.moderation.records import refusal_to_read_records
from permissions.running.actions import Actor

T = TypeVar("T")
LONGEST = 20_000  # characters in one box
_FIRST_LOOK = 40  # people, and ten times as many for as long as too few can be seen


def may_enter(who: Any) -> bool:
    """Whether any of our pages has work for them."""
    return bool(giver(who).uses_perm or _moderates(who) or _guides(who) or _decides(who))


def _moderates(who: Any) -> bool:
    return not refusal_to_read_records(who)


def _guides(who: Any) -> bool:
    return giver(who).has_power(powers.WHY.name)


def _decides(who: Any) -> bool:
    return requests.might_decide(who) and bool(requests.decided_by(who, requests.open_names()))


class Viewer:
    def __init__(self, request: Any) -> None:
        self.request, self.by = request, Context.of(request.user)
        self.actor = Actor(self.by)
        self.who, self.giver = self.actor.who, self.actor.giver
        self.uses_perm, self.concerned = self.giver.uses_perm, set[Any]()
        self._visible = dict.fromkeys(own_keys(self.who), True)

    @cached_property
    def is_moderator(self) -> bool:
        return _moderates(self.who)

    @property
    def looks_people_up(self) -> bool:
        return self.uses_perm or self.is_moderator or _guides(self.who)

    def moderates(self, person: Any) -> bool:
        """Whether `record` would tell them of that player."""
        account = player_of(person) if self.is_moderator else None
        return bool(account and not is_outranked(self.who, account))

    def guides(self, person: Any) -> bool:
        """Whether the power `why` shows them what that player has."""
        return _guides(self.who) and not powers.why_not_used(powers.WHY, self.who, person)

    def refuse_unless_developer(self) -> None:
        if why := self.giver.refusal_unless_developer():
            raise Unauthorized(_("You can't do that here: {why}.").format(why=why))

    def asked(self, name: str) -> str:
        return _text(self.request.GET.get(name, ""))

    def posted(self, name: str) -> str:
        return _text(self.request.POST.get(name, ""))

    def ticked(self, name: str) -> list[str]:
        return list(map(_text, self.request.POST.getlist(name)))

    def people_in(self, box: str, *, or_things: bool = False) -> list[Any]:
        if len(typed := split_list(self.posted(box))) > MOST_NAMES:
            raise too_many_names()
        return self.acting_on(find_people(typed or [""], or_things=or_things))

    def acting_on(self, people: list[Any]) -> list[Any]:
        """A reply about a character may name its account, which may be hidden."""
        self.concerned |= set(filter(None, map(player_of, people)))
        return people

    def allowed(self, steps: Iterable[Step]) -> set[Fact]:
        steps = list(steps)
        return {step.fact for step in steps} - refusals(steps, self.by).keys()

    def removable(self, facts: Iterable[Fact]) -> set[Fact]:
        return self.allowed(removals(Change(fact, None) for fact in facts))

    def sees(self, key: str) -> bool:
        self.look_at([key])
        return self._visible[key]

    def look_at(self, owner_keys: Iterable[str]) -> None:
        """Find out for many at once, who are then asked about one by one."""
        if not (new := {key for key in owner_keys if key not in self._visible}):
            return
        people = directory.people_of(new)
        others = load(sorted(new.difference(people.in_order())))  # scripts and channels
        seen = set(finish(examinable_among(people, self.who, self._examines)).in_order())
        seen |= {owner_key(other) for other in others if self._examines(other)}
        self._visible |= {key: key in seen for key in new}

    def seen(self, owner_keys: Sequence[str]) -> Iterator[str]:
        """Those whom they may examine. It looks little further than it is read."""
        return self.seen_of(owner_keys, str)

    def seen_of(self, items: Sequence[T], key_of: Callable[[T], str | None]) -> Iterator[T]:
        """The same for what is about them. What is about nobody is seen."""
        start, size = 0, _FIRST_LOOK
        while True:
            part = list(items[start : start + size])
            self.look_at(filter(None, map(key_of, part)))
            yield from (each for each in part if self._visible.get(key_of(each) or "", True))
            if len(part) < size:
                return
            start, size = start + size, size * 10

    def _examines(self, who: Any) -> bool:
        return may_examine(who, self.who)


def _text(typed: str) -> str:
    if len(typed) > LONGEST:
        raise ValueError(_("A box takes {limit} characters at most.").format(limit=LONGEST))
    return typed.replace("\0", "").strip()
