"""Installing: once for each process, and never half way into a running game."""

import sys
from typing import Any

import evennia
from django.core.exceptions import ImproperlyConfigured
from evennia.locks import lockhandler

from permissions import replacements
from permissions.checking import language
from permissions.core import text
from permissions.hooks import cache_observers, former_paths, journal_observers, system_checks
from permissions.hooks.patching import Function, Patch, apply_all, wrap

_installed = False


def install() -> None:
    """Django calls `ready()` again whenever a test overrides `INSTALLED_APPS`."""
    global _installed
    if _installed:
        return
    _installed = True
    former_paths.register()
    text.translate_with(language.translate)
    system_checks.register()
    _guard(
        wrap("evennia:_init(portal_mode)", _finishing),
        wrap("evennia.server.deprecations:check_errors()", _refusing_to_start),
    )
    system_checks.changed_internals += apply_all(replacements.at_setup())
    if not system_checks.changed_internals:
        journal_observers.connect()
        cache_observers.connect()
        lockhandler._LOCKFUNCS = {}  # filled on first use, now with ours
    if evennia.DefaultObject is not None:
        _finish()


def _guard(*patches: Patch) -> None:
    if problems := apply_all(list(patches)):
        raise ImproperlyConfigured("evennia-permissions can't be installed: " + " ".join(problems))


def _finishing(init: Function) -> Function:
    def wrapper(portal_mode: bool = False) -> None:
        first = not evennia._LOADED
        init(portal_mode)
        if first:
            _finish()

    return wrapper


def _finish() -> None:
    if evennia.PORTAL_MODE:
        apply_all(replacements.in_portal())
        return
    # The launcher's check is skipped by `evennia reload`.
    _guard(
        wrap(
            "evennia.server.service:EvenniaServerService.privilegedStartService(self)",
            _refusing_to_start,
        )
    )
    if not system_checks.changed_internals:
        system_checks.changed_internals += apply_all(replacements.after_init())


def _refusing_to_start(start: Function) -> Function:
    """Evennia runs no system check when it starts."""

    def wrapper(*args: Any) -> Any:
        if errors := system_checks.reasons_not_to_start():
            message = "\n".join(["The game can't start with evennia-permissions:", *errors])
            evennia.logger.log_err(message)
            sys.exit(message)
        return start(*args)

    return wrapper
