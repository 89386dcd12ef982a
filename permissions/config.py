"""The game's settings, read once, and the spelling of names that follows from them."""

import fnmatch
import re
import time
from dataclasses import dataclass
from datetime import datetime
from functools import cache

from django.conf import settings
from django.contrib.auth import get_user_model
from django.utils import timezone

from permissions.core.names import COMMAND, CONFINED, USER, fold, validate
from permissions.core.ranks import Ranks
from permissions.core.text import _, is_row_number, shorten
from permissions.core.times import validate_duration

_KEPT_IN_JAIL = ("look", "say", "help", "quit", "appeal", "permit", "ooc", "ic")


@dataclass(frozen=True)
class Config:
    ranks: Ranks
    quell_keeps: re.Pattern[str]
    plain_check_permstring: bool
    jail_commands: frozenset[str]  # the names of those that the jailed keep


@cache
def config() -> Config:
    patterns = [CONFINED, *getattr(settings, "PERMISSION_QUELL_KEEPS", ())]
    ranks = Ranks(settings.PERMISSION_HIERARCHY, settings.CMD_IGNORE_PREFIXES)
    kept = (*_KEPT_IN_JAIL, *getattr(settings, "PERMISSION_JAIL_COMMANDS", ()))
    return Config(
        ranks,
        re.compile("|".join(fnmatch.translate(fold(pattern)) for pattern in patterns)),
        getattr(settings, "PERMISSION_PLAIN_CHECK_PERMSTRING", False),
        frozenset(ranks.canonical(COMMAND + key) for key in kept),
    )


def longest_sanction() -> float:
    """Seconds, for a jail or a ban by someone below Admin."""
    longest = getattr(settings, "PERMISSION_LONGEST_SANCTION", "1w")
    return validate_duration(longest).total_seconds()


def canonical(name: str) -> str:
    return config().ranks.canonical(name)


def display(name: str) -> str:
    """`user:9` is shown as `*dora`."""
    number = name.removeprefix(USER) if name.startswith(USER) else ""
    if is_row_number(number):
        accounts = get_user_model()
        account = accounts.get_cached_instance(int(number))
        rows = accounts.objects.filter(pk=number).values_list("username", flat=True)
        if username := (account.username if account else rows.first()):
            return f"*{username}"
    return config().ranks.display(name)


def chain(names: list[str]) -> str:
    shown = names if len(names) <= 10 else [*names[:5], "...", *names[-4:]]
    return " > ".join(map(display, shown))


def valid_name(name: object) -> str:
    """A valid name, in its canonical spelling. `*dora` is her account's `user:9`."""
    is_account = isinstance(name, str) and re.fullmatch(r"\s*\*[^*:]+", name) and name.isprintable()
    return _user_named(str(name).strip()[1:].strip()) if is_account else canonical(validate(name))


def _user_named(username: str) -> str:
    alike = dict(
        get_user_model().objects.filter(username__iexact=username).values_list("username", "pk")
    )
    same = [pk for name, pk in alike.items() if name.casefold() == username.casefold()]
    if username not in alike and len(same) != 1:
        raise ValueError(_("Could not find '{name}'.").format(name=f"*{shorten(username)}"))
    return f"{USER}{alike.get(username) or same[0]}"


def game_time() -> datetime:
    """Now, in the game's time zone."""
    return datetime.fromtimestamp(time.time(), timezone.get_default_timezone())
