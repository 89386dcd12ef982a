"""Keys: how the tables and the caches name things."""

from collections import defaultdict
from collections.abc import Iterable
from typing import Any

from evennia.accounts.models import AccountDB
from evennia.comms.models import ChannelDB
from evennia.objects.models import ObjectDB
from evennia.scripts.models import ScriptDB

# Besides an owner's own key, a cache can be told to forget these.
EVERYTHING, RULES, LABELS, GUILDS = "*", "rules", "labels", "guilds"
EDGES, POLICY, TAGS, CHARACTERS = "edges ", "policy ", "tags ", "characters "  # and whose
LOCKS = "locks "  # and a model and an id, for `lock_index`

MODELS: dict[str, Any] = {
    "account": AccountDB,
    "object": ObjectDB,
    "script": ScriptDB,
    "channel": ChannelDB,
}
_KINDS = {model: kind for kind, model in MODELS.items()}


def kind_of(model: Any) -> str:
    dbclass = model.__dbclass__
    if dbclass not in _KINDS:  # a game's own tagged model
        _KINDS[dbclass] = dbclass._meta.label_lower
        MODELS[_KINDS[dbclass]] = dbclass
    return _KINDS[dbclass]


def key_of(owner: Any) -> str:
    """`account:3`, `object:12`."""
    return f"{_KINDS.get(owner.__dbclass__) or kind_of(owner)}:{owner.id}"


def split(key: str) -> tuple[Any, int]:
    kind, _, number = key.rpartition(":")
    return MODELS[kind], int(number) if number.isdecimal() and len(number) < 19 else 0


def owner_of(key: str) -> Any:
    """The live account or object, or None if it is gone."""
    if key.rpartition(":")[0] not in MODELS:
        return None
    model, pk = split(key)
    return model.get_cached_instance(pk) or model.objects.filter(pk=pk).first()


def by_model(owner_keys: Iterable[str]) -> dict[Any, dict[int, str]]:
    """For each model, its ids with their keys. A key of no known kind is left out."""
    found: dict[Any, dict[int, str]] = defaultdict(dict)
    for key in owner_keys:
        kind, _, number = key.rpartition(":")
        if kind in MODELS and number.isdecimal() and len(number) < 19:
            found[MODELS[kind]][int(number)] = key
    return found
