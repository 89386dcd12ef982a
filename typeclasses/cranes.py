"""The harbour crane. A command, a REST endpoint and a client call all end up in `move_parts`."""

from typing import Any

from evennia import search_tag

from permissions import require_entity
from typeclasses.objects import Fixture


class CranePart(Fixture):
    entity_domain = "machine"

    def get_display_desc(self, looker: object, **kwargs: object) -> str:
        return f"It has been worked {self.db.worked or 0} times."


@require_entity("control")
def move_parts(parts: list[Any]) -> None:
    for part in parts:
        part.db.worked = (part.db.worked or 0) + 1


def operate_crane() -> str:
    move_parts(search_tag("crane", category="device"))
    return "The crane swings a crate ashore."
