"""What stands between a subject and a command, besides the command's lock."""

from typing import Any

from django.conf import settings

from permissions.checking.answers import LiveWorld, is_confined, overlooking
from permissions.checking.command_names import (
    ancestry,
    command_name,
    evennia_classes,
    is_kept_under,
    is_way_out,
)
from permissions.checking.locks import lock_of
from permissions.checking.speech import always_speaks
from permissions.checking.vocabulary import command_classes, commands_around
from permissions.config import canonical, config
from permissions.core.names import COMMAND, OPTION, SPEAK
from permissions.core.ranks import NO_RANK
from permissions.core.subject import Subject
from permissions.core.verdicts import Cause, Verdict, blocked, switch_blocked
from permissions.storage.cache import local

# Evennia's commands that run code, act as someone else, or change what no rollback restores.
_UNCONFINABLE = frozenset([
    "CmdPy", "CmdBatchCode", "CmdBatchCommands", "CmdForce", "CmdScripts", "CmdTasks", "CmdTickers",
    "CmdService", "CmdReload", "CmdReset", "CmdShutdown", "CmdServerLoad", "CmdBoot", "CmdBan",
    "CmdUnban",
])  # fmt: skip
_BUILDING_MODULE = "evennia.commands.default.building"


def block(subject: Subject, who: Any, command: Any, session: Any) -> Verdict | None:
    if overlooking.get() or not may_be_blocked(subject, who):
        return None
    if subject.suspension:
        local.cache.live_answers += 1  # an exit may have the key of a command that they keep
        if not is_kept_under(subject.suspension, command):
            return Verdict(False, Cause.SUSPENDED, command_name(command))
    if is_confined(subject, who):
        local.cache.live_answers += 1  # it depends on the command's class
        if not can_be_confined(command):
            return Verdict(False, Cause.UNCONFINABLE, command_name(command))
    verdict = blocked(subject, command_name(command), LiveWorld(who, session))
    silenced = silence(subject, who, session)
    if not (verdict or silenced):
        return None
    local.cache.live_answers += 1  # from here on too
    if is_way_out(command):
        return None
    return verdict or (silenced if always_speaks(command) else None)


def silence(subject: Subject, who: Any, session: Any) -> Verdict | None:
    """What keeps them from speaking."""
    return blocked(subject, SPEAK, LiveWorld(who, session))


def is_beyond_denial(name: str, who: Any) -> bool:
    """Whether it names only commands that no denial reaches, or is only an alias."""
    commands = [*commands_around(who), *command_classes()]
    if named := [c for c in commands if command_name(c) == name]:
        before_login = "evennia.commands.default.unloggedin"
        return all(is_way_out(c) or before_login in ancestry(c).modules for c in named)
    return any(canonical(COMMAND + alias) == name for c in commands for alias in c.aliases)


def may_be_blocked(subject: Subject, who: Any) -> bool:
    return bool(subject.denials or subject.graph.depends) or is_confined(subject, who)


def can_be_confined(command: Any) -> bool:
    return bool(getattr(command, "confinable", not reaches_everywhere(command)))


def reaches_everywhere(command: Any) -> bool:
    return not evennia_classes(command).isdisjoint(_UNCONFINABLE)


def is_for_staff(command: Any) -> bool:
    """One of Evennia's building commands, in their help category, or locked to a staff rank."""
    return not command.is_exit and (
        hasattr(command, "confinable")
        or str(command.help_category).lower() == "building"
        or _BUILDING_MODULE in ancestry(command).modules
        or names_staff_rank(command)
    )


def names_staff_rank(command: Any) -> bool:
    """Whether its lock names a rank above the one that new accounts get."""
    lock, levels = lock_of(command, "cmd"), config().ranks.levels
    if not (lock and lock.permission_calls):
        return False
    players = levels.get(canonical(settings.PERMISSION_ACCOUNT_DEFAULT), NO_RANK)
    for call in lock.permission_calls:
        named = [levels[name] for name in map(canonical, call.args) if name in levels]
        step_up = 1 if call.name.endswith("_above") else 0
        if any(level + step_up > players for level in named):
            return True
    return False


def switch_block(
    subject: Subject, who: Any, command: Any, switches: list[str], session: Any
) -> Verdict | None:
    """The first of the switches that `subject` may not use."""
    for switch in switches:
        name = command_name(command) + OPTION + switch
        if verdict := switch_blocked(subject, name, LiveWorld(who, session)):
            return verdict
    return None
