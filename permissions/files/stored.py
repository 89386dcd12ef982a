"""What is stored, as a file holds it, and which of that an import would refuse or respell."""

import time
from collections.abc import Iterator
from functools import cache
from typing import Any

from permissions.changing.validation import Validator
from permissions.checking.powers import POWERS
from permissions.config import canonical
from permissions.core import names, policies
from permissions.core.facts import CONFERRING, OWNED, Fact
from permissions.core.grants import Grant, Offer, Spelling, is_coming
from permissions.core.guilds import validate_titles
from permissions.core.sanctions import SANCTIONS
from permissions.core.times import FOREVER, Span
from permissions.files.people import BY_USERNAME, People
from permissions.grants.labels import labelling
from permissions.groups.actions import group_name
from permissions.rules.validation import validate_rule
from permissions.storage.fact_tables import portable_facts
from permissions.storage.holders import display_names

Facts = dict[Fact, Any]

_LAST_MOMENT = 253_402_300_799  # of the year 9999


def stored_facts(people: People) -> Facts:
    """An export writes these and an import compares with them, so the two can't disagree.

    What a deleted account held or offered is left out: elsewhere its id is someone else's.
    """
    facts, found = portable_facts(people.keys), {}
    givers = display_names(value.giver for value in facts.values() if isinstance(value, Offer))
    for fact, value in facts.items():
        if fact.kind == "rule":
            holders = value["holders"] if isinstance(value["holders"], list) else ()
            living = {canonical(str(name)) for name in holders if not people.is_gone(str(name))}
            found[fact] = {**value, "holders": sorted(living)}
        elif fact.kind in OWNED:
            if fact.kind != "offer" or value.giver in givers:
                found[fact] = _in_milliseconds(value, fact.name)
        elif not people.is_gone(fact.target):
            found[fact] = value
    return found


def _in_milliseconds(value: Any, name: str) -> Any:
    if isinstance(value, Offer):
        seconds, until, extend, _start = value.span
        value = value._replace(span=Span(_rounded(seconds), _rounded(until), extend))
    elif is_coming(value, time.time()):
        value = value._replace(start=_rounded(value.start))
    elif isinstance(value, Grant):
        if not value.is_accepted:
            return value if value.tags else Grant.until(_rounded(value.end), name)
        value = value._replace(binds_until=_rounded(value.binds_until))
    return value._replace(end=_rounded(value.end))


def _rounded(seconds: Any) -> Any:
    if not seconds or seconds == FOREVER:
        return seconds
    return max(1, round(min(seconds, _LAST_MOMENT) * 1000)) / 1000


def objections(facts: Facts, people: People) -> Iterator[tuple[Fact, str]]:
    """Each that could not be written by hand today, such as an old name or a broken rule."""

    @cache
    def to_held(kind: str, name: str, tags: tuple[Spelling, ...]) -> str | None:
        return _objection(Fact(kind, "account:", name), Grant(tags=tags))

    for fact, value in facts.items():
        if people.is_gone(fact.name):
            why: str | None = f"There is no account {fact.name}."
        elif fact.kind in OWNED:
            why = to_held(fact.kind, fact.name, value.tags if fact.kind == "grant" else ())
        else:
            why = _objection(fact, value)
        if why:
            yield fact, why


def _objection(fact: Fact, value: Any) -> str | None:
    try:
        Validator({fact.target}, restores=True).validate(fact, is_new=True)
        is_same = _reads_the_same(fact, value)
    except (ValueError, TypeError) as error:
        return str(error)
    return None if is_same else "Written by hand, it would be read differently."


def _reads_the_same(fact: Fact, value: Any) -> bool:
    kind, target, name = Fact("request", "", fact.target) if fact.kind == "open" else fact
    bare, zone = names.split_zone(name) if kind in CONFERRING else (name, None)
    named = [bare] if kind in OWNED else [target, bare] if name and kind != "label" else [target]
    for each in (*named, *(value["holders"] if kind == "rule" else ())):
        is_built_in = each in (
            POWERS if kind == "inherit" else SANCTIONS if kind == "denial" else ()
        )
        if not is_built_in and (names.validate(each) != each or each.startswith(BY_USERNAME)):
            return False
    if zone is not None and names.validate_zone(zone, bare) != zone:
        return False
    match kind:
        case "group" | "role" | "titles":
            is_titled_so = kind != "titles" or validate_titles(target, value) == value
            return is_titled_so and group_name(target) == target
        case "label":
            return labelling(target, value["text"], value["description"], name) == (fact, value)
        case "policy":
            return bool(value and policies.validate(value) == value)
        case "rule":
            return bool(validate_rule(value) == value)
        case "grant":
            keys = ((names.split_zone(key)[0], category) for key, category in value.tags)
            return {tag_for(key, zone, category) for key, category in keys} == set(value.tags)
    return True


def tag_for(typed: str, zone: str | None, category: str | None) -> Spelling:
    """As Evennia would store it."""
    return names.in_zone(typed.strip().lower(), zone), (category or "").strip().lower() or None
