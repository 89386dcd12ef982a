"""Giving, taking and denying names, and the edges between names."""

import re
import time
from collections.abc import Iterable
from datetime import datetime, timedelta
from itertools import product
from typing import Any

from permissions.changing import changes
from permissions.changing.memberships import Memberships
from permissions.changing.validation import owner_key
from permissions.checking.puppets import selves
from permissions.config import canonical, game_time, valid_name
from permissions.core import consent, spans
from permissions.core.durations import FOREVER
from permissions.core.facts import Change, Fact
from permissions.core.names import AUTHORITY, fold, in_zone, validate_zone
from permissions.core.spans import Span, end_of, expiring
from permissions.storage import fact_tables
from permissions.storage.cache import local

Names = str | Iterable[str]
Duration = timedelta | str | None


def grant(
    who: Any,
    name: Names,
    duration: Duration = None,
    *,
    by: Any = None,
    reason: str = "",
    zone: str | None = None,
    until: datetime | str | None = None,
    extend: bool = False,
) -> bool:
    """Give one name or a list. A permanent grant is never cut short by a timed one.

    Like every change, returns whether anything changed.
    """
    span = spans.of(duration, until, extend, game_time())
    return bool(changes.apply(granting([who], name, span, zone), by, reason))


def revoke(
    who: Any, name: Names, *, by: Any = None, reason: str = "", zone: str | None = None
) -> bool:
    return bool(changes.apply(revoking([who], name, zone), by, reason))


def deny(
    who: Any,
    name: Names,
    duration: Duration = None,
    *,
    by: Any = None,
    reason: str = "",
    until: datetime | str | None = None,
    extend: bool = False,
) -> bool:
    """Overrule every grant of the name. A permanent denial is never cut short by a timed one."""
    span = spans.of(duration, until, extend, game_time())
    return bool(changes.apply(denying([who], name, span), by, reason))


def undeny(who: Any, name: Names, *, by: Any = None, reason: str = "") -> bool:
    return bool(changes.apply(undenying([who], name), by, reason))


def granting(owners: list[Any], name: Names, span: Span, zone: str | None = None) -> list[Change]:
    """The plan of `grant`, for several owners. The next three are the others' plans."""
    keys, now, zone = list(map(owner_key, owners)), time.time(), _zone(zone)
    typed = {in_zone(valid_name(each), zone): each for each in _listed(name)}
    memberships, plan = Memberships(keys, typed), []
    for key, (each, spelled) in product(keys, typed.items()):
        meant = memberships.meant(key, each)
        plan += memberships.replaced(key, meant, span.end(now))
        plan.append(giving(Fact("grant", key, meant), span, now, spelled))
    return plan


def revoking(owners: list[Any], name: Names, zone: str | None = None) -> list[Change]:
    """With a guild go its titles, and with any name its offers, which would bring it back."""
    plan = _removals("grant", list(map(owner_key, owners)), name, _zone(zone))
    graph = local.cache.graph()
    along = [
        Fact(kind, key, each)
        for (_kind, key, taken), _none in plan
        for kind, each in product(("grant", "offer"), graph.with_titles(taken))
        if (kind, each) != ("grant", taken)
    ]
    return plan + [Change(fact, None) for fact in fact_tables.present(along)]


def denying(owners: list[Any], name: Names, span: Span) -> list[Change]:
    keys, names, now = (
        list(map(owner_key, owners)),
        list(map(valid_name, _listed(name))),
        time.time(),
    )

    def value(present: Any) -> Any:
        return present if end_of(present) == FOREVER else expiring(span.end(now, end_of(present)))

    return [Change(Fact("denial", key, each), value) for key in keys for each in names]


def undenying(owners: list[Any], name: Names) -> list[Change]:
    return _removals("denial", list(map(owner_key, owners)), name, None)


def having(people: list[Any], kind: str, names: list[str]) -> list[Any]:
    """For each of them, those of their selves who have one of the names, or else themselves.

    A name counts with its titles, and a grant with its offers.
    """
    graph, kinds = local.cache.graph(), (kind, "offer") if kind == "grant" else (kind,)
    wanted = [n for name in names for n in graph.with_titles(name)]
    each = [{owner_key(part): part for part in selves(person)} for person in people]
    facts = [
        Fact(k, key, name) for parts in each for key in parts for k in kinds for name in wanted
    ]
    keys = {fact.target for fact in fact_tables.present(facts)}
    found = (
        [p for key, p in parts.items() if key in keys] or [*parts.values()][:1] for parts in each
    )
    return list(dict.fromkeys(part for parts in found for part in parts))


def giving(fact: Fact, span: Span, now: float, typed: str = "") -> Change:
    # Stored as typed, as Evennia would, unless Evennia would not know the spelling.
    is_ours = not typed or fold(typed).startswith(AUTHORITY) or re.search("[:;]", fact.name)
    tag = fact.name if is_ours else typed.strip().lower()

    def value(present: Any) -> Any:
        if (present and "tags" in present) or (span.extend and end_of(present) == FOREVER):
            return present
        if (end := span.end(now, end_of(present))) == FOREVER:
            return {"tags": [[tag, None]]}
        return consent.imposed(present, end, now)

    return Change(fact, value)


def inherit(
    holder: str, name: Names, *, by: Any = None, reason: str = "", zone: str | None = None
) -> bool:
    """Whoever holds `holder` holds `name`."""
    return _link("inherit", holder, name, by, reason, _zone(zone))


def uninherit(
    holder: str, name: Names, *, by: Any = None, reason: str = "", zone: str | None = None
) -> bool:
    plan = _removals("inherit", [valid_name(holder)], name, _zone(zone))
    return bool(changes.apply(plan, by, reason))


def depend(name: str, needed: Names, *, by: Any = None, reason: str = "") -> bool:
    """`name` passes only while `needed` passes."""
    return _link("depend", name, needed, by, reason)


def undepend(name: str, needed: Names, *, by: Any = None, reason: str = "") -> bool:
    plan = _removals("depend", [valid_name(name)], list(map(valid_name, _listed(needed))), None)
    return bool(changes.apply(plan, by, reason))


def _zone(zone: object) -> str | None:
    return None if zone is None else validate_zone(zone)


def _link(
    kind: str, source: str, targets: Names, by: Any, reason: str, zone: str | None = None
) -> bool:
    names = [in_zone(valid_name(target), zone) for target in _listed(targets)]
    edges = [Change(Fact(kind, valid_name(source), name), True) for name in names]
    return bool(changes.apply(edges, by, reason))


def _removals(kind: str, targets: list[str], names: Names, zone: str | None) -> list[Change]:
    # An old database may hold names that would be refused today, and they must be removable.
    spelled = [
        canonical(n) if isinstance(n, str) and n.strip() and n.isprintable() else valid_name(n)
        for n in _listed(names)
    ]
    return [Change(Fact(kind, t, in_zone(name, zone)), None) for t in targets for name in spelled]


def _listed(names: Any) -> list[Any]:
    if isinstance(names, str | bytes) or not isinstance(names, Iterable):
        return [names]
    return list(names)
