"""A game object as an entity: its ids, devices, areas and domains."""

import time
from collections.abc import Iterator
from functools import cache
from typing import Any, NamedTuple

import evennia
from django.conf import settings
from evennia.objects.models import ObjectDB
from evennia.utils.utils import class_from_module

from permissions.core.names import fold
from permissions.core.policies import Entity
from permissions.storage import keys
from permissions.storage.cache import MOST_ENTRIES, local

KINDS = ("room", "exit", "character")


def tags_of(obj: Any, category: str) -> tuple[str, ...]:
    return tuple(sorted(map(fold, local.cache.tags(keys.key_of(obj)).get(category, ()))))


def kind_of(obj: Any) -> str:
    # Evennia's own marks for its three kinds, which its typeclasses inherit.
    marks = getattr(obj, "_content_types", ())
    marked = next((kind for kind in KINDS if kind in marks), None)
    return marked or (
        "room" if isinstance(obj, _games_room(settings.BASE_ROOM_TYPECLASS)) else "object"
    )


@cache
def _games_room(path: str) -> Any:
    """It need not extend Evennia's, as rpsystem's does not. Unless all things are of that class."""
    room, thing = class_from_module(path), class_from_module(settings.BASE_OBJECT_TYPECLASS)
    return () if issubclass(thing, room) else room


def room_classes() -> list[Any]:
    """Every room is of one of these."""
    own = _games_room(settings.BASE_ROOM_TYPECLASS)
    return [
        evennia.DefaultRoom,
        *([own] if own and not issubclass(own, evennia.DefaultRoom) else []),
    ]


def is_player_character(obj: Any) -> bool:
    return bool(obj.db_account_id) or obj.id in local.cache.characters()


def surroundings(obj: Any, through_rooms: bool = False) -> Iterator[Any]:
    """`obj`, whatever it is in, and so on up to and including the room."""
    for _depth in range(100):  # locations can be made to loop
        yield obj
        if not obj.db_location_id or (kind_of(obj) == "room" and not through_rooms):
            return
        obj = obj.db_location


def _describe(obj: Any, chain: list[Any]) -> Entity:
    named, areas = tags_of(obj, "entity"), tags_of(obj, "zone")
    if not areas and not any(map(is_player_character, chain)):
        areas = tags_of(chain[-1], "zone")
    domains = [name.partition(".")[0] for name in named if "." in name]
    if isinstance(declared := getattr(obj, "entity_domain", None), str):
        domains.append(fold(declared))
    return Entity((*named, f"#{obj.id}"), tags_of(obj, "device"), areas, (*domains, kind_of(obj)))


def placeless_entity(obj: Any) -> Entity:
    """As `obj` would be with no tags and no location."""
    declared = getattr(obj, "entity_domain", None)
    domains = [fold(declared)] if isinstance(declared, str) else []
    return Entity((f"#{obj.id}",), (), (), (*domains, kind_of(obj)))


class _Known(NamedTuple):
    """An entity, with what it was worked out from."""

    entity: Entity
    places: list[tuple[dict[str, Any], Any, Any]]  # each link's fields, location and account
    cls: type
    domain: Any
    obj: Any  # kept, so that its id() is not used again


def entity_of(obj: Any) -> Entity:
    """Remembered until a tag changes, or the object or its container is moved or played."""
    cache = local.cache
    if time.monotonic() >= cache.until:
        cache.refresh()
    domain = getattr(obj, "entity_domain", None)
    known: _Known | None = cache.entities.get(id(obj))
    if known and type(obj) is known.cls and domain == known.domain:
        for fields, location, account in known.places:
            if fields["db_location_id"] != location or fields["db_account_id"] != account:
                break
        else:
            return known.entity
    known = cache.unbroken(_work_out, obj, domain)
    if len(cache.entities) >= MOST_ENTRIES:
        cache.entities.clear()
    cache.entities[id(obj)] = known
    return known.entity


def _work_out(obj: Any, domain: Any) -> _Known:
    chain, places = [], []
    for link in surroundings(obj):  # noted before it is followed, as another thread may move it
        chain.append(link)
        places.append((vars(link), link.db_location_id, link.db_account_id))
    return _Known(_describe(obj, chain), places, type(obj), domain, obj)


def entities_named(entity_id: str) -> list[Entity]:
    """The objects with that id. An id that none has stands for itself."""
    name = fold(entity_id)
    if name.startswith("#") and name[1:].isdecimal() and len(name) < 19:
        objects = ObjectDB.objects.filter(pk=int(name[1:]))
    else:
        tagged = ObjectDB.objects.get_by_tag(entity_id.strip().lower(), category="entity")
        objects = [obj for obj in tagged if name in tags_of(obj, "entity")]  # MariaDB finds more
    bare = Entity((name,), (), (), (name.partition(".")[0],) if "." in name else ())
    return [entity_of(obj) for obj in objects] or [bare]
