"""The one decision on a lock. The handler, `perm/why` and the command guards all ask here.

The superuser's bypass is not part of it, as a caller may do without that.
"""

from collections.abc import Callable, Collection
from dataclasses import dataclass
from enum import Enum, auto
from typing import Any

from evennia.accounts.models import AccountDB
from evennia.commands.command import Command
from evennia.comms.models import ChannelDB
from evennia.objects.models import ObjectDB

from permissions.checking import command_access, powers, zones
from permissions.checking.answers import is_confined, is_lent, overlooking, passes_own_lock
from permissions.checking.command_access import silence
from permissions.checking.command_names import command_name
from permissions.checking.contexts import session_in_use
from permissions.checking.entities import is_player_character
from permissions.checking.locks import CHANNEL_ACCESS, OVERRULED, Ask, Lock, global_locks
from permissions.checking.playing import is_mistaken_for_it, outlived_gift
from permissions.checking.protection import outpowers, outranks
from permissions.checking.puppets import account_of, is_guest, player_of, puppet_of
from permissions.checking.subjects import subject_of
from permissions.checking.territory import Territory
from permissions.config import display
from permissions.core.sanctions import SANCTIONS
from permissions.core.subject import Subject
from permissions.core.text import _
from permissions.core.verdicts import Cause, Verdict
from permissions.core.zones import InZones, zones_given
from permissions.storage.cache import local

OPENED_IN_A_ZONE = ("examine", "edit", "delete")  # for whoever builds there


@dataclass
class Trace:
    """What went into a decision, for the last subject that it was asked of."""

    subject: Subject | None = None  # which has its grants in a zone, if those were tried
    block: Verdict | None = None  # what stops a command, whatever its lock says
    is_lent: bool = False
    own: tuple[Lock, Ask] | None = None
    everywhere: tuple[Lock, Ask] | None = None  # from PERMISSION_GLOBAL_LOCKS
    is_opened_by_zone: bool = False
    shut_because: str | None = None
    power: powers.Power | None = None  # that opens a command whose lock fails


class ByZone(Enum):
    """How a grant in a zone lets someone run a command."""

    PLAY = auto()  # by a plain name, in a lock that names no staff rank
    GUARDED = auto()


def decide(ask: Ask, lock: Lock | None, default: bool = False, trace: Trace | None = None) -> bool:
    """`lock` is the locked thing's own, of that access type. `default` stands in for none."""
    if ask.access_type == "cmd" and isinstance(ask.locked, Command):
        return _decide_command(ask, lock, default, trace)
    if (by_power := powers.answer_by_power(ask)) is not None:
        return by_power
    subject, who, locked = ask.subject, ask.who, ask.locked
    if ask.access_type in CHANNEL_ACCESS and (character := _speaking_through(ask)):
        as_character = ask._replace(subject=subject_of(character), who=character)
        if decide(as_character, lock, default, trace):
            return True
        if denied := own_denials(character):  # which the account's grants do not get round
            ask = ask._replace(subject=(subject := subject.without(denied)))
    if not subject.held.zoned:
        return decide_as_is(ask, lock, default, trace)

    def admits(asked: Subject) -> bool:
        return decide_as_is(ask._replace(subject=asked), lock, default, trace)

    return zones.either(subject, zones.counted_for_lock(subject, who, locked), who, admits)


def _decide_command(ask: Ask, lock: Lock | None, default: bool, trace: Trace | None) -> bool:
    """By what they have everywhere, or else in the zone where they stand, or else by a power."""
    subject, who, command = ask[:3]
    if subject.own and subject.own.is_borrowed and command_access.is_for_staff(command):
        ask = ask._replace(subject=(subject := subject.unborrowed))
    if not subject.held.zoned:
        allowed = decide_as_is(ask, lock, default, trace)
        return allowed or (subject.held.has_powers and enters_by_power(ask, lock, trace))

    def admits(asked: Subject) -> bool:
        return decide_as_is(ask._replace(subject=asked), lock, default, trace)

    if zones.asked_as(subject, who, admits):
        return True
    way = entry_by_zone(ask, zones.stands_in(who), admits)
    if way is ByZone.GUARDED:
        command._was_let_in_by_zone = True
    return way is not None or enters_by_power(ask, lock, trace)


def enters_by_power(ask: Ask, lock: Lock | None, trace: Trace | None = None) -> bool:
    """It stands in for the ranks and permissions in the lock. Any other term must still pass."""
    subject, who, command = ask[:3]
    if not (lock and (opened := powers.opening_of(command))):
        return False
    if not powers.has_here(opened[0], subject, who):
        return False
    if command_access.block(subject, who, command, ask.session) or not lock.lent(ask):
        return False
    command._was_let_in_by_power = True
    if trace:
        trace.power = opened[0]
    return True


def was_let_in_by_power(command: Any) -> bool:
    """As with a zone, the role may have run out since."""
    return hasattr(command.lockhandler.obj, "_was_let_in_by_power")


def own_denials(character: Any) -> Collection[str]:
    own = subject_of(character).own
    return own.denials if own else ()


def _speaking_through(ask: Ask) -> Any:
    """A channel asks about the account. The character that this connection plays counts too."""
    if not (isinstance(ask.locked, ChannelDB) and isinstance(ask.who, AccountDB)):
        return None
    character = getattr(session_in_use.get(), "puppet", None)
    return character if character and character.db_account_id == ask.who.pk else None


