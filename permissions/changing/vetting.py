"""Whether an actor may make a change. `core/giving.py` has the rules."""

import time
from collections.abc import Collection
from dataclasses import replace
from functools import cache
from typing import Any

from evennia.accounts.models import AccountDB

from permissions.changing.validation import account_named
from permissions.checking.answers import LiveWorld
from permissions.checking.command_names import command_name, commands_of
from permissions.checking.crowds import maybe_above
from permissions.checking.puppets import account_of, as_played, characters_of, own_keys, puppet_of
from permissions.checking.subjects import standing_of, subject_of
from permissions.checking.vocabulary import unused_among
from permissions.core.durations import FOREVER
from permissions.core.facts import Fact, Step
from permissions.core.giving import Giver
from permissions.core.grants import end_of, only_drops
from permissions.core.guilds import Guild
from permissions.core.ranks import NO_RANK
from permissions.core.text import _
from permissions.core.verdicts import judge
from permissions.storage import holders, keys


def giver(actor: Any) -> Giver:
    subject, world = subject_of(actor), LiveWorld(actor, nearby=False)

    def runs_perm() -> bool:
        """Under its own key, or the one that a game's subclass of it has."""
        own = commands_of(puppet_of(actor), account_of(actor))
        named = {"command:perm", *(command_name(c) for c in own if hasattr(c, "_is_perm"))}
        return any(judge(subject, name, world).allowed for name in named)

    return Giver(subject, world, cache(runs_perm))


def may_offer(giver_key: str, name: str, until: float) -> bool:
    """Whether whoever made an offer may still give that, as any of their characters."""
    owner = keys.owner_of(giver_key)
    played = map(as_played, characters_of(owner)) if isinstance(owner, AccountDB) else ()
    actors = (owner, *played) if owner else ()
    return any(giver(each).enrol(name, until, by_invitation=True) is None for each in actors)


