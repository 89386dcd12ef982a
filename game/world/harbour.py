"""The harbour: a zone, a crane of several parts, the dockers' policy, an NPC and a builder."""

from typing import Any

from django.conf import settings
from evennia import create_object

import permissions
from commands.harbour import CraneCmdSet
from game.world.town import add_room
from typeclasses.cranes import CranePart


def build(square: Any, docker: Any, builder: Any) -> None:
    desc = (
        "The dockers' policy lets them work all that is in the harbour: they may |woperate crane|n "
        "and take the |wgangway|n. Staff can ask |wperm/why Dora = gangway|n."
    )
    quay = add_room("Quay", desc, square, "harbour")
    deck = add_room("Deck", "The ferry rocks gently.", quay, "gangway", "entity(control)")
    for room in (quay, deck):
        room.tags.add("harbour", category="zone")
    for part in ("cab", "winch", "hook"):
        tags = [("crane", "device"), (f"crane.{part}", "entity")]
        made = create_object(CranePart, f"crane {part}", quay, home=quay, tags=tags)
    made.cmdset.add_default(CraneCmdSet)
    create_object(settings.BASE_CHARACTER_TYPECLASS, "Ferryman", quay, home=quay)
    permissions.create_group("dockers")
    permissions.set_label("group:dockers", "The Dockers", locale="en")
    permissions.set_policy(
        "group:dockers",
        {
            "entities": {
                "area_ids": {"harbour": {"read": True, "control": True}},
                "device_ids": {"crane": {"edit": True}},
            }
        },
    )
    permissions.grant(docker, "group:dockers")
    permissions.grant(builder, "Builder", zone="harbour")
