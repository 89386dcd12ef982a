"""Django system checks: the settings and the Evennia version that can't work."""

import pkgutil
import re
import sys
from collections.abc import Iterator
from typing import Any

import evennia
from django.apps import apps
from django.conf import settings
from django.core import checks
from django.core.checks import CheckMessage, Error
from django.db import DEFAULT_DB_ALIAS, connection, router
from django.db.migrations.recorder import MigrationRecorder
from evennia.locks.lockhandler import LockException
from evennia.typeclasses.attributes import Attribute
from evennia.typeclasses.tags import Tag
from evennia.utils import logger

from permissions import migrations
from permissions.checking import locks, rules
from permissions.config import longest_sanction
from permissions.core import names
from permissions.core.ranks import Ranks
from permissions.running.steps import Function
from permissions.storage import keys
from permissions.storage.collation import inexact_columns
from permissions.zones.typeclasses import typeclass_at

OLDEST, TOO_NEW = (5, 0, 1), (7,)

NOT_MIGRATED = "The permission tables are missing or out of date. Run: evennia migrate"

changed_internals: list[str] = []
turned_off: list[str] = []  # each part that is not essential, with what has changed


def register() -> None:
    checks.register(check, "permissions")


def check(**kwargs: Any) -> list[CheckMessage]:
    found = [*_evennia(), *_hierarchy(), *_defaults(), *_routers()]
    if any(message.is_serious() for message in found):
        return found  # the remaining settings are read through those
    return [*found, *_global_locks(), *_default_rules(), *_zone_typeclasses()]


def _error(number: int, text: str, hint: str | None = None) -> CheckMessage:
    return Error(text, hint=hint, id=f"permissions.E{number:03}")


def exit_if_unfit() -> None:
    """Evennia runs no system check when it starts."""
    errors = [str(message).removeprefix("?: ") for message in check() if message.is_serious()]
    if not is_migrated():
        errors.append(NOT_MIGRATED)
    if errors:
        message = "\n".join(["The game can't start with evennia-permissions:", *errors])
        logger.log_err(message)
        sys.exit(message)


def log_turned_off() -> None:
    for text in turned_off:
        logger.log_warn(f"evennia-permissions: {text}")


def is_migrated() -> bool:
    applied = MigrationRecorder(connection).applied_migrations()
    ours = pkgutil.iter_modules(migrations.__path__)
    all_applied = all(("permissions", module.name) in applied for module in ours)
    return all_applied and not inexact_columns(connection)


def has_tables() -> bool:
    ours = {model._meta.db_table for model in apps.get_app_config("permissions").get_models()}
    return ours <= set(connection.introspection.table_names())


def refusing_to_launch(check_errors: Function, settings: Any) -> Any:
    exit_if_unfit()
    return check_errors(settings)


def _evennia() -> Iterator[CheckMessage]:
    version = tuple(map(int, re.findall(r"\d+", str(evennia.__version__))[:3]))
    if not OLDEST <= version < TOO_NEW:
        yield _error(
            1, f"Evennia {evennia.__version__} is not supported.", "Install evennia>=5.0.1,<7."
        )
    for problem in changed_internals:
        yield _error(
            2,
            f"Evennia has changed a part that evennia-permissions relies on: {problem}",
            "Upgrade evennia-permissions, or go back to the Evennia version that worked.",
        )
    for text in turned_off:
        yield checks.Warning(text, hint="Upgrade evennia-permissions.", id="permissions.W002")


def _is_texts(value: object) -> bool:
    return isinstance(value, list | tuple) and all(isinstance(v, str) and v.strip() for v in value)


def _hierarchy() -> Iterator[CheckMessage]:
    hierarchy = settings.PERMISSION_HIERARCHY
    if not hierarchy or not _is_texts(hierarchy):
        yield _error(
            3,
            f"PERMISSION_HIERARCHY is {'not a list of ranks' if hierarchy else 'empty'}.",
            'List the ranks from lowest to highest, as in ["Player", "Builder", "Developer"].',
        )
        return
    ranks = Ranks(hierarchy)
    levels = [ranks.levels[names.fold(entry)] for entry in hierarchy]
    for place, level in enumerate(levels):
        if level < max(levels[: place + 1]):
            yield checks.Warning(
                f"PERMISSION_HIERARCHY has '{hierarchy[level]}' and '{hierarchy[place]}' apart. "
                "They are one rank, and it counts in the lower place. Remove one of them.",
                id="permissions.W001",
            )


