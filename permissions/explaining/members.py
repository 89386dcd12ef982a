"""Which groups there are, and who has been given a name."""

from collections.abc import Collection, Mapping
from operator import itemgetter

from permissions.changing.zones import zoned_names
from permissions.core import names
from permissions.core.names import GROUP
from permissions.explaining.causes import time_left
from permissions.storage import holders
from permissions.storage.cache import local
from permissions.storage.models import Group


def all_groups() -> list[str]:
    """Those created, and those that are in use without having been."""
    graph = local.cache.graph()
    used = (*graph.inherits, *graph.inherited, *graph.policies, *graph.rules)
    known = (name for name in (*holders.stored_names(Group), *used) if name.startswith(GROUP))
    plain = {names.split_zone(name)[0] for name in known}
    return sorted(name for name in plain if not names.is_wildcard(name))


def members_of(name: str) -> dict[str, str]:
    """Who has been given `name` directly: by key, in words, in the order of those."""
    return _in_words(name, "")


def _in_words(name: str, where: str) -> dict[str, str]:
    ends = holders.owners_of(name)
    titles = holders.titles(ends)
    described = {key: title + where + time_left(ends[key]) for key, title in titles.items()}
    return dict(sorted(described.items(), key=itemgetter(1)))


def members_in_zones(name: str) -> list[str]:
    """Who has been given `name` in a zone, in words."""
    given = (names.split_zone(zoned) for zoned in zoned_names())
    return [
        member
        for bare, zone in given
        if bare == name
        for member in _in_words(names.in_zone(bare, zone), f" in {zone}").values()
    ]


def count_members(groups: Collection[str]) -> Mapping[str, int]:
    return holders.count_owners(groups)


def titles_at(owner_keys: Collection[str]) -> list[str]:
    """The name of each account or object, or its key if it is gone."""
    titles = holders.titles(owner_keys)
    return [titles.get(key, key) for key in owner_keys]
