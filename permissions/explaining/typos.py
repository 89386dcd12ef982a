"""The names that a game uses, for telling a typo from a new name."""

import re
from collections.abc import Callable, Iterable, Iterator
from functools import cache, partial
from typing import Any

from evennia.help.models import HelpEntry
from evennia.objects.models import ObjectDB
from evennia.utils.utils import get_all_typeclasses

from permissions.checking.command_names import command_name, commands_of, default_commands
from permissions.checking.entities import KINDS
from permissions.checking.puppets import account_of, puppet_of
from permissions.config import canonical, display
from permissions.core import names
from permissions.core.names import fold
from permissions.core.text import _, closest, shorten, with_likely
from permissions.storage import keys
from permissions.storage.cache import local
from permissions.storage.collation import Exactly
from permissions.storage.models import Group, Label
from permissions.storage.records import granted_names, tag_links

LOCKED_MODELS = (*keys.MODELS.values(), HelpEntry)

_ASKED = re.compile(r"\b(?:p?perm|graph)\(([^)]*)\)")
_MOST_LOCKS = 5_000  # of each model, read for a suggestion


def _asked_in(lockstrings: Iterable[str]) -> set[str]:
    arguments = {found for text in lockstrings for found in _ASKED.findall(text)}
    return {canonical(name.strip(" '\"")) for found in arguments for name in found.split(",")}


def known_names(who: Any = None) -> set[str]:
    """What the settings, the graph, grants and commands name. Stored locks are not read."""
    graph = local.cache.graph()
    commands = _commands(who)
    used = {
        names.CONFINED,
        *graph.ranks.names.values(),
        *graph.provided,
        *graph.inherits,
        *graph.inherited,
        *graph.depends,
        *(name for needed in graph.depends.values() for name in needed),
        *graph.policies,
        *graph.rules,
        *Group.objects.values_list("name", flat=True),
        *granted_names(),
        *Label.objects.values_list("name", flat=True),
        *map(command_name, commands),
        *_asked_in(command.lock_storage for command in commands),
    }
    return {names.split_zone(name)[0] for name in used}


def in_use(who: Any = None) -> Callable[[str], bool]:
    """A test of whether text is a name in use. It reads nothing until it is asked."""
    known = cache(partial(known_names, who))

    def is_in_use(text: str) -> bool:
        name = canonical(text)
        if names.has_control_characters(name):
            return False
        return name in known() or name in _asked_in(_stored_locks(db_lock_storage__icontains=name))

    return is_in_use


def _stored_locks(**where: str) -> Iterator[str]:
    for model in LOCKED_MODELS:
        rows = model.objects.filter(**where).order_by("-pk")
        yield from rows.values_list("db_lock_storage", flat=True)[:_MOST_LOCKS]


def _command_meant(name: str, who: Any) -> str | None:
    """Names go by a command's key and a switch's whole name, not by an alias or abbreviation."""
    command, _option, switch = name.partition(names.OPTION)
    commands = _commands(who) if name.startswith(names.COMMAND) else []
    if not (own := [c for c in commands if command_name(c) == command]):
        aliased = (
            c for c in commands for a in c.aliases if canonical(names.COMMAND + a) == command
        )
        return next((name.replace(command, command_name(c), 1) for c in aliased), None)
    options = [o for c in own for o in getattr(c, "switch_options", None) or ()]
    if switch in ("", "*", *options) or not options:
        return None
    begun = (option for option in options if option.startswith(switch))
    return f"{command}{names.OPTION}{next(begun, None) or closest(switch, options, 0)}"


def _commands(who: Any) -> list[Any]:
    return [*default_commands(), *commands_of(puppet_of(who), account_of(who))]


def unused(typed: Iterable[str], who: Any = None) -> dict[str, str | None]:
    """Those of the names that nothing uses, each with the name that was likely meant."""
    known = known_names(who)
    found: dict[str, str | None] = {}
    for text in typed:
        name = canonical(text)
        given = name.removeprefix(names.GRANT)
        bare = given.partition(names.OPTION)[0]
        if meant := _command_meant(given, who):
            found[text] = name.replace(given, meant)
        if meant or bare in known or names.is_identity(bare) or name == names.GRANT + "*":
            continue
        locked = _asked_in(_stored_locks(db_lock_storage__icontains=bare.removesuffix("*")))
        if any(names.covering(used, {bare}) for used in known | locked):
            continue
        candidates = known | _asked_in(_stored_locks())
        prefixed = [p + bare for p in (names.GROUP, names.COMMAND) if p + bare in candidates]
        likely = next(iter(prefixed), None) or closest(bare, candidates)
        found[text] = likely and name.replace(bare, display(likely), 1)
    return found


def unused_note(name: str, likely: str | None) -> str:
    text = _("Note: no lock, command or group uses '{name}' yet.").format(name=shorten(name))
    return with_likely(text, likely)


def is_in_use(subcategory: str, id_: str) -> bool:
    """Whether any object answers to that id, as far as tags and loaded typeclasses tell."""
    links = tag_links(ObjectDB, None)
    if subcategory == "domains":
        declared = (getattr(cls, "entity_domain", "") for cls in get_all_typeclasses().values())
        named = links.filter(tag__db_category="entity", tag__db_key__startswith=f"{id_}.")
        return id_ in (*KINDS, "object", *(fold(str(d)) for d in declared)) or bool(named.exists())
    category = {"entity_ids": "entity", "device_ids": "device", "area_ids": "zone"}[subcategory]
    tags = (
        links.filter(tag__db_category=category)
        .values_list(Exactly("tag__db_key"), flat=True)
        .distinct()
    )
    return id_.startswith("#") or id_ in map(fold, tags)
