"""What the Server does for us when it starts, as one of its service plugins."""

from typing import Any

from twisted.application.internet import TimerService

from permissions.hooks import expiry, system_checks


def start_plugin_services(server: Any) -> None:
    system_checks.exit_if_unfit()  # the launcher's check is skipped by `evennia reload`
    sweeps = TimerService(1, expiry.sweep_safely)
    sweeps.setName("PermissionsExpiry")
    sweeps.setServiceParent(server)
