"""Giving, taking, denying, and lifting a denial."""

from collections.abc import Sequence
from typing import Any

from evennia.accounts.models import AccountDB

from permissions.audit.holdings import own_names
from permissions.audit.typos import hinting_if_refused
from permissions.changing.validation import owner_key
from permissions.changing.vetting import whom_to_ask
from permissions.checking.errors import Unauthorized
from permissions.checking.protection import is_outranked
from permissions.checking.puppets import display_name, selves
from permissions.checking.spoken import a_rank, mentioned, person_called
from permissions.config import canonical, display, valid_name
from permissions.core.change_syntax import Tail
from permissions.core.facts import Action, Fact
from permissions.core.names import GRANT, GROUP, SPEAK, split_zone
from permissions.core.text import _
from permissions.grants import plans
from permissions.grants.wording import (
    DENIED,
    GIVEN,
    LIFTED,
    TAKEN,
    Wording,
    as_stored_names,
    carry_out,
)
from permissions.running.actions import Actor, Outcome
from permissions.storage import fact_tables
from permissions.storage.cache import local


def give(actor: Actor, targets: list[Any], tail: Tail, wording: Wording = GIVEN) -> Outcome:
    plan = plans.granting(targets, tail.names, tail.span, tail.zone, actor.who)
    if tail.span.extend and not tail.zone and actor.reads_replies:
        _refuse_widening(targets, as_stored_names(tail))
    with hinting_if_refused(actor, tail.names):
        return carry_out(actor, plan, targets, tail, wording)


def _refuse_widening(targets: list[Any], names: list[str]) -> None:
    """More time for what they have only in a zone must not give it to them everywhere."""
    wording = _("{who} has {name}. To extend that, name the zone too.")
    for target in targets:
        held = own_names(target).grants
        for name in held:
            if (bare := split_zone(name)[0]) in names and bare not in held:
                who = person_called(display_name(target))
                raise ValueError(wording.format(who=who, name=mentioned(name)))


def take(actor: Actor, targets: list[Any], tail: Tail, wording: Wording = TAKEN) -> Outcome:
    plan = plans.revoking(targets, tail.names, tail.zone, actor.who)
    guilds = local.cache.graph().guilds
    if all(name in guilds and guilds[name].name == name for name in as_stored_names(tail)):
        wording = wording._replace(action=Action.EXPEL)
    return carry_out(actor, plan, targets, tail, wording)


def deny(actor: Actor, targets: list[Any], tail: Tail) -> Outcome:
    refuse_zone(tail)
    wording = DENIED._replace(action=Action.MUTE) if _is_speech(tail) else DENIED
    plan = plans.denying(targets, list(map(valid_name, tail.names)), tail.span)
    with hinting_if_refused(actor, tail.names):
        return carry_out(actor, plan, targets, tail, wording)


def lift(actor: Actor, targets: list[Any], tail: Tail) -> Outcome:
    refuse_zone(tail)
    wording = LIFTED._replace(action=Action.UNMUTE) if _is_speech(tail) else LIFTED
    plan = plans.removing_names("denial", list(map(owner_key, targets)), tail.names, None)
    return carry_out(actor, plan, targets, tail, wording)


def _is_speech(tail: Tail) -> bool:
    return [canonical(str(name)) for name in tail.names] == [SPEAK]


def refuse_zone(tail: Tail) -> None:
    if tail.zone:
        raise ValueError(_("A denial or a sanction binds everywhere, and takes no zone."))


def selves_having(people: list[Any], kind: str, tail: Tail) -> list[Any]:
    """What is to be taken from Dora is taken from *dora, if it is there that she has it.

    A name counts with its titles, and a grant with its offers.
    """
    graph, kinds = local.cache.graph(), (kind, "offer") if kind == "grant" else (kind,)
    wanted = [n for name in as_stored_names(tail) for n in graph.with_titles(name)]
    each = [{owner_key(part): part for part in selves(person)} for person in people]
    facts = [
        Fact(k, key, name) for parts in each for key in parts for k in kinds for name in wanted
    ]
    keys = {fact.target for fact in fact_tables.present(facts)}
    found = (
        [p for key, p in parts.items() if key in keys] or [*parts.values()][:1] for parts in each
    )
    return list(dict.fromkeys(part for parts in found for part in parts))


def refuse_unless_editable(actor: Actor, target: Any, names: Sequence[str] = ()) -> None:
    """Evennia's lock is not asked of someone who has the `grant:` of all the `names`."""
    if (names and all(map(actor.giver.is_delegate, names))) or may_edit(target, actor.who):
        return
    if isinstance(target, AccountDB):
        raise Unauthorized(_("You are not allowed to edit this account's permissions."))
    raise Unauthorized(_("You are not allowed to edit this object's permissions."))


def may_edit(target: Any, who: Any) -> bool:
    """By Evennia's own locks. Of someone who outranks them, the change's refusal says more."""
    access = "edit" if isinstance(target, AccountDB) else "control"
    return bool(target.access(who, access) or is_outranked(who, target))


def refuse_unless_delegate(actor: Actor, name: str) -> None:
    """What staff may give for having it themselves, they give with `perm`."""
    acting = actor.giver
    if acting.is_delegate(name):
        return
    if acting.uses_perm and not acting.refusal_to_assign(name, 0):
        raise Unauthorized(_("permit is for what you look after. For this, use perm."))
    if name == GRANT + SPEAK and acting.is_delegate(SPEAK):
        wording = _("You can mute, but only {rank} can appoint moderators.")
        raise Unauthorized(wording.format(rank=a_rank(acting.lowest_rank_to_give(name))))
    if name == SPEAK:
        refusal = _("Only moderators can mute, unmute, or see who is muted.")
    else:  # as they typed it, since its label may be a secret
        wording = _("You don't look after {name}, so you can't hand it out or see who has it.")
        refusal = wording.format(name=display(name).removeprefix(GROUP))
    raise Unauthorized(refusal + whom_to_ask(acting, name))
