"""The names that a game uses, for telling a typo from a new name."""

from collections.abc import Iterable
from functools import cached_property
from typing import Any

from evennia.utils.utils import get_all_typeclasses

from permissions.checking.command_names import command_name, commands_of, default_commands
from permissions.checking.entities import KINDS
from permissions.checking.puppets import account_of, puppet_of
from permissions.config import canonical, display
from permissions.core import names
from permissions.core.names import fold
from permissions.core.text import _, closest, shorten, with_likely
from permissions.storage import holders
from permissions.storage.cache import local
from permissions.storage.holders import tags_in_use
from permissions.storage.lock_names import asked_in, lock_names
from permissions.storage.models import Group, Label

_MOST_HINTS = 3  # names in one list for which a likely one is looked for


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
        return name in self._in_locks and lock_names.confirm(name)

    def has_any_under(self, wildcard: str) -> bool:
        return any(name in self for name in self.candidates() if names.covering(name, {wildcard}))

    def likely(self, name: str) -> str | None:
        """The name in use that `name` most likely misspells."""
        prefixed = (prefix + name for prefix in (names.GROUP, names.COMMAND))
        if found := next((each for each in prefixed if each in self), None):
            return found
        candidates = self.candidates()
        while (found := closest(name, candidates)) and found not in self:
            candidates.remove(found)
        return found

    def candidates(self) -> set[str]:
        return self._stored | self._of_commands | self._in_locks

    @cached_property
    def _stored(self) -> set[str]:
        graph = self._graph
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
            *holders.stored_names(Group, Label),
        }
        return {names.split_zone(name)[0] for name in used}

    @cached_property
    def _of_commands(self) -> set[str]:
        commands = _commands(self._who)
        return {*map(command_name, commands), *asked_in({c.lock_storage for c in commands})}

    @cached_property
    def _in_locks(self) -> set[str]:
        return lock_names.candidates()


class Typos:
    """Those of the names that nothing uses. Make it before a change, which makes them used.

    Looking for what was meant is dearer, and can wait until the change is allowed.
    """

    def __init__(self, typed: Iterable[str], who: Any = None) -> None:
        self._vocabulary = vocabulary = Vocabulary(who)
        self._unused: dict[str, str | None] = {}
        for text in typed:
            name = canonical(text)
            given = name.removeprefix(names.GRANT)
            bare = given.partition(names.OPTION)[0]
            if meant := _command_meant(given, who):
                self._unused[text] = name.replace(given, meant)
            elif names.is_identity(bare) or name == names.GRANT + "*" or bare in vocabulary:
                continue
            elif not (names.is_wildcard(bare) and vocabulary.has_any_under(bare)):
                self._unused[text] = None

    def likely(self) -> dict[str, str | None]:
        """Each, with the name that was likely meant."""
        found = dict(self._unused)
        for text in [text for text, meant in found.items() if not meant][:_MOST_HINTS]:
            name = canonical(text)
            bare = name.removeprefix(names.GRANT).partition(names.OPTION)[0]
            if likely := self._vocabulary.likely(bare):
                found[text] = name.replace(bare, display(likely), 1)
        return found

    def notes(self) -> list[str]:
        return [unused_note(name, likely) for name, likely in self.likely().items()]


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


def unused_note(name: str, likely: str | None) -> str:
    text = _("Note: no lock, command or group uses '{name}' yet.").format(name=shorten(name))
    return with_likely(text, likely)


def is_in_use(subcategory: str, id_: str) -> bool:
    """Whether any object answers to that id, as far as tags and loaded typeclasses tell."""
    if subcategory == "domains":
        declared = (getattr(cls, "entity_domain", "") for cls in get_all_typeclasses().values())
        named = (tag.partition(".")[0] for tag in tags_in_use("entity").values() if "." in tag)
        return id_ in (*KINDS, "object", *(fold(str(d)) for d in declared), *named)
    category = {"entity_ids": "entity", "device_ids": "device", "area_ids": "zone"}[subcategory]
    return id_.startswith("#") or id_ in map(fold, tags_in_use(category).values())
