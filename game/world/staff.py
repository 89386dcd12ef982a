"""The roles, a moderator and a jail, made by the lines that an owner would type."""

from typing import Any

import permissions
from game.world.town import add_room


def build(square: Any, owner: Any, moderator: Any) -> None:
    desc = "The door is not locked, yet the jailed can't pass it. They can |wappeal|n."
    jail = add_room("Lock-up", desc, square, "iron door", "perm(group:moderator)")
    character = owner.characters[0]
    character.account, character.location = owner, jail
    for line in ("role/setup", "jail/here"):
        character.execute_cmd(line)
    character.location = square
    del character.account
    permissions.grant(moderator, "group:moderator", reason="she keeps the peace")