class Vetter:
    """For the steps of one change. `owners` has the keys of those whose names it changes."""

    def __init__(self, actor: Any, steps: list[Step], owners: Collection[str]) -> None:
        self._now, acting = time.time(), giver(actor)
        self._founder = acting = replace(acting, founded=_groups_founded(acting, steps))
        retitled = [step for step in steps if step.fact.kind == "titles"]
        planned = {t: fact.target for fact, _, after in retitled for t in _titles(fact, after)}
        # Whether these may become titles is asked at that step.
        self._acting = acting = replace(acting, founded=acting.founded.union(planned))
        guilds = acting.subject.graph.guilds
        self._guild_of = {name: guild.name for name, guild in guilds.items()}
        self._members = {
            (fact.target, self._guild_of[fact.name])
            for fact, before, _after in steps
            if before and fact.kind == "grant" and fact.name in guilds
        }
        self._guild_of |= planned
        self._retired = {t for fact, before, _ in retitled for t in _titles(fact, before)} - {
            *planned
        }
        self._offers = {self._granted_by(s.fact): s for s in steps if s.fact.kind == "offer"}
        self._grants = {s.fact: s for s in steps if self._offers and s.fact in self._offers}
        self._own = own_keys(actor)
        self._give, self._take = cache(acting.give), cache(acting.take)
        self._enrol = cache(acting.enrol)
        self._maybe_higher = maybe_above(acting.rank, owners)

    def refusal_of(self, step: Step) -> str | None:
        match step.fact.kind:
            case "grant":
                return self._of_grant(step)
            case "denial":
                return self._of_denial(step)
            case "offer":
                return self._of_offer(step)
            case "inherit":
                return self._of_edge(step)
            case "titles":
                return self._of_titles(step)
            case "group" | "label":
                return None if step.fact.target in self._retired else self._using_perm()
        return self._acting.develop()

    def _of_grant(self, step: Step) -> str | None:
        (_kind, owner, name), before, after = step
        is_member = (owner, self._guild_of.get(name)) in self._members
        is_dropped = only_drops(before, after, self._now)
        is_cut = end_of(after) < end_of(before)
        if owner in self._own and is_cut and (is_member or is_dropped):
            return self._acting.give_up(name)
        if after and (offer := self.taken_up(step)):
            allowed = may_offer(offer.giver, name, offer.span.end(self._now))
            return None if allowed else _("whoever offered it may no longer give it")
        refusal = self._enrol(name, end_of(after)) or (is_cut and self._acting.give_up(name))
        return refusal or (None if is_member or is_dropped else self._touching(owner))

    def _granted_by(self, offer: Fact) -> Fact:
        """An invitation to a guild leads to its lowest title."""
        guild = self._acting.subject.graph.guilds.get(offer.name)
        return Fact(
            "grant", offer.target, guild.titles[guild.level(offer.name)] if guild else offer.name
        )

    def taken_up(self, step: Step) -> Any:
        """The actor's own offer of that grant, if this change uses it up."""
        paired = self._offers.get(step.fact)
        if not paired or paired.after or step.fact.target not in self._own:
            return None
        return paired.before if end_of(step.after) >= end_of(step.before) else None

    def _of_denial(self, step: Step) -> str | None:
        (_kind, owner, name), before, _after = step
        if refusal := self._take(name):
            return refusal
        if before and owner in self._own and not self._acting.is_developer:
            return _("the denial is your own")
        return self._touching(owner)

    def _of_offer(self, step: Step) -> str | None:
        """Its receiver may decline it, and have it back by undoing their acceptance."""
        fact, _before, after = step
        grant = self._grants.get(self._granted_by(fact))
        is_unaccepted = grant and end_of(grant.after) < end_of(grant.before)
        if fact.target in self._own and (not after or is_unaccepted):
            return None
        until = after.span.end(self._now) if after else 0
        return self._enrol(fact.name, until, by_invitation=True)

    def _of_edge(self, step: Step) -> str | None:
        (_kind, holder, name), before, after = step
        acting = self._acting
        heirs = acting.subject.graph.inherited.get(name, 0) - bool(before)
        if refusal := acting.edit_edges(holder, name, heirs):
            return refusal
        if not acting.makes_officers(holder, name):
            refusal = self._give(name, FOREVER) if after else self._take(name)
        user = account_named(holder)
        return refusal or acting.touch(standing_of(user) if user else NO_RANK)

    def _of_titles(self, step: Step) -> str | None:
        """Members can leave a guild, so nothing becomes part of one that the actor can't give."""
        fact, before, after = step
        acting, old = self._founder, _titles(fact, before)
        new = [title for title in _titles(fact, after) if title not in old]
        adopted = sorted(set(new) - unused_among(new))
        if not (before and after) and (refusal := self._using_perm()):
            return refusal
        for name in (fact.target, *old, *adopted):
            if refusal := acting.take(name) or acting.give(name, FOREVER):
                is_adopted = name in adopted
                wording = _("{name} is in use already, and {why}") if is_adopted else "{why}"
                return wording.format(name=name, why=refusal)
        freed = adopted if before else [fact.target, *adopted]
        if any(map(acting.restricts, freed)) and (refusal := acting.develop()):
            return refusal
        having = {key for owners in holders.owners_of_each(adopted).values() for key in owners}
        higher = maybe_above(acting.rank, having)
        standings = (standing_of(owner) for owner in map(keys.owner_of, higher) if owner)
        return acting.touch(max(standings, default=NO_RANK))

    def _using_perm(self) -> str | None:
        return None if self._acting.uses_perm else _("you may not use perm")

    def _touching(self, owner: str) -> str | None:
        if owner in self._maybe_higher:
            return self._acting.touch(standing_of(keys.owner_of(owner)))
        return None


def founds_groups(acting: Giver) -> bool:
    """A Developer may give any group, and so need lead none."""
    is_admin = acting.rank >= acting.subject.graph.ranks.admin
    return is_admin and not acting.is_developer and acting.uses_perm


def _groups_founded(acting: Giver, steps: list[Step]) -> frozenset[str]:
    created = [f.target for f, before, after in steps if f.kind == "group" and after and not before]
    return frozenset(unused_among(created) if created and founds_groups(acting) else ())


def _titles(fact: Fact, value: Any) -> tuple[str, ...]:
    return Guild.of(fact.target, value).titles
