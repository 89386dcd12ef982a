"""Which groups there are, and who has been given a name."""

from typing import Any, NamedTuple

from permissions.changing.zones import zoned_names
from permissions.checking.puppets import title_of
from permissions.core import names
from permissions.core.names import GROUP
from permissions.explaining.causes import time_left
from permissions.storage import keys, records
from permissions.storage.cache import local
from permissions.storage.models import Group


def all_groups() -> list[str]:
    """Those created, and those that are in use without having been."""
    graph = local.cache.graph()
    used = (*graph.inherits, *graph.inherited, *graph.policies, *graph.rules)
    known = {*Group.objects.values_list("name", flat=True), *used, *records.granted_names()}
    plain = {names.split_zone(name)[0] for name in known}
    return sorted(n for n in plain if n.startswith(GROUP) and not names.is_wildcard(n))


class Member(NamedTuple):
    key: str
    owner: Any  # the live account or object
    expires: float

    def __str__(self) -> str:
        return title_of(self.owner) + time_left(self.expires)


def members_of(name: str) -> list[Member]:
    """Who has been given `name` directly, in the order of their names."""
    found = (Member(key, keys.owner_of(key), expires) for key, expires in records.owners_of(name))
    return sorted((member for member in found if member.owner), key=str)


def members_in_zones(name: str) -> list[str]:
    """Who has been given `name` in a zone, in words."""
    given = (names.split_zone(zoned) for zoned in zoned_names())
    return [
        f"{title_of(member.owner)} in {zone}{time_left(member.expires)}"
        for bare, zone in given
        if bare == name
        for member in members_of(names.in_zone(bare, zone))
    ]


def count_members(name: str) -> int:
    return len(records.owners_of(name))


def title_at(key: str) -> str:
    """The name of the account or object with that key, or the key if it is gone."""
    owner = keys.owner_of(key)
    return title_of(owner) if owner else key
