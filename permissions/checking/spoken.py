"""Permissions and people in the game's words: "the right to mute players", and no prefix."""

import re
from collections.abc import Callable

from permissions.checking.labels import get_label
from permissions.checking.powers import POWERS
from permissions.config import config, display
from permissions.core.names import (
    ANY_ZONE,
    COMMAND,
    GRANT,
    GROUP,
    OPTION,
    SPEAK,
    USER,
    fold,
    is_wildcard,
    split_zone,
)
from permissions.core.sanctions import SANCTIONS
from permissions.core.text import _, capitalised, with_article
from permissions.storage.cache import local

_ACTION = "action:"


def is_group(name: str) -> bool:
    return name.startswith(GROUP) and not is_wildcard(name)


def is_role(name: str) -> bool:
    return split_zone(name)[0] in local.cache.graph().roles


def as_role(name: str) -> str:
    """`a storyteller in the zone fair`, of a role or a rank."""
    bare, zone = split_zone(name)
    return _there(with_article(display(bare).removeprefix(GROUP)), zone)


def group_called(name: str) -> str:
    """`the Smiths' Guild`, or without a label `the guild smiths`. Of a title, its guild."""
    bare, zone = split_zone(name)
    guild = local.cache.graph().guilds.get(bare)
    group = guild.name if guild else bare
    if label := get_label(group):
        return _there(re.sub("^The ", "the ", label.text), zone)
    wording = _("the guild {name}") if guild else _("the group {name}")
    wording = _("the role {name}") if is_role(group) else wording
    return _there(wording.format(name=group.removeprefix(GROUP)), zone)


def is_called(group: str, typed: str) -> bool:
    """By its label, with or without the article."""
    label = get_label(group)
    return bool(label and fold(label.text).removeprefix("the ") == fold(typed).removeprefix("the "))


def group_listed(group: str) -> str:
    """With the word to type for it."""
    if is_wildcard(group):
        return spoken(group)
    typed, label = display(group).removeprefix(GROUP), get_label(group)
    return f"{typed} ({label.text})" if label else typed


def title_of(name: str) -> str | None:
    """`master`, if it is a guild's title."""
    bare = split_zone(name)[0]
    guild = local.cache.graph().guilds.get(bare)
    return guild.word(bare) if guild and bare != guild.name else None


def is_whole_group(name: str) -> bool:
    return is_group(name) and not title_of(name)


def is_rank(name: str) -> bool:
    return split_zone(name)[0] in config().ranks.levels


def is_games_own(name: str) -> bool:
    """One such as `house:tommy`, which means what the game's locks make of it."""
    return not (is_rank(name) or is_wildcard(name) or _of_ours(name) or name == "*")


def spoken(name: str) -> str:
    """For a list. A rank or a game's own permission stays as it is, with its label."""
    bare, zone = split_zone(name)
    return _there(_of_ours(bare) or _plain(bare), zone)


def mentioned(name: str) -> str:
    """For a sentence, where `smith` alone would not be known for a permission."""
    if _of_ours(split_zone(name)[0]):
        return spoken(name)
    wording = _("the rank {name}") if is_rank(name) else _("the permission {name}")
    return wording.format(name=spoken(name))


def carried_by(holder: str, name: str, say: Callable[[str], str]) -> str:
    """What a group or a title carries. `say` puts any other permission into words."""
    is_office = local.cache.graph().makes_officers(holder, name)
    return _("the rights of an officer") if is_office else say(name)


def a_rank(level: int) -> str:
    """`an Admin`."""
    return with_article(config().ranks.as_written(level))


def holders_called(name: str) -> str:
    """Those who have it."""
    if is_rank(name):
        return _("every {rank}").format(rank=display(name))
    if title := title_of(name):
        return _("every {title} in {group}").format(title=title, group=group_called(name))
    if is_role(name):
        return _("every {rank}").format(rank=display(name).removeprefix(GROUP))
    if is_group(name):
        return _("every member of {group}").format(group=group_called(name))
    if name.startswith(USER):
        return spoken(name)
    return _("whoever has {name}").format(name=spoken(name))


def person_called(display_name: str) -> str:
    """`Dora`, of `*dora` or of the log's `Dora (*dora)`."""
    if display_name.startswith("*"):
        return capitalised(display_name[1:])
    return display_name.partition(" (*")[0]


def _there(text: str, zone: str | None) -> str:
    if zone == ANY_ZONE:
        return _("{name} in any zone").format(name=text)
    return _("{name} in the zone {zone}").format(name=text, zone=zone) if zone else text


def _plain(name: str) -> str:
    """Quotes keep a permission with `in` in it from reading as one that is given in a zone."""
    shown = f'"{display(name)}"' if " in " in name else display(name)
    return f"{shown} ({label.text})" if (label := get_label(name)) else shown


def _of_ours(name: str) -> str | None:
    """None if it has no prefix that means something here."""
    word, colon, rest = name.partition(":")
    prefix = word + colon
    if prefix == GRANT:
        return _right_to_give(rest)
    if prefix == COMMAND:
        return _command(rest)
    if name in SANCTIONS:
        return SANCTIONS[name].words().lost
    if name in POWERS:
        return _("the power to {purpose}").format(purpose=POWERS[name].purpose())
    if prefix == _ACTION:
        return _("every action") if rest == "*" else _("the action {name}").format(name=rest)
    if name == USER + "*":
        return _("every account")
    if prefix == USER:
        return shown if (shown := display(name)) != name else _("an account that is gone")
    if title := title_of(name):
        return _("the title {title} in {group}").format(title=title, group=group_called(name))
    if is_role(name):
        return group_called(name)
    if is_group(name):
        return _("membership of {group}").format(group=group_called(name))
    if prefix == GROUP:
        return _("membership of every group {pattern}").format(pattern=rest).removesuffix(" *")
    return None


def _right_to_give(name: str) -> str:
    if name == SPEAK:
        return _("the right to mute players")
    if name == GRANT + SPEAK:
        return _("the right to appoint moderators")
    if name == "*":
        return _("the right to give any permission")
    if is_whole_group(name) and not is_role(name):
        return _("the right to run {group}").format(group=group_called(name))
    return _("the right to give {name}").format(name=spoken(name))


def _command(key: str) -> str:
    if key == "*":
        return _("every command")
    return _("the command {name}").format(name=key.replace(OPTION, "/"))
