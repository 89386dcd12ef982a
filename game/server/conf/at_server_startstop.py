"""What the game declares each time it starts."""

from game.world import smithy


def at_server_start() -> None:
    smithy.declare()
