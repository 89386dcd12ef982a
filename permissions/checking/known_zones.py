"""The zones that a game has, and those that grants name."""

from collections.abc import Iterable
from typing import Any

from evennia.objects.models import ObjectDB

from permissions.checking.constraints.kinds import Kind, of_kind
from permissions.checking.entities import kind_of, room_classes
from permissions.core.names import ANY_ZONE, IN_ZONE, fold, split_zone, validate_zone
from permissions.core.text import _, closest, shorten, with_likely
from permissions.storage import holders
from permissions.storage.cache import local

_FEW = 3  # zones, which are sooner asked about one by one


def _tagged_with(zone: str) -> Any:
    spelled = [pk for pk, key in holders.tags_in_use("zone").items() if fold(key or "") == zone]
    return ObjectDB.objects.filter(db_tags__in=spelled)


def has_rooms(zone: str) -> bool:
    # Rooms have no location, so the first is nearly always one.
    tagged = _tagged_with(zone)
    candidates = (tagged.filter(db_location=None), tagged.exclude(db_location=None))
    return any(kind_of(obj) == "room" for some in candidates for obj in some.iterator(20))


def tagged_rooms() -> dict[str, set[int]]:
    """The ids of every zone's rooms, with none of them loaded."""
    zone_of = {pk: fold(key or "") for pk, key in holders.tags_in_use("zone").items()}
    found: dict[str, set[int]] = {}
    for cls in room_classes():
        rooms = ObjectDB.objects.filter(of_kind(Kind(ObjectDB, cls))).values("pk")
        tagged = ObjectDB.db_tags.through.objects.filter(objectdb_id__in=rooms)
        for room, tag in tagged.values_list("objectdb_id", "tag_id"):
            if tag in zone_of:
                found.setdefault(zone_of[tag], set()).add(room)
    return found


def existing_zone(typed: object) -> str:
    """Its one spelling, or ValueError if no room is tagged with it."""
    if has_rooms(zone := validate_zone(typed)):
        return zone
    text = _("No room is tagged with the zone '{zone}'.").format(zone=shorten(zone))
    if _tagged_with(zone).exclude(db_destination=None).exists():  # often named after its room
        hint = _(" Only an exit is. Go into the room, and type: tag here = {zone}:zone")
        raise ValueError(text + hint.format(zone=shorten(zone)))
    others = set(tagged_zones()) - {zone}
    raise ValueError(with_likely(text, closest(shorten(zone), others, 0.6)))


def known_zone(typed: object) -> str:
    """One that a grant still names will do too, or that grant could not be taken away."""
    try:
        return existing_zone(typed)
    except ValueError:
        if (zone := validate_zone(typed)) in named_zones():
            return zone
        raise


def zoned_names() -> list[str]:
    """Every name that somebody or some holder has been given in a zone."""
    used = (*holders.stored_names(), *local.cache.graph().inherited)
    return sorted({name for name in used if IN_ZONE in name})


def tagged_zones() -> list[str]:
    return sorted({fold(key) for key in holders.tags_in_use("zone").values()})


def named_zones() -> set[str]:
    return zones_in(zoned_names())


def zones_in(names: Iterable[str]) -> set[str]:
    """Those that these names are given in."""
    return {split_zone(name)[1] or "" for name in names if IN_ZONE in name} - {ANY_ZONE}


def notes_on_empty_zones(names: Iterable[str]) -> list[str]:
    """For those of these names that are given in a zone which has no room."""
    zones = zones_in(names)
    with_rooms = tagged_rooms() if len(zones) > _FEW else filter(has_rooms, zones)
    wording = _("No room is tagged with the zone '{zone}', so what is given there does nothing.")
    return [wording.format(zone=zone) for zone in sorted(zones.difference(with_rooms))]
