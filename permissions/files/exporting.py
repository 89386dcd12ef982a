"""The game's permissions as one document, in a stable order."""

import itertools
import json
from collections import defaultdict
from datetime import UTC, datetime, timedelta
from typing import Any

from permissions.checking.known_zones import has_rooms, zones_in
from permissions.config import canonical
from permissions.core.facts import OWNED, RULE_FIELDS, Fact
from permissions.core.grants import Grant, Offer
from permissions.core.names import ANY_ZONE, GROUP, IN_ZONE, is_reserved, split_zone
from permissions.core.times import FOREVER
from permissions.files.no_people import without_people
from permissions.files.people import BY_USERNAME, ESCAPE, People
from permissions.files.stored import Facts, objections, stored_facts
from permissions.storage import keys

# A file is written in the lowest that holds it, which most releases read.
FORMATS = (1, 2, 3, 4)
LISTS = ("groups", "roles", "open")
SECTIONS = (*LISTS, "titles", "inherits", "depends", "labels", "policies", "rules", "accounts")


def export(*, with_people: bool = True) -> dict[str, Any]:
    people = People()
    facts = stored_facts(people) if with_people else without_people(stored_facts(people))
    unusual = {fact: facts.pop(fact) for fact, _why in list(objections(facts, people))}
    zones = sorted(zones_in(fact.target if fact.kind == "open" else fact.name for fact in facts))
    document = _Writer(people, as_stored=False).sections(facts)
    for section in ("roles", "open", "titles"):
        if not document[section]:
            del document[section]
    if not with_people:
        del document["accounts"]
    # Characters who hold nothing are listed too, so that pruning takes what they are given later.
    has_characters = any(people.characters.values())
    if with_people and not (unusual or has_characters) and all(map(has_rooms, zones)):
        return {"format": _format(facts), **document}
    as_stored = _filled(_Writer(people, as_stored=True).sections(unusual)) if unusual else {}
    head = {"format": 4} if with_people else {"format": 4, "people": False}
    return head | _filled({"zones": zones}) | document | _filled({"as_stored": as_stored})


def _format(facts: Facts) -> int:
    if any(itertools.starmap(_is_of_format_4, facts.items())):
        return 4
    for fact, value in facts.items():
        if fact.kind in ("titles", "offer") or (fact.kind == "grant" and value.is_accepted):
            return 3
    return 2 if any(IN_ZONE in fact.name for fact in facts) else 1


def _is_of_format_4(fact: Fact, value: Any) -> bool:
    if fact.kind in ("open", "request"):
        return True
    if fact.kind == "offer":
        return not value.giver.startswith("account:")
    is_of_role = (
        fact.kind == "role" or is_reserved(fact.name) or fact.name.endswith(IN_ZONE + ANY_ZONE)
    )
    return is_of_role or (fact.kind == "grant" and bool(value.start))


