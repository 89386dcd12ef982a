"""The changes that making, accepting and declining an offer come to, and dropping a grant."""

import math
import time
from functools import partial
from typing import Any

from permissions.audit import requests
from permissions.audit.holdings import coming_to, offers_to
from permissions.changing.log import signed
from permissions.changing.memberships import Memberships
from permissions.changing.validation import owner_key
from permissions.checking.protection import is_outranked
from permissions.checking.puppets import keys_in_play
from permissions.checking.spoken import mentioned
from permissions.config import display, valid_name
from permissions.core.facts import Change, Fact
from permissions.core.grants import Offer, accepted, dropped, end_of, is_droppable
from permissions.core.names import GROUP, in_zone
from permissions.core.text import _
from permissions.core.times import Span
from permissions.grants import plans
from permissions.storage import fact_tables
from permissions.storage.cache import local

LAPSES_AFTER = 7 * 86_400


def offer_of(span: Span, giver_key: str) -> Offer:
    lapses = min(math.floor(time.time()) + LAPSES_AFTER, span.until or math.inf)
    return Offer(float(lapses), giver_key, span)


def request_of(span: Span, note: str) -> Offer:
    return Offer(float(math.floor(time.time()) + requests.LAPSES_AFTER), "", span, note)


def offering(owners: list[Any], names: list[str], span: Span, by: Any) -> list[Change]:
    """`names` are canonical. A guild's own name is an invitation."""
    if span.start and names:
        raise ValueError(_("They would be offered it, and an offer starts when it is accepted."))
    giver_key = signed(by)[0]

    def value(present: Any) -> Any:
        is_added = span.extend and end_of(present) > time.time()
        return offer_of(present.span.plus(span.seconds or 0) if is_added else span, giver_key)

    return [Change(Fact("offer", owner_key(o), name), value) for o in owners for name in names]


def permitting(
    owners: list[Any], typed: list[str], span: Span, zone: str | None, by: Any
) -> list[Change]:
    """Whoever outranks the giver is only offered it, unless it is a title of their own guild."""
    names, plan = [in_zone(valid_name(each), zone) for each in typed], []
    for owner in owners:
        if not is_outranked(by, owner):
            plan += plans.granting([owner], typed, span, zone, by)
            continue
        held = partial(Memberships([key := owner_key(owner)], names).held, key)
        plan += plans.granting([owner], list(filter(held, names)), span)
        plan += offering([owner], [name for name in names if not held(name)], span, by)
    return plan


def _offers_of(who: Any, name: str) -> dict[Fact, Any]:
    """A guild's own name stands for an offer of any of its titles."""
    meant = local.cache.graph().with_titles(name)
    if not (found := {f: offer for f, offer in offers_to(who).items() if f.name in meant}):
        wording = _("You have no offer of {name}. To see your offers, type: permit")
        if name.startswith(GROUP):
            wording = _("You have no invitation to {name}. Ask one of its leaders or officers.")
        if name in requests.open_names():
            wording = _("You have no offer of {name}. To ask for it, type: {command}")
        raise ValueError(
            wording.format(name=requests.as_typed(name), command=requests.how_to_ask(name))
        )
    return found


def _with_its_guild(name: str) -> tuple[str, ...]:
    guild = local.cache.graph().guilds.get(name)
    return guild.names if guild else (name,)


def declining(who: Any, name: str) -> list[Change]:
    return [Change(fact, None) for fact in _offers_of(who, name)]


def accepting(who: Any, name: str) -> list[Change]:
    (fact, offer), *others = _offers_of(who, name).items()
    plan = taking_up(fact, offer, offer.span)
    is_of_guild = fact.name in local.cache.graph().guilds
    twins = [twin for twin, _offer in others if is_of_guild and twin.name == fact.name]
    plan += plans.answering(keys_in_play(who), [fact.name], offer.span)
    return [*plan, *(Change(twin, None) for twin in twins)]


def using_up(fact: Fact, as_read: Offer) -> Change:
    """Of an offer or a request. Of two who answer it at once, the second is refused."""

    def value(present: Offer | None) -> None:
        if present != as_read:
            is_offer = fact.kind == "offer"
            wording = _("That request no longer stands, so nothing was done.")
            raise ValueError(_("That offer no longer stands.") if is_offer else wording)

    return Change(fact, value)


def taking_up(fact: Fact, as_read: Offer, span: Span) -> list[Change]:
    """An offer or a request becomes a grant, from now. It shortens nothing, and demotes nobody."""
    key, now, used_up = fact.target, time.time(), using_up(fact, as_read)
    if coming := [g for g in coming_to([key]) if g.name in _with_its_guild(fact.name)]:
        wording = _("You are to get {name} later. Ask whoever gave it to bring that forward.")
        if fact.kind == "request":
            wording = _("They are to get {name} later. To bring that forward, give it outright.")
        raise ValueError(wording.format(name=mentioned(coming[0].name)))
    if not (guild := local.cache.graph().guilds.get(fact.name)):

        def value(present: Any) -> Any:
            return accepted(present, span.end(now, end_of(present)), now)

        return [Change(Fact("grant", key, fact.name), value), used_up]
    memberships = Memberships([key], [fact.name])
    held = memberships.held(key, fact.name)
    title = guild.titles[guild.level(fact.name)]
    end = span.end(now, end_of(held.get(title)))
    if any(guild.level(n) >= guild.level(title) and end_of(v) >= end for n, v in held.items()):
        return [used_up]
    # A member can leave anyway, so this is stored as any grant is.
    lower = [
        c
        for c in memberships.replaced(key, title, end)
        if guild.level(c.fact.name) <= guild.level(title)
    ]
    return [*lower, plans.giving(Fact("grant", key, title), span, now), used_up]


def dropping(who: Any, name: str) -> list[Change]:
    """What they accepted, or their place in a guild."""
    owners, now = keys_in_play(who), time.time()
    memberships = Memberships(owners, [name])
    if titles := [Fact("grant", k, title) for k in owners for title in memberships.held(k, name)]:
        return [Change(fact, None) for fact in titles]
    held = fact_tables.present([Fact("grant", key, name) for key in owners])
    droppable = [fact for fact, value in held.items() if is_droppable(value, now)]
    if not droppable:
        wording = _("You can give up only what you accepted. For {name}, ask whoever gave it.")
        if name in local.cache.graph().guilds:
            wording = _("You have no title in {name}, so there is nothing to leave.")
        raise ValueError(wording.format(name=display(name).removeprefix(GROUP)))
    return [Change(fact, partial(dropped, now=now)) for fact in droppable]
