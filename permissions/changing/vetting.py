"""Whether an actor may make a change. `core/giving.py` has the rules."""

from typing import Any

from permissions.changing.validation import account_named
from permissions.checking.answers import LiveWorld
from permissions.checking.command_names import command_name, commands_of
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


def refusal_of(acting: Giver, actor: Any, step: Step) -> str | None:
    (kind, target, name), before, after = step
    if kind in OWNED:
        owner = keys.owner_of(target)
        if kind == "grant" and after:
            refusal = acting.give(name, after.get("expires") or FOREVER)
        else:
            refusal = acting.take(name)
        own = owner in (account_of(actor), puppet_of(actor))
        if not refusal and kind == "denial" and before and own and not acting.is_developer:
            return _("the denial is your own")
        return refusal or acting.touch(standing_of(owner))
    if kind == "inherit":
        heirs = acting.subject.graph.inherited.get(name, 0) - bool(before)
        return (
            acting.edit_edges(target, name, heirs)
            or (acting.give(name, FOREVER) if after else acting.take(name))
            or acting.touch(standing_of(user) if (user := account_named(target)) else NO_RANK)
        )
    if kind in ("group", "label"):
        return None if acting.uses_perm else _("you may not use perm")
    return acting.develop()
