"""A game's COMMAND_DEFAULT_CLASS, which is imported in the middle of `evennia._init()`."""

import pytest
from django.core.management import call_command
from evennia.commands.default.muxcommand import MuxCommand
from evennia.prototypes.prototypes import save_prototype
from evennia.prototypes.spawner import batch_update_objects_with_prototype, spawn


class Command(MuxCommand):
    make = staticmethod(spawn)


def try_them():
    import evennia

    import permissions
    from tests.support.early_app import imported
    from tests.support.game import Game

    call_command("migrate", verbosity=0, run_syncdb=True)
    game = Game()
    bob = game.player("Bob", "Builder", own=["Builder"])
    kit = {"prototype_key": "kit", "key": "kit", "permissions": ["Developer"]}
    for spawning in (spawn, Command.make, evennia.spawn):
        with pytest.raises(permissions.Unauthorized):
            spawning(dict(kit), caller=bob.char)
    with pytest.raises(permissions.Unauthorized):
        batch_update_objects_with_prototype(dict(kit), objects=[bob.char], caller=bob.char)
    assert save_prototype is evennia.prototypes.prototypes.save_prototype

    permissions.grant(bob.account, "lent", "1h")
    assert imported["perm"](bob.char, None, "lent")
    assert imported["check_perm"](bob.char, "lent")
    assert imported["interactive"] is evennia.utils.utils.interactive
    print("All were ours.")
