"""Where a zone builder may put an object, what it may lead to, and how it may be tagged."""

from collections.abc import Iterator, Mapping
from types import MappingProxyType
from typing import Any, NamedTuple

from evennia.objects.models import ObjectDB

from permissions.checking.entities import kind_of, surroundings
from permissions.checking.puppets import puppet_of
from permissions.checking.territory import Territory
from permissions.core.text import _
from permissions.storage import keys
from permissions.storage.cache import local
from permissions.storage.records import Tags

_LINKS = ("db_location", "db_destination", "db_home")

Fault = tuple[str, Any]  # the wording, and what its {target} is


class Place(NamedTuple):
    links: Mapping[str, int | None]
    tags: Tags = MappingProxyType({})
    was_portable_way: bool = False


def spelled_tags(obj: Any, category: str) -> frozenset[str]:
    """As they are spelled, which new tags must be too."""
    return local.cache.tags(keys.key_of(obj)).get(category, frozenset())


def place_of(obj: Any) -> Place:
    if not isinstance(obj, ObjectDB):
        return Place({})
    links = {link: vars(obj).get(f"{link}_id") for link in _LINKS}
    return Place(links, local.cache.tags(keys.key_of(obj)), _is_portable_way(obj))


def faults(obj: Any, was: Place, territory: Territory, zones: frozenset[str]) -> Iterator[Fault]:
    """`zones` are the tags of the room that the builder stands in."""
    yield from _tag_faults(obj, was, territory, zones)
    puppet = puppet_of(territory.builder)
    is_held = obj.db_destination_id and obj.location == puppet
    is_portable = _is_portable_way(obj) and not was.was_portable_way
    if obj.db_location_id and (kind_of(obj) == "room" or is_held or is_portable):
        yield _("{target} could be carried out of your zone as a room or an exit"), obj
    for link in _LINKS:
        if vars(obj)[f"{link}_id"] == was.links.get(link):
            continue
        other = getattr(obj, link)
        if other is None and link == "db_location":
            yield _("{target} would be outside your zone"), obj
        if other is not None and other != puppet and not territory.has(other):
            yield _("{target} is outside your zone"), other


def _tag_faults(
    obj: Any, was: Place, territory: Territory, zones: frozenset[str]
) -> Iterator[Fault]:
    had = was.tags.get("zone", frozenset())
    for zone in spelled_tags(obj, "zone") - had - zones:
        yield _("{target} is not the zone that you are standing in"), zone
    for zone in had - spelled_tags(obj, "zone"):
        yield _("nothing may be taken out of the zone {target}"), zone
    # An id stands for all that has it, so sharing one changes what is allowed elsewhere.
    for category in ("entity", "device"):
        for id_ in spelled_tags(obj, category) - was.tags.get(category, frozenset()):
            others = ObjectDB.objects.get_by_tag(id_, category=category)
            if not all(territory.has(o) for o in others if id_ in spelled_tags(o, category)):
                yield _("the id {target} is in use outside your zone"), id_


def _is_portable_way(obj: Any) -> bool:
    """An exit that someone could pick up, or that is in something which they could."""
    if not (obj.db_location_id and (obj.db_destination_id or kind_of(obj) == "exit")):
        return False
    *movable, _room = surroundings(obj)
    locks = (each.locks.get("get").replace(" ", "").lower() for each in movable)
    return any(lock not in ("", "get:false()", "get:none()") for lock in locks)


def refuge_from(doomed: Any, territory: Territory, here: Any) -> Any:
    """Where in the territory the contents of what is being deleted can go."""

    def places() -> Iterator[Any]:
        yield from (doomed.location, here, *(way.destination for way in doomed.exits))
        for zone in spelled_tags(doomed, "zone"):
            yield from ObjectDB.objects.get_by_tag(zone, category="zone").filter(db_location=None)

    rooms = (list(surroundings(place))[-1] for place in places() if place)
    return next(
        (r for r in rooms if r != doomed and kind_of(r) == "room" and territory.has(r)), None
    )
