"""Entity policies: validated, merged and compiled."""

import json
from collections.abc import Collection, Iterable, Iterator, Mapping
from typing import Any, NamedTuple

from permissions.core.names import MAX_LENGTH, fold, has_control_characters
from permissions.core.text import _, choices, shorten

PolicyData = dict[str, Any]

ACTIONS = ("read", "control", "edit")
SUBCATEGORIES = ("entity_ids", "device_ids", "area_ids", "domains")
WORDS = dict(zip(("entity", "device", "area", "domain"), SUBCATEGORIES, strict=True))
MAX_ENTRIES = 50_000

ADMIN_POLICY: PolicyData = {"entities": True}
USER_POLICY: PolicyData = {"entities": {"all": {"read": True, "control": True}}}
READ_ONLY_POLICY: PolicyData = {"entities": {"all": {"read": True}}}


class Entity(NamedTuple):
    """What an object answers to in each subcategory."""

    entity_ids: Collection[str]
    device_ids: Collection[str]
    area_ids: Collection[str]
    domains: Collection[str]


def validate_action(action: object) -> str:
    if isinstance(action, str) and fold(action) in ACTIONS:
        return fold(action)
    wording = _("{action} is no policy action; {hint}")
    raise ValueError(wording.format(action=shorten(action), hint=choices(action, ACTIONS)))


def validate(policy: object) -> PolicyData:
    """A copy with ids folded, or a ValueError with the path of the fault."""
    if not isinstance(policy, Mapping):
        raise ValueError(_('A policy is a dictionary, such as {"entities": {"all": true}}.'))
    clean: PolicyData = _level(policy, ())
    entities = clean.get("entities")
    parts = entities.values() if isinstance(entities, dict) else ()
    if sum(len(part) for part in parts if isinstance(part, dict)) > MAX_ENTRIES:
        raise _too_many(("entities",))
    return clean


def _keys(path: tuple[str, ...]) -> Collection[str] | None:
    """The keys allowed at `path`; None where they are ids."""
    if len(path) < 2:
        return (*SUBCATEGORIES, "all") if path else ("entities",)
    if len(path) == 2 and path[1] != "all":
        return None
    return ACTIONS if len(path) == (2 if path[1] == "all" else 3) else ()


def _level(value: object, path: tuple[str, ...]) -> Any:
    if value is True or value is None:
        return value
    if value is False:
        raise _fault(path, _("false is not allowed; leave the entry out instead."))
    known = _keys(path)
    if known is ACTIONS and type(value) is dict and _is_plain(value):
        return dict(value)
    if known == ():
        raise _fault(path, _("an action takes true or null, and nothing nested."))
    if not isinstance(value, Mapping):
        raise _fault(path, _("expected true, null or a dictionary."))
    if len(value) > MAX_ENTRIES:
        raise _too_many(path)
    clean: PolicyData = {}
    for key, inner in value.items():
        here = (*path, key)
        if known is not None and key not in known:
            raise _fault(here, _("unknown key; {hint}").format(hint=choices(key, known)))
        folded = key if known else _valid_id(key, here)
        valid = inner if inner is True else _level(inner, here)
        clean[folded] = _merge([clean[folded], valid]) if folded in clean else valid
    return clean


def _is_plain(actions: dict[Any, Any]) -> bool:
    """As nearly all of a large policy's entries are."""
    return all(allowed is True and action in ACTIONS for action, allowed in actions.items())


def _valid_id(key: object, path: tuple[str, ...]) -> str:
    if not isinstance(key, str) or not 0 < len(folded := fold(key)) <= MAX_LENGTH:
        raise _fault(path, _("an id is text of 1 to 255 characters."))
    if not key.isprintable() and has_control_characters(key):
        raise _fault(path, _("an id holds no control characters."))
    return folded


def _fault(path: tuple[str, ...], text: str) -> ValueError:
    return ValueError(f"{'.'.join(map(shorten, path))}: {text}")


def _too_many(path: tuple[str, ...]) -> ValueError:
    return _fault(path, _("more than {limit} entries.").format(limit=MAX_ENTRIES))


def merge_policies(policies: Iterable[Mapping[str, Any]]) -> PolicyData:
    """One policy that allows whatever any of `policies` allows."""
    return merged(*map(validate, policies))


