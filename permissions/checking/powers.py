"""The powers that a role can carry: what each opens, and where its holder has it."""

from collections.abc import Callable
from contextvars import ContextVar
from typing import Any, NamedTuple

from permissions.checking import power_targets as targets
from permissions.checking.answers import answer
from permissions.checking.command_names import evennia_classes
from permissions.checking.contexts import Context
from permissions.checking.locks import Ask
from permissions.checking.power_targets import Zones
from permissions.checking.puppets import account_of, principal
from permissions.checking.subjects import subject_of
from permissions.checking.zones import NOWHERE, counted_in, stands_in
from permissions.core.names import POWER
from permissions.core.subject import Subject
from permissions.core.text import _


class Opening(NamedTuple):
    """One command that a power opens."""

    command: str  # the name of Evennia's class
    access_type: str = ""  # that it asks of its targets
    find_targets: Callable[[Any], list[Any]] = lambda command: []
    switches: tuple[str, ...] = ()
    why_not: Callable[[Any, Zones], str | None] = lambda command, zones: None  # of the whole line
    prepare: Callable[[Any, list[Any]], None] = lambda command, targets: None


class Power(NamedTuple):
    word: str
    purpose: Callable[[], str]  # what follows "the power to"
    sentence: Callable[[], str]  # for someone who is choosing among them
    why_not_on: Callable[[Any, Any, Zones], str | None] = targets.why_not_person
    openings: tuple[Opening, ...] = ()

    @property
    def name(self) -> str:
        return POWER + self.word


_BOOT = Opening("CmdBoot", "boot", targets.booted, ("quiet",))
_TELEPORT = Opening(
    "CmdTeleport", "teleport", targets.teleported, ("quiet", "loc"), targets.why_not_arriving
)
_EMIT = Opening(
    "CmdEmit",
    "tell",
    targets.emitted_to,
    ("room", "accounts", "contents"),
    prepare=targets.fill_rooms,
)
_FORCE = Opening("CmdForce", "edit", targets.forced)
IC = Opening("CmdIC", "puppet", targets.played)
# Ours, which asks about the person itself.
PERM = Opening("CmdPerm", switches=("why", "log", "account"), why_not=targets.why_not_looking)

# To add a power, add a row. The first four are those of `core/sanctions.py`.
_TABLE = (
    Power("warn", lambda: _("warn players"), lambda: _("Put a warning on a player's record.")),
    Power(
        "mute",
        lambda: _("mute players"),
        lambda: _("Stop a player from speaking, and let them again."),
    ),
    Power(
        "jail", lambda: _("jail players"), lambda: _("Keep a player in the jail, and release them.")
    ),
    Power(
        "ban",
        lambda: _("ban players"),
        lambda: _("Keep an account out of the game and its website."),
    ),
    Power(
        "boot",
        lambda: _("boot players off the game"),
        lambda: _("Disconnect a player, who may come back."),
        openings=(_BOOT,),
    ),
    Power(
        "emit",
        lambda: _("emit to rooms and people"),
        lambda: _("Narrate to a room or a person, with no name on it."),
        targets.why_not_heard,
        (_EMIT,),
    ),
    Power(
        "teleport",
        lambda: _("teleport people and things"),
        lambda: _("Move players, NPCs and things to another room."),
        targets.why_not_moved,
        (_TELEPORT,),
    ),
    Power(
        "npc",
        lambda: _("force and play NPCs"),
        lambda: _("Make an NPC act, or play it."),
        targets.why_not_npc,
        (_FORCE, IC),
    ),
    Power(
        "why",
        lambda: _("look up what players have and why"),
        lambda: _("See what a player has, and why a door is shut to them."),
        openings=(PERM,),
    ),
)
POWERS = {power.name: power for power in _TABLE}
NPC, WHY = POWERS[POWER + "npc"], POWERS[POWER + "why"]
_OPENINGS = {each.command: (power, each) for power in _TABLE for each in power.openings}


def opening_of(command: Any) -> tuple[Power, Opening] | None:
    """Also of a game's subclass."""
    if hasattr(command, "_is_perm"):
        return WHY, PERM
    for name in _OPENINGS.keys() & evennia_classes(command):
        return _OPENINGS[name]
    return None


def zones_with(power: Power, subject: Subject, who: Any, here: Zones = None) -> Zones:
    """None if they have it everywhere. Else those of the zones where they stand, perhaps none."""
    subject = subject.unborrowed
    if subject.bypass or answer(subject, power.name, who):
        return None
    found = set()
    for zone in (stands_in(who) if here is None else here) if subject.held.zoned else ():
        there = counted_in(subject, frozenset([zone]), at_play=True)
        found |= {zone} if there and answer(there, power.name, who) else set()
    return frozenset(found)


def has_here(power: Power, subject: Subject, who: Any) -> bool:
    return zones_with(power, subject, who) != NOWHERE


def why_not_used(power: Power, holder: Any, target: Any, here: Zones = None) -> str | None:
    """`here` has the zones that they stand in, if that is not where their character is."""
    if (zones := zones_with(power, subject_of(holder), holder, here)) == NOWHERE:
        return _("you don't have that power here")
    return power.why_not_on(holder, target, zones)


class Use(NamedTuple):
    """A power at work in one command."""

    context: Context | None  # which tells that command from any that it runs
    holder: Any
    access_type: str
    targets: list[Any]  # that the power works on
    is_only_way: bool  # whether the holder could not run the command without it


in_use: ContextVar[Use | None] = ContextVar("permissions_power", default=None)


def present_use() -> Use | None:
    use = in_use.get()
    return use if use and use.context is Context.current() else None


def answer_by_power(ask: Ask) -> bool | None:
    """None if the lock is to decide."""
    if not ((use := present_use()) and use.access_type == ask.access_type):
        return None
    if principal(ask.who) not in (use.holder, account_of(use.holder)):
        return None
    if any(target is ask.locked for target in use.targets):
        return True
    return False if use.is_only_way else None
