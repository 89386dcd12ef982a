"""The game's settings, read once, and the spelling of names that follows from them."""

import fnmatch
import re
from dataclasses import dataclass
from functools import cache

from django.conf import settings

from permissions.core.names import CONFINED, fold, validate
from permissions.core.ranks import Ranks


@dataclass(frozen=True)
class Config:
    ranks: Ranks
    quell_keeps: re.Pattern[str]
    plain_check_permstring: bool


@cache
def config() -> Config:
    patterns = [CONFINED, *getattr(settings, "PERMISSION_QUELL_KEEPS", ())]
    return Config(
        Ranks(settings.PERMISSION_HIERARCHY, settings.CMD_IGNORE_PREFIXES),
        re.compile("|".join(fnmatch.translate(fold(pattern)) for pattern in patterns)),
        getattr(settings, "PERMISSION_PLAIN_CHECK_PERMSTRING", False),
    )


def canonical(name: str) -> str:
    return config().ranks.canonical(name)


def display(name: str) -> str:
    return config().ranks.display(name)


def chain(names: list[str]) -> str:
    shown = names if len(names) <= 10 else [*names[:5], "...", *names[-4:]]
    return " > ".join(map(display, shown))


def valid_name(name: object) -> str:
    """A valid name, in its canonical spelling."""
    return canonical(validate(name))
