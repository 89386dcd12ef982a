"""The roles, a moderator and a jail, made by the lines that an owner would type."""

from typing import Any

import permissions
from game.world.town import add_room


def build(square: Any, owner: Any, moderator: Any) -> None:
    type_as(owner, "role/setup", square)
    permissions.grant(moderator, "group:moderator", reason="she keeps the peace")
    desc = "The door is not locked, yet the jailed can't pass it. They can |wappeal|n."
    jail = add_room("Lock-up", desc, square, "iron door", "perm(group:moderator)")
    type_as(owner, "jail/here", jail)


def type_as(account: Any, line: str, room: Any) -> None:
    character = account.characters.all()[0]
    was_in = character.location
    character.account, character.location = account, room
    character.execute_cmd(line)
    character.location = was_in
    del character.account
