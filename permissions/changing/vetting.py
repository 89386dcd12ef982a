"""Whether an actor may make a change. `core/giving.py` has the rules."""

import time
from collections.abc import Collection, Iterable
from dataclasses import replace
from functools import cache, cached_property
from typing import Any

from django.conf import settings

from permissions.changing.validation import account_named
from permissions.changing.wording import attempt_of
from permissions.checking.contexts import Context
from permissions.checking.crowds import maybe_above
from permissions.checking.errors import Unauthorized
from permissions.checking.givers import giver, givers_behind, keys_behind, self_giver
from permissions.checking.puppets import account_of, own_keys, player_of, selves
from permissions.checking.spoken import a_rank, is_group, is_role, mentioned
from permissions.checking.subjects import actor_of, protected_rank
from permissions.checking.vocabulary import unused_among
from permissions.config import canonical, longest_sanction
from permissions.core.facts import OWNED, Change, Fact, Step
from permissions.core.giving import SUPERUSER_RANK, Giver
from permissions.core.grants import end_of, imposed_until, only_drops
from permissions.core.guilds import Guild
from permissions.core.names import GRANT, covering, is_reserved
from permissions.core.ranks import NO_RANK
from permissions.core.sanctions import JAIL, MUTE, SANCTIONS, Sanction
from permissions.core.text import _
from permissions.core.times import FOREVER, spell_duration
from permissions.storage import fact_tables, holders, keys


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
        self._planned = planned
        self._retired = {t for fact, before, _ in retitled for t in _titles(fact, before)} - {
            *planned
        }
        self._offers = {self._granted_by(s.fact): s for s in steps if s.fact.kind == "offer"}
        self._requests = {self._granted_by(s.fact): s for s in steps if s.fact.kind == "request"}
        self._grants = {s.fact: s for s in steps if self._offers and s.fact in self._offers}
        self._actor, self._own, self._behind = actor, own_keys(actor), keys_behind(actor)
        self._refusal_to_give = cache(acting.refusal_to_give)
        self._refusal_to_take = cache(acting.refusal_to_take)
        self._refusal_to_assign = cache(acting.refusal_to_assign)
        self._maybe_higher = maybe_above(acting.rank, owners)

    def refusal_of(self, step: Step) -> str | None:
        match step.fact.kind:
            case "grant":
                return self._of_grant(step)
            case "denial":
                return self._of_denial(step)
            case "offer":
                return self._of_offer(step)
            case "request":
                return self._of_request(step)
            case "open":
                return self._acting.refusal_to_decide(step.fact.target, self._now)
            case "inherit":
                return self._of_edge(step)
            case "titles":
                return self._of_titles(step)
            case "jail":
                may_choose = self._acting.is_admin and self._acting.has_power(JAIL.power)
                return None if may_choose else _("that is for Admins who may jail")
            case "group" | "role" | "label":
                return None if step.fact.target in self._retired else self._refusal_without_perm()
        return self._acting.refusal_unless_developer()

    def _of_grant(self, step: Step) -> str | None:
        (_kind, owner, name), before, after = step
        is_member = (owner, self._guild_of.get(name)) in self._members
        is_dropped = only_drops(before, after, self._now)
        is_cut = end_of(after) < end_of(before)
        if owner in self._own and is_cut and (is_member or is_dropped):
            return self._acting.refusal_to_give_up(name)
        if after and (offer := self.taken_up(step)):
            if not self._may_still_offer(offer, step.fact):
                return _("whoever offered it may no longer give it")
            return self._refusal_to_keep(step) if offer.giver in self._behind else None
        if self._is_approval(step):
            return self._refusal_to_answer(step.fact, end_of(after))
        refusal = self._refusal_to_assign(name, end_of(after)) or (
            is_cut and self._acting.refusal_to_give_up(name)
        )
        return (
            refusal
            or _refusal_of_officer(self._acting, step.fact)
            or self._refusal_to_keep(step)
            or (None if is_member or is_dropped else self._refusal_if_outranked(owner))
        )

    def _may_still_offer(self, offer: Any, grant: Fact) -> bool:
        until = offer.span.end(self._now)
        return any(
            not each.refusal_to_assign(grant.name, until, by_invitation=True)
            and not _refusal_of_officer(each, grant)
            for each in givers_behind(keys.owner_of(offer.giver))
        )

    @cached_property
    def _self_giver(self) -> Giver:
        return replace(self_giver(self._actor), founded=self._founder.founded)

    def _selves(self) -> list[Giver]:
        return givers_behind(account_of(self._actor))

    def _refusal_to_keep(self, step: Step) -> str | None:
        (_kind, owner, name), before, after = step
        is_outright = imposed_until(after, self._now) > imposed_until(before, self._now)
        is_sooner = before and after and after.start < before.start
        is_gain = is_outright or is_sooner or end_of(after) > end_of(before)
        if owner not in self._behind or not is_gain or name in self._planned:
            return None
        return self._self_giver.refusal_to_keep(name, end_of(after))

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
        if sanction := self._needs_power(name):
            return self._of_sanction(sanction, step)
        if refusal := self._refusal_to_take(name):
            return refusal
        if before and owner in self._own and not self._acting.is_developer:
            return _("nobody lifts what was put on themselves")
        return self._refusal_if_outranked(owner)

    def _needs_power(self, name: str) -> Sanction | None:
        """Whoever may deny `action:speak` as any other permission mutes without one."""
        if name != MUTE.name:
            return SANCTIONS.get(name)
        return MUTE if self._acting.has_power(MUTE.power) and self._refusal_to_take(name) else None

    def _of_sanction(self, sanction: Sanction, step: Step) -> str | None:
        (_kind, owner, _name), before, after = step
        if refusal := self._acting.refusal_to_sanction(sanction, self._rank_if_higher(owner)):
            return refusal
        if not (player := player_of(keys.owner_of(owner))):
            return _("that is no player")
        if keys.key_of(player) in self._behind:
            return _("nobody sanctions themselves, or lifts what was put on them")
        longest = (
            longest_sanction() if sanction.is_limited and not self._acting.is_admin else FOREVER
        )
        if end_of(before) > self._now + longest:
            wording = _("theirs lasts for more than {time}, which is longer than you may decide")
        elif end_of(after) > self._now + longest:
            wording = _("it must end within {time}, so give a time such as 'for 1d'")
        else:
            return None
        return wording.format(time=spell_duration(longest))

    def _of_offer(self, step: Step) -> str | None:
        """Its receiver may decline it, and have it back by undoing their acceptance."""
        fact, _before, after = step
        grant = self._grants.get(self._granted_by(fact))
        is_unaccepted = grant and end_of(grant.after) < end_of(grant.before)
        if fact.target in self._own and (not after or is_unaccepted):
            return None
        until = after.span.end(self._now) if after else 0
        refusal = self._refusal_to_assign(fact.name, until, by_invitation=True)
        return refusal or _refusal_of_officer(self._acting, fact)

    def _is_approval(self, step: Step) -> bool:
        """Whether it uses up their request, and leaves them free to give up what they get."""
        (_kind, _owner, name), before, after = step
        request = self._requests.get(step.fact)
        is_imposed = imposed_until(after, self._now) > imposed_until(before, self._now)
        is_gain = end_of(after) > end_of(before) and (name in self._guild_of or not is_imposed)
        return bool(is_gain and request and request.before and not request.after)

    def _of_request(self, step: Step) -> str | None:
        fact, _before, after = step
        if fact.target not in self._own:
            return self._refusal_to_answer(fact, self._now)
        if not after or fact_tables.read(Fact("open", fact.name)):
            return None
        # Whoever could open it may have their request back, as when a guild's deletion is undone.
        cannot_open = self._acting.refusal_to_decide(fact.name, self._now)
        return _("it is not open to requests") if cannot_open else None

    def _refusal_to_answer(self, fact: Fact, until: float) -> str | None:
        """They have asked for it, so their rank is not in the way."""
        if fact.target in self._behind:
            return _("nobody approves a request of their own account")
        refusal = self._acting.refusal_to_decide(fact.name, until)
        return refusal or _refusal_of_officer(self._acting, fact)

    def _of_edge(self, step: Step) -> str | None:
        (_kind, holder, name), before, after = step
        acting = self._acting
        heirs = acting.subject.graph.inherited.get(name, 0) - bool(before)
        if refusal := acting.refusal_to_edit_edges(holder, name, heirs):
            return refusal
        if not acting.makes_officers(holder, name):
            refusal = self._refusal_to_give(name, FOREVER) if after else self._refusal_to_take(name)
        if after and not (refusal or before or _new_players_hold(holder, acting)):
            refusal = self._self_giver.refusal_to_keep_through(holder, name, self._selves)
        user = account_named(holder)
        return refusal or acting.refusal_if_outranked(protected_rank(user) if user else NO_RANK)

    def _of_titles(self, step: Step) -> str | None:
        """Members can leave a guild, so nothing becomes part of one that the actor can't give."""
        fact, before, after = step
        acting, old = self._founder, _titles(fact, before)
        new = [title for title in _titles(fact, after) if title not in old]
        adopted = sorted(set(new) - unused_among(new))
        if not (before and after) and (refusal := self._refusal_without_perm()):
            return refusal
        for name in (fact.target, *old, *adopted):
            if refusal := acting.refusal_to_take(name) or acting.refusal_to_give(name, FOREVER):
                is_adopted = name in adopted
                wording = _("{name} is in use already, and {why}") if is_adopted else "{why}"
                return wording.format(name=mentioned(name), why=refusal)
        guilds = Guild.of(fact.target, before), Guild.of(fact.target, after)
        if after and (refusal := self._self_giver.refusal_to_reorder(*guilds, self._selves)):
            return refusal
        freed = adopted if before else [fact.target, *adopted]
        if any(map(acting.restricts, freed)) and (refusal := acting.refusal_unless_developer()):
            return refusal
        having = {key for owners in holders.owners_of_each(adopted).values() for key in owners}
        higher = maybe_above(acting.rank, having)
        standings = (protected_rank(owner) for owner in map(keys.owner_of, higher) if owner)
        return acting.refusal_if_outranked(max(standings, default=NO_RANK))

    def _refusal_without_perm(self) -> str | None:
        return None if self._acting.uses_perm else _("that is for staff who may use perm")

    def _refusal_if_outranked(self, owner: str) -> str | None:
        return self._acting.refusal_if_outranked(self._rank_if_higher(owner))

    def _rank_if_higher(self, owner: str) -> int:
        return protected_rank(keys.owner_of(owner)) if owner in self._maybe_higher else NO_RANK

    def whom_to_ask(self, step: Step) -> str:
        fact = step.fact
        acting, rank = self._acting, self._rank_if_higher(fact.target)
        if fact.kind == "grant" and step.after and rank > acting.rank and is_group(fact.name):
            may_invite = not acting.refusal_to_assign(fact.name, self._now, by_invitation=True)
            if may_invite and (fact.target, self._guild_of.get(fact.name)) not in self._members:
                return _(" You can invite them, with permgroup/invite.")
        if fact.kind == "open":
            return whom_to_ask(acting, fact.target)
        if fact.kind == "denial" and is_reserved(fact.name) and rank == SUPERUSER_RANK:
            return ""
        is_about_a_group = fact.kind == "inherit" and is_group(fact.target)
        if is_about_a_group and not (acting.uses_perm or acting.leads(fact.target)):
            return whom_to_ask(acting, fact.target, rank)
        if fact.kind in (*OWNED, "inherit"):
            return whom_to_ask(acting, fact.name, rank)
        if (
            fact.kind in ("group", "role", "label") and not acting.uses_perm
        ):  # whoever may give a rank
            return whom_to_ask(acting, canonical(settings.PERMISSION_ACCOUNT_DEFAULT))
        return ""


