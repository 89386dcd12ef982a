"""The zones of a game: their rooms, who may do what there, and the exits across their borders."""

from typing import NamedTuple

from evennia.objects.models import ObjectDB

from permissions.audit.directory import current_graph, stored_rules
from permissions.audit.members import Holder, holders_among
from permissions.checking.constraints.kinds import kind_named, of_kind
from permissions.checking.known_zones import named_zones, tagged_rooms, zoned_names
from permissions.checking.rules import as_list
from permissions.core import policies
from permissions.core.names import fold, split_zone


def rooms_by_zone() -> dict[str, list[int]]:
    """Their ids. A zone that only a grant still names has none."""
    found = {zone: set[int]() for zone in named_zones()} | tagged_rooms()
    return {zone: sorted(found[zone]) for zone in sorted(found)}


class Crossing(NamedTuple):
    """By their keys."""

    exit: str
    start: str
    end: str
    leads_out: bool


def crossings(rooms: list[int]) -> list[Crossing]:
    """The exits with one end in these rooms, those that lead out first."""
    inside, exits = set(rooms), ObjectDB.objects.filter(of_kind(kind_named("exit")))
    rows = exits.exclude(db_destination=None).exclude(db_location=None).order_by("pk")
    found = [
        Crossing(f"object:{pk}", f"object:{start}", f"object:{end}", start in inside)
        for pk, start, end in rows.values_list("pk", "db_location_id", "db_destination_id")
        if (start in inside) != (end in inside)
    ]
    return sorted(found, key=lambda crossing: not crossing.leads_out)


class Rights(NamedTuple):
    people: list[Holder]
    carried: list[tuple[str, str]]  # each rank or group, with what it has there
    policies: list[tuple[str, list[str]]]  # each holder, with the actions
    rules: list[str]


def rights_in(zone: str) -> Rights:
    graph = current_graph()
    there = [name for name in zoned_names() if split_zone(name)[1] == zone]
    return Rights(
        holders_among(there),
        [
            (holder, n)
            for holder in sorted(graph.inherits)
            for n in graph.given_to(holder)
            if n in there
        ],
        [
            (holder, actions)
            for holder, policy in sorted(graph.policies.items())
            for subcategory, id_, actions in policies.entries_of(policy.data)
            if (subcategory, id_) == ("area_ids", zone)
        ],
        [name for name, rule in stored_rules().items() if _is_about(zone, rule["constraints"])],
    )


def _is_about(zone: str, constraints: object) -> bool:
    alternatives = constraints if isinstance(constraints, list) else [constraints]
    terms = (term for each in alternatives if isinstance(each, dict) for term in each.items())
    return any(
        "tag__zone" in key and zone in (fold(str(each)) for each in as_list(value))
        for key, value in terms
    )
