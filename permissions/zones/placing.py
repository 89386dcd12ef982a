"""Where a zone builder may put an object, what it may lead to, and how it may be tagged."""

from collections import deque
from collections.abc import Iterator, Mapping
from types import MappingProxyType
from typing import Any, NamedTuple

from evennia.objects.models import ObjectDB

from permissions.checking.entities import kind_of, surroundings
from permissions.checking.playing import lets_players_in
from permissions.checking.puppets import puppet_of
from permissions.checking.territory import Territory
from permissions.core.text import _
from permissions.storage import keys
from permissions.storage.cache import local
from permissions.storage.records import Tags

_LINKS = ("db_location", "db_destination", "db_home")
_NEVER_TAKEN = ("", "get:false()", "get:none()")

Fault = tuple[str, Any]  # the wording, and what its {target} is


class Place(NamedTuple):
    links: Mapping[str, int | None]
    tags: Tags = MappingProxyType({})
    kind: str = ""
    was_portable: bool = False
    was_room: bool = False


def spelled_tags(obj: Any, category: str) -> frozenset[str]:
    """As they are spelled, which new tags must be too."""
    return local.cache.tags(keys.key_of(obj)).get(category, frozenset())


def put_in(zones: frozenset[str], objects: list[Any]) -> None:
    """Tag them all at once. Evennia's `tags.add` takes six queries for each."""
    tags = [ObjectDB.objects.create_tag(zone, "zone") for zone in zones if zone and objects]
    link = ObjectDB.db_tags.through
    links = (link(objectdb_id=obj.pk, tag_id=tag.pk) for obj in objects for tag in tags)
    link.objects.bulk_create(links, ignore_conflicts=True)
    for obj in objects:
        obj.tags.reset_cache()


def place_of(obj: Any) -> Place:
    if not isinstance(obj, ObjectDB):
        return Place({})
    links = {link: vars(obj).get(f"{link}_id") for link in _LINKS}
    tags = local.cache.tags(keys.key_of(obj))
    return Place(links, tags, kind_of(obj), _is_portable(obj), _is_room(obj))


def faults(obj: Any, was: Place, territory: Territory, zones: frozenset[str]) -> Iterator[Fault]:
    """`zones` are the tags of the room that the builder stands in."""
    yield from _tag_faults(obj, was, territory, zones)
    for link in _LINKS:
        if vars(obj)[f"{link}_id"] != was.links.get(link):
            yield from _link_faults(obj, link, territory)
    is_retyped = was.kind == "room" and kind_of(obj) != "room"
    if is_retyped or (was.was_room and not _is_room(obj)):  # exits may lead to it
        yield _("{target} must stay a room"), obj
    is_moved = obj.db_location_id != was.links.get("db_location")
    if _is_portable(obj) and (is_moved or not was.was_portable):
        yield _("{target} could be carried out of your zone as a room or an exit"), obj


def _link_faults(obj: Any, link: str, territory: Territory) -> Iterator[Fault]:
    """Evennia sends whatever goes to an exit on through it, and asks none of its locks."""
    other, is_way = getattr(obj, link), link == "db_destination"
    if other is None:
        if link == "db_location":
            yield _("{target} would be outside your zone"), obj
    elif other.db_destination_id or (is_way and (not _is_room(other) or _is_portable(other))):
        yield _("{target} is no room, and what you link must lead straight to one"), other
    elif other != puppet_of(territory.builder) and not territory.has(other):
        yield _("{target} is outside your zone"), other


def ways_out_named_by(attribute: Any, territory: Territory) -> Iterator[Fault]:
    """A typeclass may unlock the exit that an Attribute holds, or send people to its room."""
    for other in _objects_in(attribute.db_value):
        if _is_place(other) and not territory.has(other):
            yield _("{target} is outside your zone"), other


def _objects_in(stored: Any) -> Iterator[Any]:
    """Evennia stores each as a tuple that ends with its id."""
    pending = [stored]
    for value in pending:
        match value:
            case ("__packed_dbobj__", (_app, "objectdb"), _created, int(pk)):
                yield from filter(None, [keys.owner_of(f"object:{pk}")])
            case dict():
                pending += value.items()
            case list() | tuple() | set() | deque():
                pending += value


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


def _is_room(obj: Any) -> bool:
    """Those of some contribs are plain objects, which lie nowhere and are tagged with a zone."""
    kind, is_nowhere = kind_of(obj), not (obj.db_location_id or obj.db_destination_id)
    return kind == "room" or bool(kind == "object" and is_nowhere and spelled_tags(obj, "zone"))


def _is_place(obj: Any) -> bool:
    return bool(obj.db_destination_id) or kind_of(obj) == "exit" or _is_room(obj)


def _is_portable(obj: Any) -> bool:
    """A room or an exit that could leave its place: picked up, played, or in something else."""
    if not _is_place(obj):
        return False
    if lets_players_in(obj):
        return True
    if _is_room(obj):
        return bool(obj.db_location_id or obj.db_destination_id)
    if not obj.db_location_id:
        return False
    can_be_taken = obj.locks.get("get").replace(" ", "").lower() not in _NEVER_TAKEN
    return can_be_taken or not _is_room(obj.db_location) or _is_portable(obj.db_location)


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
