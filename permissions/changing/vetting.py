"""Whether an actor may make a change. `core/giving.py` has the rules."""

from collections.abc import Collection
from functools import cache
from typing import Any

from permissions.changing.validation import account_named
from permissions.checking.answers import LiveWorld
from permissions.checking.command_names import command_name, commands_of
from permissions.checking.crowds import maybe_above
from permissions.checking.puppets import account_of, puppet_of
from permissions.checking.subjects import standing_of, subject_of
from permissions.core.durations import FOREVER
from permissions.core.facts import OWNED, Step
from permissions.core.giving import Giver
from permissions.core.ranks import NO_RANK
from permissions.core.text import _
from permissions.core.verdicts import judge
from permissions.storage import keys


def giver(actor: Any) -> Giver:
    subject, world = subject_of(actor), LiveWorld(actor, nearby=False)

    def runs_perm() -> bool:
        """Under its own key, or the one that a game's subclass of it has."""
        own = commands_of(puppet_of(actor), account_of(actor))
        named = {"command:perm", *(command_name(c) for c in own if hasattr(c, "_is_perm"))}
        return any(judge(subject, name, world).allowed for name in named)

    return Giver(subject, world, runs_perm)


class Vetter:
    """For the steps of one change. `owners` has the keys of those whose names it changes."""

    def __init__(self, actor: Any, owners: Collection[str]) -> None:
        self._acting = acting = giver(actor)
        self._own = {keys.key_of(part) for part in (account_of(actor), puppet_of(actor)) if part}
        self._give, self._take = cache(acting.give), cache(acting.take)
        self._maybe_higher = maybe_above(acting.rank, owners)

    def refusal_of(self, step: Step) -> str | None:
        (kind, target, name), before, after = step
        acting = self._acting
        if kind in OWNED:
            return self._about_owner(step)
        if kind == "inherit":
            heirs = acting.subject.graph.inherited.get(name, 0) - bool(before)
            return (
                acting.edit_edges(target, name, heirs)
                or (self._give(name, FOREVER) if after else self._take(name))
                or acting.touch(standing_of(user) if (user := account_named(target)) else NO_RANK)
            )
        if kind in ("group", "label"):
            return None if acting.uses_perm else _("you may not use perm")
        return acting.develop()

    def _about_owner(self, step: Step) -> str | None:
        (kind, owner, name), before, after = step
        if kind == "grant" and after:
            refusal = self._give(name, after.get("expires") or FOREVER)
        else:
            refusal = self._take(name)
        if refusal:
            return refusal
        if kind == "denial" and before and owner in self._own and not self._acting.is_developer:
            return _("the denial is your own")
        if owner in self._maybe_higher:
            return self._acting.touch(standing_of(keys.owner_of(owner)))
        return None
