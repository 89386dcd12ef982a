"""The game's permissions as one document, in a stable order."""

import json
from collections import defaultdict
from datetime import UTC, datetime
from typing import Any

from evennia.accounts.models import AccountDB

from permissions.core.facts import OWNED, PORTABLE, RULE_FIELDS, Fact, account_key
from permissions.core.grants import Denial, Grant, Offer
from permissions.core.names import GROUP, IN_ZONE, USER, split_zone
from permissions.core.times import FOREVER
from permissions.storage.fact_tables import portable_facts

# 2 adds zones, and 3 guilds and offers. A file is written in the lowest, which most releases read.
FORMATS = (1, 2, 3)
BY_USERNAME = USER + "@"  # an id would mean another account in another database


def export() -> dict[str, Any]:
    usernames = dict(AccountDB.objects.values_list("pk", "username"))
    portable = {f"{USER}{pk}": BY_USERNAME + name.casefold() for pk, name in usernames.items()}
    by_key = {account_key(pk): name for pk, name in usernames.items()}
    held: dict[str, dict[str, Any]] = defaultdict(dict)  # by the account's key
    parts: dict[str, dict[str, Any]] = {kind: {} for kind in PORTABLE}
    facts = {
        Fact(kind, portable.get(target, target), portable.get(name, name)): value
        for (kind, target, name), value in portable_facts().items()
    }
    for fact in sorted(facts):
        (kind, target, name), value = fact, facts[fact]
        if kind == "offer":
            if giver := by_key.get(value.giver):  # else nobody could accept it
                held[target].setdefault("offers", []).append(_offer(name, value, giver))
        elif kind in OWNED:
            held[target].setdefault(f"{kind}s", []).extend(_held(name, value))
        elif kind in ("inherit", "depend"):
            parts[kind].setdefault(target, []).append(_named(name))
        elif kind == "label":
            parts[kind].setdefault(target, {})[name] = _filled(value, ("text", "description"))
        elif kind == "rule":
            holders = sorted(portable.get(holder, holder) for holder in value["holders"])
            parts[kind][target] = _filled({**value, "holders": holders}, RULE_FIELDS)
        else:
            parts[kind][target] = _ordered(value)
    accounts = {}
    for pk in sorted(usernames, key=lambda pk: (usernames[pk].casefold(), usernames[pk])):
        own = held[account_key(pk)]
        accounts[usernames[pk]] = {
            part: own[part] for part in ("grants", "denials", "offers") if part in own
        }
    return {
        "format": _format(facts),
        "groups": list(map(_group, parts["group"])),
        **(
            {"titles": {_group(g): v for g, v in parts["titles"].items()}}
            if parts["titles"]
            else {}
        ),
        "inherits": parts["inherit"],
        "depends": parts["depend"],
        "labels": parts["label"],
        "policies": parts["policy"],
        "rules": parts["rule"],
        "accounts": accounts,
    }


def _format(facts: dict[Fact, Any]) -> int:
    for fact, value in facts.items():
        if fact.kind in ("titles", "offer") or (fact.kind == "grant" and value.is_accepted):
            return 3
    return 2 if any(IN_ZONE in fact.name for fact in facts) else 1


def _group(name: str) -> str:
    return name.removeprefix(GROUP) if name.count(":") == 1 else name


def _filled(value: dict[str, Any], fields: tuple[str, ...]) -> dict[str, Any]:
    """The fields that have something in them, in that order."""
    return {field: _ordered(value[field]) for field in fields if value[field] not in ("", None)}


def _ordered(data: Any) -> Any:
    return json.loads(json.dumps(data, sort_keys=True))


def _named(name: str, **more: object) -> Any:
    """A name alone, or a mapping if there is more to say."""
    bare, zone = split_zone(name)
    said = {key: value for key, value in {"zone": zone, **more}.items() if value}
    return {"name": bare, **said} if said else name


def _held(name: str, value: Grant | Denial) -> list[Any]:
    if isinstance(value, Grant) and value.tags:
        return [_named(key, category=category) for key, category in value.tags]
    consent = {}
    if isinstance(value, Grant) and value.is_accepted:
        consent = {"accepted": True, "imposed_until": _moment(value.binds_until)}
    return [_named(name, until=_moment(value.end), **consent)]


def _offer(name: str, offer: Offer, giver: str) -> Any:
    seconds, until, extend = offer.span
    length = f"{seconds:.3f}".rstrip("0").rstrip(".") + "s" if seconds else ""
    terms = {"for": length and length + " more" * extend, "until": _moment(until)}
    return _named(name, by=giver, lapses=_moment(offer.end), **terms)


def _moment(unix: float | None) -> str | None:
    if not unix or unix == FOREVER:
        return None
    return (
        datetime.fromtimestamp(unix, UTC).isoformat(timespec="milliseconds").replace("+00:00", "Z")
    )
