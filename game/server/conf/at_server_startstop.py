"""What the game declares each time it starts."""

import permissions
from game.world import smithy

# On import, so that `evennia shell` and `evennia permissions` know the provider too.
permissions.provide("forge:lit", smithy.beside_a_lit_forge)


def at_server_start() -> None:
    smithy.declare()
