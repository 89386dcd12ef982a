"""Joining the lists of modules that Evennia loads, and what the Server then does on starting."""

from typing import Any

from django.conf import settings
from django.core.signals import setting_changed
from evennia.locks import lockhandler
from evennia.utils.utils import make_iter
from twisted.internet import reactor

from permissions.checking.slices import in_slices
from permissions.grants import expiry
from permissions.hooks import system_checks
from permissions.moderation import enforcing
from permissions.storage.cache import local
from permissions.storage.lock_index import lock_index

# Ours stand first: a game's lock function of the same name wins, and no plugin starts in vain.
_OURS = {
    "LOCK_FUNC_MODULES": "permissions.checking.lockfuncs",
    "SERVER_SERVICES_PLUGIN_MODULES": "permissions.hooks.startup",
}
_MIDDLEWARE = "permissions.moderation.bans.BanMiddleware"  # last, when the user is known


def add_ours() -> None:
    for setting in (*_OURS, "MIDDLEWARE"):
        _join(setting)
    setting_changed.connect(_join)  # Evennia's test classes override both
    lockhandler._LOCKFUNCS = {}  # in case a lock was read already; its next use fills it


def _join(setting: str, **kwargs: Any) -> None:
    if setting == "MIDDLEWARE" and _MIDDLEWARE not in settings.MIDDLEWARE:
        settings.MIDDLEWARE = [*settings.MIDDLEWARE, _MIDDLEWARE]
    if setting in _OURS:
        theirs = make_iter(getattr(settings, setting) or ())
        if _OURS[setting] not in theirs:
            setattr(settings, setting, [_OURS[setting], *theirs])


def start_plugin_services(server: Any) -> None:
    system_checks.exit_if_unfit()  # the launcher's check is skipped by `evennia reload`
    system_checks.log_turned_off()
    expiry.watch_the_clock()
    enforcing.watch_the_clock()
    reactor.callLater(0, read_ahead)


def read_ahead() -> None:
    """What takes long to read in a large game, so that no command has to wait for it."""
    local.cache.characters()
    in_slices(lock_index.catching_up())
