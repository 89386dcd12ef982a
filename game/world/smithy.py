"""The smithy: a guild with a leader, titles and a channel, a dependency, and a provider."""

from typing import Any

from evennia import create_channel, create_object

import permissions
from game.world.town import add_room
from typeclasses.forges import Forge


def beside_a_lit_forge(who: Any, session: Any) -> bool:
    room = getattr(who, "location", None)
    return room is not None and any(isinstance(o, Forge) and o.db.lit for o in room.contents)


def declare() -> None:
    """Runs at every start. An edge that is there already is left alone."""
    permissions.depend("forge:use", ["forge:lit", "forge:trained"])


def build(square: Any, leader: Any) -> None:
    desc = (
        "Smiths may |wstoke|n the forge, and then |wforge|n. See |wpermgroup smiths|n. Staff can "
        "ask |wperm/why Wayland = forge:use|n."
    )
    create_object(Forge, "forge", add_room("Smithy", desc, square, "smithy"))
    permissions.create_group("smiths")
    permissions.set_label("group:smiths", "The Smiths' Guild", "They work the town's forge.", "en")
    permissions.set_label("group:smiths", "铁匠行会", locale="zh-hans")
    permissions.inherit("group:smiths", ["forge:use", "forge:trained", "command:stoke"])
    permissions.set_titles("smiths", ["apprentice", "journeyman", "master"])
    permissions.inherit("group:smiths:master", "grant:group:smiths")
    permissions.grant(leader, ["group:smiths:master", "grant:group:smiths"])
    create_channel("anvil", locks="listen:perm(group:smiths);send:perm(group:smiths)")
