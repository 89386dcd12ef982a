"""What the Server does for us when it starts, as one of its service plugins."""

from typing import Any

from twisted.internet import reactor

from permissions.checking.slices import in_slices
from permissions.grants import expiry
from permissions.hooks import system_checks
from permissions.storage.cache import local
from permissions.storage.lock_names import lock_names


def start_plugin_services(server: Any) -> None:
    system_checks.exit_if_unfit()  # the launcher's check is skipped by `evennia reload`
    system_checks.log_turned_off()
    expiry.watch_the_clock()
    reactor.callLater(0, read_ahead)


def read_ahead() -> None:
    """What takes long to read in a large game, so that no command has to wait for it."""
    local.cache.characters()
    in_slices(lock_names.catching_up())