def entry_by_zone(
    ask: Ask, given: frozenset[str], admits: Callable[[Subject], bool]
) -> ByZone | None:
    """Whether what they were given in those zones lets them run the command."""
    subject, who, command = ask[:3]
    may_be_play = not (
        command_access.names_staff_rank(command) or command_access.reaches_everywhere(command)
    )
    for way in ByZone if may_be_play else [ByZone.GUARDED]:
        zoned = zones.counted_in(subject, given, at_play=way is ByZone.PLAY)
        if zoned and zones.asked_as(zoned, who, admits):
            return way
    return None


def was_let_in_by_zone(command: Any) -> bool:
    """The grant may have run out between the parser's check and the command's start."""
    return hasattr(command.lockhandler.obj, "_was_let_in_by_zone")


def decide_as_is(
    ask: Ask, lock: Lock | None, default: bool = False, trace: Trace | None = None
) -> bool:
    """For exactly that subject, with no other zone's grants tried."""
    access_type = ask.access_type
    if trace:
        vars(trace).update(vars(Trace(ask.subject, own=None if lock is None else (lock, ask))))
    if access_type == "cmd" and isinstance(ask.locked, Command):
        return _decide_entry(ask, lock, default, trace)
    # An unreadable lock denies, whatever else would open it.
    may_be_opened = not (lock and lock.error)
    if isinstance(ask.subject, InZones) and may_be_opened and _opens_in_zone(ask, ask.subject):
        if trace:
            trace.is_opened_by_zone = True
        return True
    allowed = default if lock is None else lock.test(ask)
    if (trace or not allowed) and may_be_opened and (everywhere := _global_lock(ask)):
        if trace:
            trace.everywhere = everywhere
        allowed = allowed or everywhere[0].test(everywhere[1])
    may_be_shut = access_type in OVERRULED or ask.subject.suspension
    shut_because = _why_shut(ask) if (allowed or trace) and may_be_shut else None
    if trace:
        trace.shut_because = shut_because
    return allowed and not shut_because


def _decide_entry(ask: Ask, lock: Lock | None, default: bool, trace: Trace | None) -> bool:
    """Remembered if the subject alone has decided."""
    subject, who, command, _cmd, session, _is_placeless = ask
    live_answers = local.cache.live_answers
    block = command_access.block(subject, who, command, session)
    is_zone_work = isinstance(subject, InZones) and not subject.at_play
    if is_zone_work and not (block or command_access.can_be_confined(command)):
        block = Verdict(False, Cause.UNCONFINABLE, command_name(command))
    if trace:
        trace.block, trace.is_lent = block, is_lent(subject, who, command, session)
    allowed = not block and passes_own_lock(ask, lock, default)
    is_final = local.cache.live_answers == live_answers and not overlooking.get()
    may_have_power = not allowed and subject.held.has_powers and powers.opening_of(command)
    if is_final and lock and lock.memo and not may_have_power:
        subject.remember((lock.memo, command.key), allowed)
    return allowed


def _global_lock(ask: Ask) -> tuple[Lock, Ask] | None:
    """With how to ask it: a player's character is not reached by its place or its tags."""
    lock = global_locks().get(ask.access_type or "")
    if lock is None or not isinstance(ask.locked, ObjectDB):
        return None
    return lock, ask._replace(is_placeless=is_player_character(ask.locked))


def _opens_in_zone(ask: Ask, subject: InZones) -> bool:
    """A Builder in a zone may examine what lies in it, and edit and delete all but its ways out."""
    is_meant = ask.access_type in OPENED_IN_A_ZONE and isinstance(ask.locked, ObjectDB)
    if not (is_meant and subject.zone_rank >= subject.graph.ranks.builder):
        return False
    theirs = Territory(ask.who, zones_given(subject.everywhere))
    return ask.access_type == "examine" or theirs.has(ask.locked)


def _why_shut(ask: Ask) -> str | None:
    """Why it stays shut whatever its lock says."""
    subject, who, locked, access_type = ask[:4]
    if subject.bypass:
        return None
    if subject.suspension and _is_way_to_leave(ask):
        return _("they are {state}").format(state=SANCTIONS[subject.suspension].words().state)
    if access_type not in OVERRULED:
        return None
    if access_type == "send":
        is_muted = isinstance(locked, ChannelDB) and silence(subject, who, ask.session)
        return _("they are muted") if is_muted else None
    if outranks(locked, subject, who):
        return _("their rank is higher")
    if access_type == "puppet":
        return _why_not_played(ask)
    if isinstance(locked, ObjectDB) and is_confined(subject, who) and not _is_own(locked, who):
        action = "delete" if access_type == "delete" else "change"
        if not Territory(who, is_confined=True).has(locked, action):
            return _("it is not among what the confined may change")
    return None


def _is_way_to_leave(ask: Ask) -> bool:
    is_another = ask.access_type == "puppet" and is_guest(account_of(ask.who), ask.locked)
    return is_another or ask.access_type == "traverse"


def _why_not_played(ask: Ask) -> str | None:
    if outpowers(ask.locked, ask.subject, ask.who):
        return _("it could run code")
    if isinstance(ask.locked, ObjectDB) and is_mistaken_for_it(ask):
        return _("their account only has the same number as that character")
    account = account_of(ask.who)
    if account and (name := outlived_gift(ask.locked, account)):
        return _("it has {name}, which they may no longer give").format(name=display(name))
    return None


def _is_own(obj: Any, who: Any) -> bool:
    account = account_of(who)
    return bool(obj == puppet_of(who) or (account and player_of(obj) == account))


def passes_all(locks: list[Lock], subject: Subject, who: Any, locked: Any) -> bool:
    """For locks that are not stored, and so have no access type to be overruled by."""

    def passes(asked: Subject) -> bool:
        return all(lock.test(Ask(asked, who, locked)) for lock in locks)

    if not subject.held.zoned:
        return passes(subject)
    return zones.either(subject, zones.counted_here(subject, who), who, passes)
