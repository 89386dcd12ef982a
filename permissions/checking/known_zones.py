"""The zones that a game has, and those that grants name."""

from evennia.objects.models import ObjectDB

from permissions.checking.entities import kind_of
from permissions.core.names import IN_ZONE, fold, split_zone, validate_zone
from permissions.core.text import _, closest, shorten, with_likely
from permissions.storage import holders
from permissions.storage.cache import local


def existing_zone(typed: object) -> str:
    """Its one spelling, or ValueError if no room is tagged with it."""
    zone = validate_zone(typed)
    tags = holders.tags_in_use("zone")
    spelled = [pk for pk, key in tags.items() if fold(key or "") == zone]
    # Rooms have no location, so the first is nearly always one.
    tagged = ObjectDB.objects.filter(db_tags__in=spelled)
    for candidates in (tagged.filter(db_location=None), tagged.exclude(db_location=None)):
        if any(kind_of(obj) == "room" for obj in candidates.iterator(20)):
            return zone
    others = {fold(key or "") for key in tags.values()} - {zone}
    text = _("No room is tagged with the zone '{zone}'.").format(zone=shorten(zone))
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
    return {split_zone(name)[1] or "" for name in zoned_names()}
