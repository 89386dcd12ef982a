"""Holding Evennia's REST API and admin to the guards that its commands run inside."""

from collections.abc import Callable
from typing import Any, TypeVar

from permissions.changing.journal import Journal
from permissions.checking.actors import actor_of
from permissions.checking.answers import is_confined
from permissions.checking.contexts import Context
from permissions.checking.entities import tags_of
from permissions.checking.language import speaking_to
from permissions.checking.protection import is_developer
from permissions.checking.puppets import player_of
from permissions.checking.subjects import subject_of
from permissions.checking.territory import Territory
from permissions.checking.zones import zones_of
from permissions.core.zones import zones_given
from permissions.guarding.call_stack import entering
from permissions.guarding.rank_guard import RankGuard, protecting_ranks
from permissions.guarding.zone_guard import ZoneGuard, guarding_zone

T = TypeVar("T")


def guarded_request(user: Any, view: Callable[[], T], target: Callable[[], Any] | None = None) -> T:
    """Run the view for `user`, and undo it on a refusal. `target` finds what it is aimed at."""
    actor = actor_of(Context.of(user))
    subject = subject_of(actor)
    territory = _territory(actor, target)
    if is_developer(subject) and not territory:
        return view()
    transaction = guarding_zone(ZoneGuard(territory)) if territory else Journal().recording()
    with speaking_to(user), transaction:
        guard = None if is_developer(subject) else RankGuard(actor, is_whole=True)
        with protecting_ranks(guard):
            return entering(view)


def _territory(actor: Any, target: Callable[[], Any] | None) -> Territory | None:
    """A grant in a zone opens nothing here. But Evennia lets its holder edit what they made."""
    subject = subject_of(actor)
    if is_confined(subject, actor):
        return Territory(actor, is_confined=True)
    given = zones_given(subject)
    if not (given and target) or subject.bypass or subject.rank >= subject.graph.ranks.builder:
        return None
    obj = target()
    is_of_zone = given.intersection((*zones_of(obj), *tags_of(obj, "zone")))
    return Territory(actor, given) if is_of_zone and not player_of(obj) else None
