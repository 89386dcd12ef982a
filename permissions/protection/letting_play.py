"""Letting someone play an object gives them its permissions, and so is vetted as giving those."""

from collections.abc import Mapping
from typing import Any

from permissions.changing.vetting import Vetter
from permissions.checking.playing import powers_of
from permissions.checking.puppets import display_name, keys_in_play
from permissions.checking.subjects import actor_of
from permissions.config import display
from permissions.core.facts import Fact, Step
from permissions.core.grants import Grant
from permissions.core.text import _, shorten


def refusal_to_let_play(
    actor: Any, obj: Any, names: Mapping[str, float] | None = None
) -> str | None:
    """Of all that it has, or of those names with their ends.

    Its next player may be the actor, so they must be able to give it to themselves.
    """
    who, powers = actor_of(actor), powers_of(obj) if names is None else names
    own = next(iter(keys_in_play(who)), "")
    for name, end in sorted(powers.items()):
        if why := Vetter(who, [], ()).refusal_of(Step(Fact("grant", own, name), None, Grant(end))):
            wording = _("Whoever plays {who} would have {name}, which you can't give: {why}.")
            return wording.format(who=shorten(display_name(obj)), name=display(name), why=why)
    return None
