"""The game's permissions as one document, in a stable order."""

import json
from datetime import UTC, datetime
from typing import Any

from evennia.accounts.models import AccountDB

from permissions.core.facts import OWNED, RULE_FIELDS, Fact, account_key
from permissions.core.names import GROUP, USER
from permissions.storage import fact_tables
from permissions.storage.fact_tables import portable_facts

FORMAT = 1
BY_USERNAME = USER + "@"  # an id would mean another account in another database


def export() -> dict[str, Any]:
    usernames = dict(AccountDB.objects.values_list("pk", "username"))
    users: dict[str, str] = {
        f"{USER}{pk}": BY_USERNAME + name.casefold() for pk, name in usernames.items()
    }
    by_key: dict[str, dict[str, Any]] = {account_key(pk): {} for pk in usernames}
    parts: dict[str, dict[str, Any]] = {kind: {} for kind in fact_tables.KINDS}

    def portable(name: str) -> str:
        return users.get(name, name)

    named = [
        (Fact(f.kind, portable(f.target), portable(f.name)), v) for f, v in portable_facts().items()
    ]
    for (kind, target, name), value in sorted(named, key=lambda pair: pair[0]):
        if kind in OWNED:
            by_key.get(target, {}).setdefault(f"{kind}s", []).extend(_held(name, value))
        elif kind in ("inherit", "depend"):
            parts[kind].setdefault(target, []).append(name)
        elif kind == "label":
            parts[kind].setdefault(target, {})[name] = {
                k: value[k] for k in ("text", "description") if value[k]
            }
        elif kind == "rule":
            rule = {**value, "holders": sorted(map(portable, value["holders"]))}
            parts[kind][target] = {
                k: _ordered(rule[k]) for k in RULE_FIELDS if rule[k] not in ("", None)
            }
        else:
            parts[kind][target] = _ordered(value)
    by_name = sorted(usernames.items(), key=lambda pair: (pair[1].casefold(), pair[1]))
    return {
        "format": FORMAT,
        "groups": [
            name.removeprefix(GROUP) if name.count(":") == 1 else name for name in parts["group"]
        ],
        "inherits": parts["inherit"],
        "depends": parts["depend"],
        "labels": parts["label"],
        "policies": parts["policy"],
        "rules": parts["rule"],
        "accounts": {
            name: dict(sorted(by_key[account_key(pk)].items(), reverse=True))
            for pk, name in by_name
        },
    }


def _ordered(data: Any) -> Any:
    return json.loads(json.dumps(data, sort_keys=True))


def _held(name: str, value: dict[str, Any]) -> list[Any]:
    if "tags" in value:
        return [
            {"name": key, "category": category} if category else key
            for key, category in value["tags"]
        ]
    if value["expires"] is None:
        return [name]
    until = datetime.fromtimestamp(value["expires"], UTC).isoformat(timespec="milliseconds")
    return [{"name": name, "until": until.replace("+00:00", "Z")}]
