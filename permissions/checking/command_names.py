"""The name of a command, and the commands that a name stands for."""

from collections import defaultdict
from collections.abc import Iterable
from functools import cache, cached_property, lru_cache
from typing import Any, NamedTuple

from django.conf import settings
from evennia.commands.cmdsethandler import import_cmdset

from permissions.checking.puppets import account_of, puppet_of
from permissions.checking.stand_in import StandIn
from permissions.config import config
from permissions.core.names import COMMAND, JAILED, QUIT
from permissions.core.ranks import Ranks

_WAYS_OUT = ("CmdQuit", "CmdStateQQ", "CmdStateAbort")


def command_name(command: Any) -> str:
    return _name_of(command.key, config().ranks)


@lru_cache(maxsize=4096)
def _name_of(key: str, ranks: Ranks) -> str:
    return ranks.canonical(COMMAND + key)


def evennia_classes(command: Any) -> frozenset[str]:
    """The names of Evennia's classes that it is, or extends."""
    return ancestry(command).classes


class Ancestry(NamedTuple):
    modules: frozenset[str]
    classes: frozenset[str]  # Evennia's


def ancestry(command: Any) -> Ancestry:
    kind: Any = command if isinstance(command, type) else type(command)
    return _ancestry(kind)


@lru_cache(maxsize=1024)
def _ancestry(kind: type) -> Ancestry:
    evennias = (cls for cls in kind.__mro__ if cls.__module__.startswith("evennia."))
    modules = frozenset(cls.__module__ for cls in kind.__mro__)
    return Ancestry(modules, frozenset(cls.__name__ for cls in evennias))


def is_evennias_ban(command: Any) -> bool:
    """Its `ban` or `unban`, or a game's subclass that does just the same."""
    func = type(command).func
    is_evennias = getattr(func, "__module__", "") == "evennia.commands.default.admin"
    return is_evennias and not evennia_classes(command).isdisjoint(("CmdBan", "CmdUnban"))


def is_way_out(command: Any) -> bool:
    """Of the game, or of a menu, an editor or a pager, which answer to what opened them."""
    modules, classes = ancestry(command)
    is_dialogs = any(module.startswith("evennia.utils.") for module in modules)
    return is_dialogs or command_name(command) == QUIT or not classes.isdisjoint(_WAYS_OUT)


def is_kept_under(suspension: str, command: Any) -> bool:
    """By someone who is jailed, or banned and not yet disconnected."""
    is_listed = suspension == JAILED and command_name(command) in config().jail_commands
    return not command.is_exit and (is_listed or is_way_out(command))


@cache
def default_commands() -> list[Any]:
    paths = (settings.CMDSET_CHARACTER, settings.CMDSET_ACCOUNT)
    return [command for path in paths for command in import_cmdset(path, None).commands]


def commands_of(*owners: Any) -> list[Any]:
    stacks = (owner.cmdset.cmdset_stack for owner in owners if hasattr(owner, "cmdset"))
    return [command for stack in stacks for cmdset in stack for command in cmdset.commands]


def commands_named(name: str, who: Any, nearby: bool = True) -> list[Any]:
    """The commands that `name` stands for: the asker's own, else the game's, else those at hand."""
    return CommandFinder(who, nearby).named(name)


class CommandFinder:
    """For a caller who asks about many names, while nothing changes. Each list is read once."""

    def __init__(self, who: Any, nearby: bool) -> None:
        self._who, self._nearby = who, nearby

    def named(self, name: str) -> list[Any]:
        if isinstance(self._who, StandIn):
            return self._who.commands_named(name)
        own = self._own.get(name, [])
        if not self._nearby:  # nothing that the asker has hides the game's
            return own + self._games.get(name, [])
        return own or self._games.get(name) or self._at_hand.get(name, [])

    @cached_property
    def _own(self) -> dict[str, list[Any]]:
        commands = commands_of(puppet_of(self._who), account_of(self._who))
        return _by_name(c for c in commands if self._nearby or not c.is_exit)

    @cached_property
    def _games(self) -> dict[str, list[Any]]:
        return _by_name(default_commands())

    @cached_property
    def _at_hand(self) -> dict[str, list[Any]]:
        return _by_name(commands_at_hand(puppet_of(self._who)))


def _by_name(commands: Iterable[Any]) -> dict[str, list[Any]]:
    found = defaultdict(list)
    for command in commands:
        found[command_name(command)].append(command)
    return found


def commands_at_hand(puppet: Any) -> list[Any]:
    if not (puppet and hasattr(puppet, "contents")):
        return []
    room = puppet.location
    at_hand = [*puppet.contents, *([room, *room.contents] if room else [])]
    offered = [o for o in at_hand if o.access(puppet, "call", no_superuser_bypass=True)]
    return commands_of(*offered)