def whom_to_ask(acting: Giver, name: str, at_least: int = NO_RANK) -> str:
    """To end a refusal with. Nothing, if someone like them should have been able to do it."""
    if acting.subject.quelled and covering(GRANT + name, acting.subject.unquelled.held):
        return _(
            " You are quelled, so your account's right to do that does not count. Type: unquell"
        )
    if is_group(name) and not is_role(name) and not (acting.leads(name) or acting.uses_perm):
        return _(" Ask one of its leaders.")
    developer = acting.subject.graph.ranks.developer
    rank = min(max(acting.lowest_rank_to_give(name), at_least), developer)
    return _(" Ask {rank}.").format(rank=a_rank(rank)) if rank > acting.rank else ""


def _refusal_of_officer(acting: Giver, fact: Fact) -> str | None:
    def theirs() -> list[Giver]:
        owner = keys.owner_of(fact.target)
        return givers_behind(player_of(owner) or owner)

    return acting.refusal_of_officer(fact.name, theirs)


def _new_players_hold(holder: str, acting: Giver) -> bool:
    graph, default = acting.subject.graph, canonical(settings.PERMISSION_ACCOUNT_DEFAULT)
    return holder in graph.whole_reach(default)


def _groups_founded(acting: Giver, steps: list[Step]) -> frozenset[str]:
    created = [f.target for f, before, after in steps if f.kind == "group" and after and not before]
    return frozenset(unused_among(created) if created and acting.founds_groups else ())


