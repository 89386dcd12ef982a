"""Evennia's settings that list modules to load. Ours join them, so that one line installs all."""

from typing import Any

from django.conf import settings
from django.core.signals import setting_changed
from evennia.locks import lockhandler
from evennia.utils.utils import make_iter

# Ours stand first: a game's lock function of the same name wins, and no plugin starts in vain.
_OURS = {
    "LOCK_FUNC_MODULES": "permissions.checking.lockfuncs",
    "SERVER_SERVICES_PLUGIN_MODULES": "permissions.hooks.server_plugin",
}


def add_ours() -> None:
    for setting in _OURS:
        _join(setting)
    setting_changed.connect(_join)  # Evennia's test classes override both
    lockhandler._LOCKFUNCS = {}  # in case a lock was read already; its next use fills it


def add_help() -> None:
    """Not by its setting, which may have been read already. A game's own entry wins."""
    from evennia.help.filehelp import FILE_HELP_ENTRIES

    FILE_HELP_ENTRIES.help_file_modules.insert(0, "permissions.commands.help_entries")
    FILE_HELP_ENTRIES.load()


def _join(setting: str, **kwargs: Any) -> None:
    if setting in _OURS:
        theirs = make_iter(getattr(settings, setting) or ())
        if _OURS[setting] not in theirs:
            setattr(settings, setting, [_OURS[setting], *theirs])
