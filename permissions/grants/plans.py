"""The changes that giving, taking and denying come to."""

import re
import time
from collections.abc import Collection
from functools import partial
from itertools import product
from typing import Any

from permissions.changing.memberships import Memberships
from permissions.changing.validation import owner_key
from permissions.checking.givers import giver, keys_behind, self_giver
from permissions.checking.protection import is_outranked
from permissions.checking.spoken import mentioned
from permissions.config import canonical, valid_name
from permissions.core.facts import Change, Fact
from permissions.core.grants import (
    Denial,
    Grant,
    dropped,
    end_of,
    imposed,
    imposed_until,
    is_coming,
    is_droppable,
)
from permissions.core.names import AUTHORITY, fold, in_zone, validate_zone
from permissions.core.text import _
from permissions.core.times import FOREVER, Span
from permissions.storage import fact_tables
from permissions.storage.cache import local


def granting(
    owners: list[Any], names: list[str], span: Span, zone: str | None = None, by: Any = None
) -> list[Change]:
    """A permanent grant is never cut short by a timed one."""
    keys, now, zone = list(map(owner_key, owners)), time.time(), valid_zone(zone)
    typed = {in_zone(valid_name(each), zone): each for each in names}
    memberships, plan = Memberships(keys, typed), []
    own = keys_behind(by) if by is not None else ()
    for key, (each, spelled) in product(keys, typed.items()):
        fact = Fact("grant", key, memberships.meant(key, each))
        given = _within_own_right(fact, span, by, now) if key in own else span
        plan += [] if span.start else memberships.replaced(key, fact.name, given.end(now))
        plan.append(giving(fact, given, now, spelled))
    return plan if span.start else plan + answering(keys, typed, span)


def answering(keys: Collection[str], names: Collection[str], span: Span) -> list[Change]:
    """Getting it in another way, for as long, ends a request. So does getting a guild's title."""
    guilds, now = local.cache.graph().guilds, time.time()
    asked = {*names, *(guilds[name].name for name in names if name in guilds)}
    waiting = fact_tables.present([Fact("request", key, name) for key in keys for name in asked])
    return [Change(f, None) for f, each in waiting.items() if each.span.end(now) <= span.end(now)]


def _within_own_right(fact: Fact, span: Span, by: Any, now: float) -> Span:
    """What they give themselves ends with their right to give it."""
    present = end_of(fact_tables.read(fact))
    if giver(by).refusal_to_assign(fact.name, span.end(now, present)):
        return span  # which is then refused as it was asked for
    return span.at_most(self_giver(by).right_ends(fact.name), now, present)


def revoking(owners: list[Any], names: list[str], zone: str | None, by: Any) -> list[Change]:
    """From someone who outranks the taker, only what was accepted or offered."""
    plan = removing_names("grant", list(map(owner_key, owners)), names, valid_zone(zone))
    plan += going_along(plan)
    higher = {owner_key(owner) for owner in owners if by is not None and is_outranked(by, owner)}
    held = fact_tables.present([fact for fact, _none in plan if fact.target in higher])
    having, now, taken = {fact.target for fact in held}, time.time(), []
    for fact, _none in plan:
        if fact.kind == "grant" and is_droppable(held.get(fact), now):
            taken.append(Change(fact, partial(dropped, now=now)))
        elif fact in held or fact.target not in having:
            taken.append(Change(fact, None))
    return taken


def going_along(removals: list[Change]) -> list[Change]:
    """With a guild go its titles, and with any name its offers, which would bring it back."""
    graph = local.cache.graph()
    along = [
        Fact(kind, key, each)
        for (_kind, key, taken), _value in removals
        for kind, each in product(("grant", "offer"), graph.with_titles(taken))
        if (kind, each) != ("grant", taken)
    ]
    return [Change(fact, None) for fact in fact_tables.present(along)]


def denying(owners: list[Any], names: list[str], span: Span) -> list[Change]:
    """`names` are canonical."""
    if span.start:
        raise ValueError(_("A denial or a sanction starts at once. Leave out 'from'."))
    keys, now = list(map(owner_key, owners)), time.time()

    def value(present: Any) -> Any:
        return present if end_of(present) == FOREVER else Denial(span.end(now, end_of(present)))

    return [Change(Fact("denial", key, name), value) for key in keys for name in names]


def giving(fact: Fact, span: Span, now: float, typed: str = "") -> Change:
    # Stored as typed, as Evennia would, unless Evennia would not know the spelling.
    is_ours = not typed or fold(typed).startswith(AUTHORITY) or re.search("[:;]", fact.name)
    tag = fact.name if is_ours else typed.strip().lower()

    def value(present: Grant | None) -> Grant:
        end, is_held = span.end(now, end_of(present)), present and not is_coming(present, now)
        if span.start and is_held:
            wording = _("They have {name} now, so it can't start later. Take it away first.")
            raise ValueError(wording.format(name=mentioned(fact.name)))
        if span.start:
            return Grant(end, start=span.start)
        if present and span.extend and not is_held:
            return present._replace(end=end)
        is_for_good = is_held and imposed_until(present, now) == FOREVER
        if present and (is_for_good or (span.extend and present.end == FOREVER)):
            return present
        return Grant.until(end, tag) if end == FOREVER else imposed(present, end, now)

    return Change(fact, value)


def valid_zone(zone: object) -> str | None:
    return None if zone is None else validate_zone(zone)


def removing_names(
    kind: str, targets: list[str], names: list[str], zone: str | None
) -> list[Change]:
    # An old database may hold names that would be refused today, and they must be removable.
    spelled = [
        canonical(n) if isinstance(n, str) and n.strip() and n.isprintable() else valid_name(n)
        for n in names
    ]
    return [Change(Fact(kind, t, in_zone(name, zone)), None) for t in targets for name in spelled]