def _defaults() -> Iterator[CheckMessage]:
    for setting in ("PERMISSION_ACCOUNT_DEFAULT", "PERMISSION_GUEST_DEFAULT"):
        if not isinstance(value := getattr(settings, setting), str):
            yield _error(
                4,
                f"{setting} must be text, not {value!r}.",
                "Write one rank. To give it more, type: permgraph/inherit Player = <permissions>",
            )
    if not _is_texts(getattr(settings, "PERMISSION_QUELL_KEEPS", ())):
        yield _error(
            5, 'PERMISSION_QUELL_KEEPS must be a list of patterns, as in ["no_*", "*_banned"].'
        )
    if not isinstance(getattr(settings, "PERMISSION_PLAIN_CHECK_PERMSTRING", False), bool):
        yield _error(8, "PERMISSION_PLAIN_CHECK_PERMSTRING must be True or False.")
    if not _is_texts(getattr(settings, "PERMISSION_JAIL_COMMANDS", ())):
        yield _error(11, 'PERMISSION_JAIL_COMMANDS must list commands\' keys, as in ["pose"].')
    try:
        longest_sanction()
    except ValueError:
        yield _error(12, 'PERMISSION_LONGEST_SANCTION must be a duration, as in "1w".')


def _routers() -> Iterator[CheckMessage]:
    """A write that went elsewhere would not be noticed."""
    ours = apps.get_app_config("permissions").get_models()
    for model in (*keys.MODELS.values(), Tag, Attribute, *ours):
        if (alias := router.db_for_write(model)) != DEFAULT_DB_ALIAS:
            yield _error(
                10,
                f"DATABASE_ROUTERS has {model._meta.label} written to '{alias}'.",
                "Evennia's tables and this app's must be written to 'default'.",
            )
            return


def _global_locks() -> Iterator[CheckMessage]:
    if not isinstance(lockstring := getattr(settings, "PERMISSION_GLOBAL_LOCKS", ""), str):
        yield _error(6, 'PERMISSION_GLOBAL_LOCKS must be a lock string, as in "edit:perm(Admin)".')
    elif lockstring:
        evennia._init()  # a game's lock functions may import anything of Evennia's
        try:
            locks.global_locks()
        except LockException as error:
            yield _error(6, f"PERMISSION_GLOBAL_LOCKS can't be read. {error}")


def _default_rules() -> Iterator[CheckMessage]:
    listed = getattr(settings, "PERMISSION_DEFAULT_RULES", ())
    parts = {"types", "actions", "constraints"}
    is_list = isinstance(listed, list | tuple)
    if not (is_list and all(isinstance(rule, dict) and rule.keys() <= parts for rule in listed)):
        yield _error(
            7,
            "PERMISSION_DEFAULT_RULES must list dictionaries of types, actions and constraints.",
            'As in [{"types": ["object"], "actions": ["view"]}].',
        )
        return
    for rule in rules.default_rules():
        evennia._init()
        try:
            rules.compile_rule(rule)
        except ValueError as error:
            yield _error(7, f"{rule.name} can't be read. {error}")


def _zone_typeclasses() -> Iterator[CheckMessage]:
    listed = getattr(settings, "PERMISSION_ZONE_TYPECLASSES", None)
    if listed is not None and not _is_texts(listed):
        yield _error(9, "PERMISSION_ZONE_TYPECLASSES must be a list of typeclass paths, or None.")
        return
    for path in listed or ():
        evennia._init()
        try:
            typeclass_at(path)
        except Exception:  # a game's module may raise anything
            yield _error(9, f"PERMISSION_ZONE_TYPECLASSES has {path}, which can't be imported.")
