"""Changes to permanent grants as Evennia's tags spell them, categories included."""

from functools import partial
from typing import Any

from evennia.utils.utils import make_iter

from permissions.audit.typos import typos_for
from permissions.changing.memberships import Memberships
from permissions.changing.validation import owner_key
from permissions.config import canonical, valid_name
from permissions.core.facts import Change, Fact
from permissions.core.grants import Grant, Spelling
from permissions.core.times import FOREVER
from permissions.grants.plans import going_along
from permissions.running.actions import Actor, Outcome
from permissions.storage import keys


def clean(text: object) -> str | None:
    """As Evennia stores a tag's key or category."""
    return (str(text).strip().lower() or None) if text else None


def spelled(names: Any, category: object) -> list[Spelling]:
    return [(key, clean(category)) for name in make_iter(names) if (key := clean(name))]


def adding(owner: Any, tags: list[Spelling]) -> list[Change]:
    def value(tag: Spelling, present: Grant | None) -> Grant:
        return Grant.of_tags([*(present.tags if present else ()), tag])

    if not tags:
        return []
    key, plan = owner_key(owner), []
    memberships = Memberships([key], (canonical(name) for name, _category in tags))
    for typed, category in tags:
        meant = memberships.meant(key, name := canonical(typed))
        plan += memberships.replaced(key, meant, FOREVER)
        tag = (typed if meant == name else meant, category)
        plan.append(Change(Fact("grant", key, meant), partial(value, tag)))
    return plan


def removing(owner: Any, tags: list[Spelling]) -> list[Change]:
    def value(category: str | None, present: Grant | None) -> Grant | None:
        if not (present and present.tags):
            return present if category else None
        kept = [tag for tag in present.tags if tag[1] != category]
        return Grant.of_tags(kept) if kept else None

    key = keys.key_of(owner)
    plan = [Change(Fact("grant", key, canonical(n)), partial(value, c)) for n, c in tags]
    return plan + going_along(plan)


def edit_tags(actor: Actor, owner: Any, removed: list[Spelling], added: list[Spelling]) -> Outcome:
    for name, _category in added:
        valid_name(name)
    typos = typos_for(actor, [name for name, _category in added])
    outcome = actor.change(removing(owner, removed) + adding(owner, added))
    outcome.warn(*typos.notes())
    return outcome
