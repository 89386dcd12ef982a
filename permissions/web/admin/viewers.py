"""The member of staff behind a request: what they may do, and whom they may see."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from permissions.audit import directory
from permissions.audit.everyone.batch_loading import load
from permissions.audit.everyone.who_passes import examinable_among
from permissions.audit.questions import may_examine
from permissions.changing.validation import owner_key
from permissions.changing.vetting import refusals, removals
from permissions.checking.contexts import Context
from permissions.checking.puppets import own_keys
from permissions.checking.slices import finish
from permissions.core.facts import Change, Fact, Step
from permissions.core.text import _
from permissions.running.actions import Actor

LONGEST = 20_000  # characters in one box
_FIRST_LOOK = 40  # people, and ten times as many for as long as too few can be seen


class Viewer:
    def __init__(self, request: Any) -> None:
        self.request, self.by = request, Context.of(request.user)
        self.actor = Actor(self.by)
        self.who, self.giver = self.actor.who, self.actor.giver
        self._visible = dict.fromkeys(own_keys(self.who), True)

    def asked(self, name: str) -> str:
        return _text(self.request.GET.get(name, ""))

    def posted(self, name: str) -> str:
        return _text(self.request.POST.get(name, ""))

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
        start, size = 0, _FIRST_LOOK
        while True:
            self.look_at(part := list(owner_keys[start : start + size]))
            yield from (key for key in part if self._visible[key])
            if len(part) < size:
                return
            start, size = start + size, size * 10

    def _examines(self, who: Any) -> bool:
        return may_examine(who, self.who)


def _text(typed: str) -> str:
    if len(typed) > LONGEST:
        raise ValueError(_("A box takes {limit} characters at most.").format(limit=LONGEST))
    return typed.replace("\0", "").strip()
