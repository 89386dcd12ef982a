"""Permission names: their spelling, their built-in prefixes and wildcards."""

import re
import unicodedata
from collections.abc import Container

from permissions.core.text import _, shorten

MAX_LENGTH = 255
MAX_DESCRIPTION = 2000  # characters, of a label or a rule
CONFINED = "confined"
SPEAK = "action:speak"  # passes for everyone to whom it is not denied
QUIT, UNQUELL = "command:quit", "command:unquell"  # which no denial reaches
AUTHORITY, COMMAND, GRANT, GROUP, USER = "authority:", "command:", "grant:", "group:", "user:"
OPTION = ":option:"
# Joins a name to the zone that it is given in. No name or zone may hold either sign.
IN_ZONE = ";in="
ANY_ZONE = "*"  # in the right to give something
# What a role carries, and what a sanction denies. Nobody can type these, and no wildcard has them.
POWER, SANCTION = "power=", "sanction="
WARNED, JAILED, BANNED = (SANCTION + word for word in ("warn", "jail", "ban"))
PERMISSION = "permission"  # the type of the tags that Evennia keeps grants in

_IDENTITY = re.compile(r"(user|authority):(\d+|\*)")


def fold(text: str) -> str:
    return text.strip().casefold()


def is_wildcard(name: str) -> bool:
    return name.endswith(":*")


def is_identity(name: str) -> bool:
    """Whether `name` says who someone is, so that no grant or edge may confer it."""
    return _IDENTITY.fullmatch(name) is not None


def is_power(name: str) -> bool:
    return name.startswith(POWER)


def is_reserved(name: str) -> bool:
    """Whether it is a power or a sanction, or the `grant:` of one."""
    return without_grant(name).startswith((POWER, SANCTION))


def is_switch(name: str) -> bool:
    is_one = not is_wildcard(name) and IN_ZONE not in name
    return name.startswith(COMMAND) and OPTION in name and is_one


def is_command(name: str) -> bool:
    """A command's own name, and not one of its switches."""
    return name.startswith(COMMAND) and not is_switch(name)


def in_zone(name: str, zone: str | None) -> str:
    return name if zone is None else name + IN_ZONE + zone


def split_zone(name: str) -> tuple[str, str | None]:
    bare, joint, zone = name.partition(IN_ZONE)
    return bare, zone if joint else None


def without_grant(name: str) -> str:
    """The name that `grant:x`, or `grant:grant:x`, is in the end about."""
    return re.sub(f"^(?:{GRANT})+", "", name)


def covering(name: str, patterns: Container[str]) -> str | None:
    """The entry of `patterns` that is `name`, or else the narrowest wildcard over it."""
    if name in patterns:
        return name
    end = min(len(name), MAX_LENGTH)
    while (end := name.rfind(":", 0, end)) > 0:
        if (wildcard := name[: end + 1] + "*") in patterns:
            return wildcard
    return None


def wildcards_over(name: str) -> list[str]:
    """`a:*` and `a:b:*`, for `a:b:c`."""
    return [name[: colon.end()] + "*" for colon in re.finditer(":", name.removesuffix(":*"))]


def has_control_characters(text: str) -> bool:
    return not text.isprintable() and any(
        unicodedata.category(char) in ("Cc", "Cs") for char in text
    )


def validate(name: object) -> str:
    """Return the folded name, or raise ValueError with what is wrong with it."""
    if not isinstance(name, str):
        raise ValueError(_("A permission is text, not {value}.").format(value=shorten(name)))
    folded = fold(name)
    if not folded:
        raise ValueError(_("A permission can't be empty."))
    if fault := _fault(folded):
        wording = _("{name} can't be a permission: {fault}.")
        raise ValueError(wording.format(name=shorten(repr(name)), fault=fault))
    return folded


def validate_zone(zone: object, given: str = "") -> str:
    """`given` is what is given there."""
    if zone == ANY_ZONE and given.startswith(GRANT):
        return ANY_ZONE
    folded = fold(zone) if isinstance(zone, str) else ""
    if not folded or has_control_characters(folded) or any(char in folded for char in ",;=*"):
        wording = _("{zone} is no zone's name: it is text without , ; = or *.")
        raise ValueError(wording.format(zone=shorten(repr(zone))))
    return folded


def _fault(name: str) -> str | None:
    if len(name) > MAX_LENGTH:
        return _("it is longer than {limit} characters").format(limit=MAX_LENGTH)
    if has_control_characters(name) or any(char in name for char in ",;=\u200b\ufeff"):
        return _("it holds a comma, a semicolon, an equals sign or an invisible character")
    if "*" in name.removesuffix(":*"):
        return _("* may only end a prefix, as in forge:*")
    if any(not part or part != part.strip() for part in name.split(":")):
        return _("each colon needs text right before and after it")
    return None
