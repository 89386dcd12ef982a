"""Installing: once for each process, and never half way into a running game."""

from functools import cache

import evennia
from django.core.exceptions import ImproperlyConfigured

from permissions import former_paths, replacements
from permissions.checking import language
from permissions.core import text
from permissions.hooks import (
    cache_observers,
    cache_resets,
    connections,
    module_settings,
    nicks,
    system_checks,
    write_reports,
)
from permissions.hooks.patching import apply_all
from permissions.protection import rank_guard
from permissions.running import runs
from permissions.zones import zone_guard

_installed = False


def install() -> None:
    """Django calls `ready()` again whenever a test overrides `INSTALLED_APPS`."""
    global _installed
    if _installed:
        return
    _installed = True
    former_paths.register()
    runs.guards[:] = [zone_guard.guard_step, rank_guard.guard_step]
    text.translate_with(language.translate)
    system_checks.register()
    module_settings.add_ours()
    if problems := apply_all(replacements.for_starting(finish=_finish)):
        raise ImproperlyConfigured("evennia-permissions can't be installed: " + " ".join(problems))
    system_checks.changed_internals += apply_all(replacements.at_setup())
    if not system_checks.changed_internals:
        write_reports.connect()
        cache_observers.connect()
        cache_resets.connect()
        connections.connect()
        nicks.connect()
    if evennia.DefaultObject is not None:
        _finish()


@cache
def _finish() -> None:
    """Runs once, whether `evennia._init()` came before `install` or comes after."""
    if evennia.PORTAL_MODE:
        apply_all(replacements.in_portal())
    elif not system_checks.changed_internals:
        system_checks.changed_internals += apply_all(replacements.after_init())
        module_settings.add_help()
