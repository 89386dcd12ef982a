"""Tommy's house, whose key is his to give."""

from typing import Any

import permissions
from game.world.town import add_room


def build(square: Any, householder: Any) -> None:
    desc = "Tommy lets a friend in with |wpermit <friend> = house:tommy|n."
    add_room("Tommy's House", desc, square, "green door", "perm(house:tommy)")
    permissions.grant(householder, ["house:tommy", "grant:house:tommy"])
