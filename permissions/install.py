"""Installing: once for each process, and never half way into a running game."""

import sys
from collections.abc import Iterable
from functools import cache
from typing import Any

import evennia
from django.apps import apps
from django.conf import settings
from django.core.exceptions import ImproperlyConfigured
from django.core.signals import request_started
from django.db import connections
from django.db.backends.signals import connection_created
from django.db.models.signals import post_migrate
from django.urls import get_resolver

from permissions import former_paths, replacements
from permissions.changing.wording import sentence_of
from permissions.checking import language
from permissions.core import text
from permissions.hooks import cache_observers, cache_resets, startup, system_checks, write_reports
from permissions.hooks.patching import Part, apply_all
from permissions.moderation import enforcing
from permissions.protection import guests, nicks, npcs, rank_guard
from permissions.requests import deciders
from permissions.roles import power_guard
from permissions.running import news, runs
from permissions.running.steps import Function
from permissions.storage import charsets, collation, loading, sqlite, usage
from permissions.storage.models import LogEntry
from permissions.zones import zone_guard

_is_installed = _has_begun = False


def install() -> None:
    """Django calls `ready()` again whenever a test overrides `INSTALLED_APPS`."""
    global _is_installed
    if _is_installed:
        return
    _is_installed = True
    former_paths.register()
    runs.guards[:] = [power_guard.guard_step, zone_guard.guard_step, rank_guard.guard_step]
    text.translate_with(language.translate)
    LogEntry.in_words = sentence_of
    system_checks.register()
    startup.add_ours()
    if problems := apply_all(replacements.for_starting(_finishing)):
        raise ImproperlyConfigured("evennia-permissions can't be installed: " + " ".join(problems))
    if apply_parts(replacements.at_setup()):
        for observer in (
            write_reports,
            cache_observers,
            cache_resets,
            guests,
            loading,
            nicks,
            news,
            enforcing,
            deciders,
        ):
            observer.connect()
        _follow_databases()
    if evennia.DefaultObject is not None:  # `evennia._init()` came first
        _finishing(lambda: None)


def apply_parts(parts: Iterable[Part]) -> bool:
    """Whether the essential ones could be applied. If not, nothing is, and the game won't start."""
    parts = list(parts)
    essential = [patch for part in parts if part.is_essential for patch in part.patches]
    system_checks.changed_internals += apply_all(essential)
    if system_checks.changed_internals:
        return False
    for part in parts:
        if not part.is_essential and (problems := apply_all(part.patches)):
            text = f"{part.job} is turned off, as Evennia has changed: {' '.join(problems)}"
            system_checks.turned_off.append(text)
    return True


def _follow_databases() -> None:
    for follow in (sqlite.follow_transactions, charsets.follow_searches):
        connection_created.connect(follow)
        for already in connections.all(initialized_only=True):
            follow(already)
    for after_migrating in (
        collation.make_columns_exact,
        npcs.note_earlier_npcs,
        usage.note_beginning,
    ):
        post_migrate.connect(after_migrating, apps.get_app_config("permissions"))


def _finishing(init: Function, *args: Any, **kwargs: Any) -> None:
    """For `evennia._init()`, which may be called again by what it imports, or by what we do."""
    global _has_begun
    is_first, _has_begun = not _has_begun, True
    init(*args, **kwargs)
    if is_first:
        _finish()


def _finish() -> None:
    if evennia.PORTAL_MODE:
        apply_parts(replacements.in_portal())
        system_checks.log_turned_off()
    elif not system_checks.changed_internals and apply_parts(replacements.after_init()):
        from permissions.commands import help_entries, verbs  # which need evennia._init()

        help_entries.add_help(verbs.help_entries())
        if settings.REST_API_ENABLED:
            _guard_rest_api()
        else:
            request_started.connect(_guard_rest_api_if_routed)


@cache
def _guard_rest_api() -> bool:
    return apply_parts(replacements.for_rest_api())


def _guard_rest_api_if_routed(**kwargs: Any) -> None:
    """Without the setting, a game may still route to Evennia's views, or use their permission."""
    is_routed = get_resolver().url_patterns and "evennia.web.api.permissions" in sys.modules
    if is_routed and not _guard_rest_api():
        raise ImproperlyConfigured(" ".join(system_checks.changed_internals))
