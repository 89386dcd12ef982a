"""The names that a game uses, for telling a typo from a new name."""

import re
from collections.abc import Iterable, Iterator
from typing import Any

from evennia.help.models import HelpEntry

from permissions.adapter.groups import all_groups
from permissions.adapter.subjects import account_of, puppet_of
from permissions.adapter.world import command_name, commands_of, default_commands
from permissions.core import names
from permissions.core.text import closest
from permissions.storage import keys
from permissions.storage.cache import local
from permissions.storage.config import canonical, display
from permissions.storage.models import Label
from permissions.storage.records import granted_names

LOCKED_MODELS = (*keys.MODELS.values(), HelpEntry)

_ASKED = re.compile(r"\b(?:p?perm|graph)\(([^)]*)\)")
_MOST_LOCKS = 5_000  # of each model, read for a suggestion


def _asked_in(lockstrings: Iterable[str]) -> set[str]:
    arguments = {found for text in lockstrings for found in _ASKED.findall(text)}
    return {canonical(name.strip(" '\"")) for found in arguments for name in found.split(",")}


def known_names(who: Any = None) -> set[str]:
    """What the settings, the graph, grants and commands name. Stored locks are not read."""
    graph = local.cache.graph()
    commands = [*default_commands(), *commands_of(puppet_of(who), account_of(who))]
    return {
        names.CONFINED,
        *graph.ranks.names.values(),
        *graph.provided,
        *graph.inherits,
        *graph.inherited,
        *graph.depends,
        *(name for needed in graph.depends.values() for name in needed),
        *graph.policies,
        *graph.rules,
        *all_groups(),
        *granted_names(),
        *Label.objects.values_list("name", flat=True),
        *map(command_name, commands),
        *_asked_in(command.lock_storage for command in commands),
    }


def _stored_locks(**where: str) -> Iterator[str]:
    for model in LOCKED_MODELS:
        rows = model.objects.filter(**where).order_by("-pk")
        yield from rows.values_list("db_lock_storage", flat=True)[:_MOST_LOCKS]


def unused(typed: Iterable[str], who: Any = None) -> dict[str, str | None]:
    """Those of the names that nothing uses, each with the name that was likely meant."""
    known = known_names(who)
    found = {}
    for text in typed:
        name = canonical(text)
        bare = name.removeprefix(names.GRANT).partition(names.OPTION)[0]
        if bare in known or names.is_identity(bare):
            continue
        locked = _asked_in(_stored_locks(db_lock_storage__icontains=bare.removesuffix("*")))
        if any(names.covering(used, {bare}) for used in known | locked):
            continue
        candidates = known | _asked_in(_stored_locks())
        prefixed = [p + bare for p in (names.GROUP, names.COMMAND) if p + bare in candidates]
        likely = next(iter(prefixed), None) or closest(bare, candidates)
        found[text] = likely and name.replace(bare, display(likely), 1)
    return found