def _titles(fact: Fact, value: Any) -> tuple[str, ...]:
    return Guild.of(fact.target, value).titles


def refusal_to_clear(acting: Giver, who: Any) -> str | None:
    """Or to hand over what they built."""
    if not acting.uses_perm:
        return _("that is for staff who may use perm")
    if any(protected_rank(part) >= acting.rank for part in selves(player_of(who) or who)):
        return _("that takes a rank above theirs")
    return None


def refuse_in_advance(step: Step, by: Any, attempt: str = "") -> None:
    """For a step that a change is sure to have, before the work of planning the rest.

    `attempt` is what follows "You can't", if the step only stands in for what was asked.
    """
    if (actor := actor_of(by)) is not None:
        context = by if isinstance(by, Context) else Context.current()
        refuse_unless_allowed(Vetter(actor, [], ()), step, context, attempt)


def removals(plan: Iterable[Change]) -> list[Step]:
    """The steps that a plan of removing would come to just now. Nothing is locked or written."""
    wanted = dict(plan)
    return [
        Step(fact, before, wanted[fact](before) if callable(wanted[fact]) else wanted[fact])
        for fact, before in fact_tables.present(list(wanted)).items()
    ]


def refusals(steps: list[Step], by: Any) -> dict[Fact, str]:
    """For showing only what may be done. `apply` still decides."""
    owners = {step.fact.target for step in steps if step.fact.kind in OWNED}
    vetter = Vetter(actor_of(by), steps, owners)
    return {s.fact: refusal for s in steps if (refusal := _refusal(vetter, s))}


def _refusal(vetter: Vetter, step: Step, attempt: str = "") -> str | None:
    if not (why := vetter.refusal_of(step)):
        return None
    if step.after and vetter.taken_up(step):
        attempt = _("accept {name}").format(name=mentioned(step.fact.name))
    attempt = attempt or attempt_of(step)
    return _("You can't {do}: {why}.").format(do=attempt, why=why) + vetter.whom_to_ask(step)


def refuse_unless_allowed(
    vetter: Vetter, step: Step, context: Context | None, attempt: str = ""
) -> None:
    if refusal := _refusal(vetter, step, attempt):
        raise Unauthorized(refusal, context=context, permission=step.fact.name or step.fact.target)