def merged(*valid: PolicyData) -> PolicyData:
    """The same, of policies that are known to be valid. It may share parts with them."""
    return _merge(list(valid)) or {}


def _merge(values: list[Any]) -> Any:
    if any(value is True for value in values):
        return True
    dicts = [value for value in values if value is not None]
    if not dicts:
        return None
    if dicts.count(dicts[0]) == len(dicts):
        return dicts[0]
    keys = dict.fromkeys(key for value in dicts for key in value)
    return {key: _merge([value.get(key) for value in dicts]) for key in keys}


def entry(subcategory: str, id_: str | None, actions: Collection[str]) -> PolicyData:
    """The policy of one entry, as `permpolicy/allow` adds it."""
    allowed = dict.fromkeys(map(validate_action, actions), True)
    return validate({"entities": {subcategory: allowed if id_ is None else {id_: allowed}}})


def without(policy: PolicyData, removed: PolicyData) -> PolicyData:
    """`policy` less an `entry`. A blanket `true` over ids can't be narrowed, and is refused."""
    return _subtract(json.loads(json.dumps(policy)), removed, ()) or {}


def _subtract(value: Any, removed: Any, path: tuple[str, ...]) -> Any:
    if removed is True or value is None:
        return None
    if value is True:
        if _keys(path) != ACTIONS:
            raise _fault(path, _("this allows everything; replace the policy to narrow it."))
        value = dict.fromkeys(ACTIONS, True)
    for key in removed.keys() & value.keys():
        value[key] = _subtract(value[key], removed[key], (*path, key))
        if value[key] is None:
            del value[key]
    return value or None


class Policy:
    """A valid policy as sets, so that a check costs the same at any size."""

    __slots__ = ("_everything", "_ids", "data", "holder")

    def __init__(self, holder: str, data: PolicyData) -> None:
        self.holder, self.data = holder, data
        self._everything: dict[str, str] = {}
        self._ids: dict[str, list[tuple[int, frozenset[str]]]] = {a: [] for a in ACTIONS}
        entities = data.get("entities") or {}
        entities = {"all": True} if entities is True else entities
        for action in ACTIONS:
            if _allows(entities.get("all"), action):
                self._everything[action] = "all"
            for place, subcategory in enumerate(SUBCATEGORIES):
                entries = entities.get(subcategory) or {}
                if entries is True:
                    self._everything[action] = subcategory
                elif ids := frozenset(i for i in entries if _allows(entries[i], action)):
                    self._ids[action].append((place, ids))

    def match(self, entity: Entity, action: str) -> tuple[str, ...] | None:
        """The path of the first entry that allows `action` on `entity`."""
        for place, ids in self._ids[action]:
            for id_ in entity[place]:
                if id_ in ids:
                    return SUBCATEGORIES[place], id_
        return (self._everything[action],) if action in self._everything else None


def _allows(value: Any, action: str) -> bool:
    return value is True or bool(value and value.get(action))


def ids_in(policy: PolicyData | None, subcategory: str) -> set[str]:
    entities = policy.get("entities") if isinstance(policy, dict) else None
    entries = entities.get(subcategory) if isinstance(entities, dict) else None
    return set(entries) if isinstance(entries, dict) else set()


def entries_of(policy: PolicyData) -> Iterator[tuple[str, str | None, list[str]]]:
    """Each subcategory and id, with the actions that it allows. Without an id it is about all."""
    entities = policy.get("entities") or {}
    entities = {"all": True} if entities is True else entities
    for subcategory in (*SUBCATEGORIES, "all"):
        entries = entities.get(subcategory) or {}
        is_blanket = subcategory == "all" or entries is True
        for id_ in [None] if is_blanket else sorted(entries):
            allowed = entries if id_ is None else entries[id_]
            if actions := [action for action in ACTIONS if _allows(allowed, action)]:
                yield subcategory, id_, actions


def in_lines(policy: PolicyData) -> Iterator[str]:
    """As in `area harbour: read, control`."""
    words = {subcategory: word for word, subcategory in WORDS.items()}
    for subcategory, id_, actions in entries_of(policy):
        what = "all" if id_ is None else f"{words[subcategory]} {id_}"
        yield f"{what}: {', '.join(actions)}"
