"""The game's permissions as one document, in a stable order."""

import json
from datetime import UTC, datetime
from typing import Any

from evennia.accounts.models import AccountDB

from permissions.core.names import GROUP, USER
from permissions.storage import facts, keys
from permissions.storage.config import canonical
from permissions.storage.facts import RULE_FIELDS, Fact
from permissions.storage.records import PERMISSION, tag_links

FORMAT = 1
BY_USERNAME = USER + "@"  # an id would mean another account in another database


def stored_facts() -> dict[Fact, Any]:
    """All that a file holds: everything but what objects, scripts and channels were given."""
    found: dict[Fact, Any] = {}
    for kind in facts.KINDS:
        found |= facts.every(
            kind, **({"owner__startswith": "account:"} if kind in facts.OWNED else {})
        )
    tags: dict[Fact, list[list[Any]]] = {}
    rows = tag_links(AccountDB, PERMISSION).values_list(
        "accountdb", "tag__db_key", "tag__db_category"
    )
    for account, key, category in rows:
        if key:
            tags.setdefault(Fact("grant", keys.account_key(account), canonical(key)), []).append(
                [key, category]
            )
    return found | {fact: {"tags": sorted(spelled, key=str)} for fact, spelled in tags.items()}


def export() -> dict[str, Any]:
    usernames = dict(AccountDB.objects.values_list("pk", "username"))
    users: dict[str, str] = {
        f"{USER}{pk}": BY_USERNAME + name.casefold() for pk, name in usernames.items()
    }
    by_key: dict[str, dict[str, Any]] = {keys.account_key(pk): {} for pk in usernames}
    parts: dict[str, dict[str, Any]] = {kind: {} for kind in facts.KINDS}

    def portable(name: str) -> str:
        return users.get(name, name)

    named = [
        (Fact(f.kind, portable(f.target), portable(f.name)), v) for f, v in stored_facts().items()
    ]
    for (kind, target, name), value in sorted(named, key=lambda pair: pair[0]):
        if kind in facts.OWNED:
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
            name: dict(sorted(by_key[keys.account_key(pk)].items(), reverse=True))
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
