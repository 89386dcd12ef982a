"""What the Server does for us when it starts, as one of its service plugins."""

from typing import Any

from permissions.hooks import expiry, system_checks


def start_plugin_services(server: Any) -> None:
    system_checks.exit_if_unfit()  # the launcher's check is skipped by `evennia reload`
    expiry.watch_the_clock()
