"""What giving or taking a guild's name comes to, as a member holds one title."""

import time
from collections.abc import Iterable
from functools import partial
from typing import Any

from permissions.core.facts import Change, Fact
from permissions.core.grants import end_of, is_coming
from permissions.storage import fact_tables
from permissions.storage.cache import local


class Memberships:
    """Of some owners, in the guilds that some names are of. For other names it reads nothing."""

    def __init__(self, owner_keys: Iterable[str], names: Iterable[str]) -> None:
        self._guilds = local.cache.graph().guilds
        wanted = {n for name in names if name in self._guilds for n in self._guilds[name].names}
        self._stored = fact_tables.Stored(Fact("grant", k, n) for k in owner_keys for n in wanted)

    def held(self, key: str, name: str) -> dict[str, Any]:
        """What they were given of the guild that `name` is of, lowest first, with the values."""
        guild = self._guilds.get(name)
        values = (
            {n: self._stored.value(Fact("grant", key, n)) for n in guild.names} if guild else {}
        )
        now = time.time()
        return {each: v for each, v in values.items() if v and not is_coming(v, now)}

    def meant(self, key: str, name: str) -> str:
        """The guild's own name means the title that they have, or else the lowest."""
        guild = self._guilds.get(name)
        if not guild or name != guild.name:
            return name
        return max((guild.titles[0], *self.held(key, name)), key=guild.level)

    def replaced(self, key: str, title: str, end: float) -> list[Change]:
        """Their other titles. One that outlasts the new one stays, for them to return to."""
        others = (name for name in self.held(key, title) if name != title)
        return [Change(Fact("grant", key, name), partial(_outlasting, end)) for name in others]


def _outlasting(end: float, present: Any) -> Any:
    return present if end_of(present) > end else None
