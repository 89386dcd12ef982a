"""The names that a game uses."""

from collections.abc import Iterable
from functools import cached_property
from typing import Any

from django.conf import settings
from evennia.commands.command import Command

from permissions.checking.command_names import (
    command_name,
    commands_at_hand,
    commands_of,
    default_commands,
)
from permissions.checking.puppets import account_of, puppet_of
from permissions.config import canonical
from permissions.core import names
from permissions.core.text import closest
from permissions.storage import fact_tables, holders
from permissions.storage.cache import local
from permissions.storage.lock_index import asked_in, lock_index
from permissions.storage.models import Group, Label


class Vocabulary:
    """The names in use. What is dear to read is read only if the rest does not have the name."""

    def __init__(self, who: Any = None) -> None:
        self._who, self._graph = who, local.cache.graph()

    def __contains__(self, text: str) -> bool:
        name = canonical(text)
        if names.has_control_characters(name):
            return False
        graph = self._graph
        if name in graph.ranks.levels or name in graph.inherited or graph.carries(name):
            return True
        if name in self._stored or name in self._of_commands:
            return True
        return name in self._in_locks and lock_index.confirm(name)

    def has_any_under(self, wildcard: str) -> bool:
        return any(name in self for name in self.candidates() if names.covering(name, {wildcard}))

    def likely(self, name: str, others: Iterable[str] = ()) -> str | None:
        """The name in use, or the one of `others`, that `name` most likely misspells."""
        prefixed = (prefix + name for prefix in (names.GROUP, names.COMMAND))
        if found := next((each for each in prefixed if each in self), None):
            return found
        candidates = self.candidates() | (sure := set(others))
        # The right to give it, and a wildcard over it, are other permissions and no misspelling.
        candidates -= {names.GRANT + name, f"{name.rpartition(':')[0]}:*"}
        while (found := closest(name, candidates)) and found not in sure and found not in self:
            candidates.remove(found)
        return found

    def candidates(self) -> set[str]:
        return (self._stored | self._of_commands | self._in_locks) - {""}

    @cached_property
    def _stored(self) -> set[str]:
        graph = self._graph
        used = {
            names.CONFINED,
            names.SPEAK,
            *graph.ranks.names.values(),
            *graph.provided,
            *graph.inherits,
            *graph.inherited,
            *graph.depends,
            *(name for needed in graph.depends.values() for name in needed),
            *graph.policies,
            *graph.rules,
            *holders.stored_names(Group, Label),
        }
        return {names.split_zone(name)[0] for name in used if not names.is_reserved(name)}

    @cached_property
    def _of_commands(self) -> set[str]:
        commands = commands_for(self._who)
        return {
            *map(command_name, commands),
            *asked_in({*(c.lock_storage for c in commands), *coded_locks()}),
        }

    @cached_property
    def _in_locks(self) -> set[str]:
        return lock_index.candidates()


def commands_for(who: Any) -> list[Any]:
    return [*default_commands(), *commands_of(puppet_of(who), account_of(who))]


def commands_around(*people: Any) -> list[Any]:
    """Theirs, and those of whatever they have at hand."""
    puppets = list(map(puppet_of, people))
    own = commands_of(*puppets, *map(account_of, people))
    return [*default_commands(), *own, *(c for each in puppets for c in commands_at_hand(each))]


def command_classes() -> list[Any]:
    """All that are imported, whichever cmdsets have them."""
    found = [Command]
    for cls in found:
        found += cls.__subclasses__()
    return list(dict.fromkeys(found))


def coded_locks() -> set[str]:
    """Those that stand in the game's code or settings, and not in its database."""
    of_commands = (str(cls.lock_storage) for cls in command_classes())
    return {getattr(settings, "PERMISSION_GLOBAL_LOCKS", "") or "", *of_commands}


def unused_among(groups: list[str]) -> set[str]:
    """Those that nothing stored or coded names, so that they open nothing and bind nobody."""
    if not groups:
        return set()
    known = Vocabulary()
    of_rules = {h for rule in fact_tables.every("rule").values() for h in map(str, rule["holders"])}
    return {
        group
        for group in groups
        if not any(name in known or name in of_rules for name in (group, names.GRANT + group))
    }
