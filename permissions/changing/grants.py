"""Giving, taking and denying names, and the edges between names."""

import math
import time
from collections.abc import Iterable
from datetime import timedelta
from typing import Any

from permissions.changing import changes
from permissions.changing.validation import owner_key
from permissions.config import canonical, valid_name
from permissions.core import durations
from permissions.core.facts import Change, Fact
from permissions.core.names import AUTHORITY, fold, in_zone, validate_zone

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
) -> bool:
    """Give one name or a list. A permanent grant is never cut short by a timed one.

    Like every change, returns whether anything changed.
    """
    return bool(changes.apply(granting([who], name, duration, zone), by, reason))


def revoke(
    who: Any, name: Names, *, by: Any = None, reason: str = "", zone: str | None = None
) -> bool:
    return bool(changes.apply(revoking([who], name, None, zone), by, reason))


def deny(
    who: Any, name: Names, duration: Duration = None, *, by: Any = None, reason: str = ""
) -> bool:
    """Overrule every grant of the name. A permanent denial is never cut short by a timed one."""
    return bool(changes.apply(denying([who], name, duration, None), by, reason))


def undeny(who: Any, name: Names, *, by: Any = None, reason: str = "") -> bool:
    return bool(changes.apply(undenying([who], name, None, None), by, reason))


def granting(owners: list[Any], name: Names, duration: Duration, zone: str | None) -> list[Change]:
    """The plan of `grant`, for several owners. The next three are the others' plans."""
    keys, expires, names = list(map(owner_key, owners)), _expiry(duration), _listed(name)
    return [_granting(key, each, _zone(zone), expires) for key in keys for each in names]


def revoking(owners: list[Any], name: Names, duration: Duration, zone: str | None) -> list[Change]:
    return _removals("grant", list(map(owner_key, owners)), name, _zone(zone))


def denying(owners: list[Any], name: Names, duration: Duration, zone: str | None) -> list[Change]:
    keys, timed = list(map(owner_key, owners)), {"expires": _expiry(duration)}
    names = list(map(valid_name, _listed(name)))

    def value(present: Any) -> Any:
        return present if present == {"expires": None} else timed

    return [Change(Fact("denial", key, each), value) for key in keys for each in names]


def undenying(owners: list[Any], name: Names, duration: Duration, zone: str | None) -> list[Change]:
    return _removals("denial", list(map(owner_key, owners)), name, None)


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
    return bool(changes.apply(_removals("depend", [valid_name(name)], needed, None), by, reason))


def _zone(zone: object) -> str | None:
    return None if zone is None else validate_zone(zone)


def _granting(key: str, typed: str, zone: str | None, expires: float | None) -> Change:
    name = in_zone(valid_name(typed), zone)
    # Stored as typed, as Evennia would, unless Evennia would not know the spelling.
    is_ours = fold(typed).startswith(AUTHORITY) or ":" in name or zone
    tag = name if is_ours else typed.strip().lower()

    def value(present: Any) -> Any:
        if present and "tags" in present:
            return present
        return {"expires": expires} if expires else {"tags": [[tag, None]]}

    return Change(Fact("grant", key, name), value)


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


def _expiry(duration: Duration) -> float | None:
    if duration is None:
        return None
    # Whole milliseconds, which an exported file keeps exactly.
    return math.floor((time.time() + durations.validate(duration).total_seconds()) * 1000) / 1000