class _Writer:
    """With `as_stored`, names are whole, and people who have none of the facts are not listed."""

    def __init__(self, people: People, *, as_stored: bool) -> None:
        self.people, self.as_stored = people, as_stored

    def sections(self, facts: Facts) -> dict[str, Any]:
        parts: dict[str, Any] = {section: {} for section in SECTIONS} | {each: [] for each in LISTS}
        held: dict[str, dict[str, Any]] = defaultdict(dict)  # by the owner's key
        portable = self.people.portable
        for fact in sorted(facts, key=lambda f: [portable.get(part, part) for part in f]):
            (kind, target, name), value = fact, facts[fact]
            if kind in OWNED:
                held[target].setdefault(f"{kind}s", []).extend(self.held(name, value))
            elif kind in ("inherit", "depend"):
                edges = parts[f"{kind}s"].setdefault(self.name(target), [])
                edges.append(self.item(self.name(name)))
            elif kind in ("group", "role"):
                parts[f"{kind}s"].append(self.group(target))
            elif kind == "open":
                parts["open"].append(self.item(self.name(target)))
            elif kind == "titles":
                parts["titles"][self.group(target)] = value
            elif kind == "label":
                parts["labels"].setdefault(self.name(target), {})[name] = _said(value)
            elif kind == "policy":
                parts["policies"][self.name(target)] = _ordered(value)
            else:
                rule = {**value, "holders": sorted(map(self.name, value["holders"]))}
                parts["rules"][target] = _said({part: _ordered(rule[part]) for part in RULE_FIELDS})
        return parts | {"accounts": self.accounts(held)}

    def accounts(self, held: dict[str, dict[str, Any]]) -> dict[str, Any]:
        def own(key: str) -> dict[str, Any]:
            return {f"{kind}s": held[key][f"{kind}s"] for kind in OWNED if f"{kind}s" in held[key]}

        accounts, usernames = {}, self.people.usernames
        for key in sorted(usernames, key=lambda key: (usernames[key].casefold(), usernames[key])):
            characters = {
                name: list(map(own, called)) if called[1:] else own(called[0])
                for name, called in sorted(self.people.characters[key].items())
                if not self.as_stored or any(map(own, called))
            }
            accounts[usernames[key]] = own(key) | _filled({"characters": characters})
        return _filled(accounts) if self.as_stored else accounts

    def name(self, name: str) -> str:
        if name.startswith((BY_USERNAME, ESCAPE)):
            return ESCAPE + name
        return self.people.portable.get(name, name)

    def group(self, name: str) -> str:
        short = name.removeprefix(GROUP)
        is_clear = ":" not in short and canonical(short) == short
        return short if is_clear and not self.as_stored else self.name(name)

    def item(self, name: str, **more: object) -> Any:
        """A name alone, or a mapping if there is more to say."""
        bare, zone = (name, None) if self.as_stored else split_zone(name)
        said = {key: value for key, value in {"zone": zone, **more}.items() if value is not None}
        if is_reserved(bare) and not self.as_stored:  # as in {power: boot} or {sanction: jail}
            key, _equals, word = bare.partition("=")
            return {key: word, **said}
        return {"name": bare, **said} if said else name

    def held(self, name: str, value: Any) -> list[Any]:
        if isinstance(value, Grant) and value.tags:
            return [self.item(key, category=category) for key, category in value.tags]
        terms = self.offer(value) if isinstance(value, Offer) else {"until": _moment(value.end)}
        if isinstance(value, Grant) and value.start:
            terms = {"from": _moment(value.start), **terms}
        if isinstance(value, Grant) and value.is_accepted:
            terms |= {"accepted": True, "imposed_until": _moment(value.binds_until)}
        return [self.item(self.name(name), **terms)]

    def offer(self, offer: Offer) -> dict[str, Any]:
        """Or a request."""
        by: Any = self.people.usernames.get(offer.giver)
        if by is None and offer.giver:
            giver = keys.owner_of(offer.giver)
            by = {"object": giver.db_key, "id": giver.pk}
        seconds, until, extend, _start = offer.span
        length = seconds and f"{seconds:.3f}".rstrip("0").rstrip(".") + "s" + " more" * extend
        return {
            "by": by,
            "lapses": _moment(offer.end),
            "for": length or None,
            "until": _moment(until),
            "note": offer.note or None,
        }


def _filled(parts: dict[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in parts.items() if value}


def _said(fields: dict[str, Any]) -> dict[str, Any]:
    """Those that have a value, even if it is false or an empty list."""
    return {field: value for field, value in fields.items() if value not in ("", None)}


def _ordered(data: Any) -> Any:
    return json.loads(json.dumps(data, sort_keys=True))


def _moment(unix: float | None) -> str | None:
    if not unix or unix == FOREVER:
        return None
    moment = datetime.fromtimestamp(0, UTC) + timedelta(milliseconds=round(unix * 1000))
    return moment.isoformat(timespec="milliseconds").replace("+00:00", "Z")
