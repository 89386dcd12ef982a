"""What let a command in. It goes with all that the command opens or leaves for later."""

from functools import cached_property
from typing import Any

from django.conf import settings
from evennia.commands.command import Command

from permissions.checking import command_access, lock_decision
from permissions.checking.answers import is_confined
from permissions.checking.command_access import switch_block
from permissions.checking.command_names import ancestry
from permissions.checking.locks import Ask, lock_of
from permissions.checking.powers import opening_of
from permissions.checking.subjects import subject_of
from permissions.checking.territory import Territory
from permissions.checking.zones import NOWHERE, asked_as, stands_in
from permissions.core.giving import SUPERUSER_RANK
from permissions.core.subject import Subject
from permissions.core.zones import zones_given
from permissions.storage.outages import DatabaseAway

_BASE_MODULES = ("evennia.commands.command", "evennia.commands.default.muxcommand")


class EntryReason:
    def __init__(self, command: Any) -> None:
        self.command = command
        self.is_building = command_access.is_for_staff(command)
        self.opening = opening_of(command)  # if a power can open it
        self.switches: list[str] = []
        self.was_guarded = False
        self.zones = NOWHERE  # of the grants that let it in
        self.notes: set[str] = set()  # the Attributes that its dialogs keep on their user
        # The rank and the terms of its lock that it rests on. Without them the lock is asked.
        self._grounds: tuple[int, set[str]] | None = None

    @property
    def is_staff_work(self) -> bool:
        return self.is_building or self.was_guarded

    @cached_property
    def is_evennias(self) -> bool:
        """A default command or a contrib's, or a game's subclass of one."""
        modules = ancestry(self.command).modules.difference(_BASE_MODULES)
        return any(module.startswith("evennia.") for module in modules)

    @property
    def asks_permission(self) -> bool:
        lock = lock_of(self.command, "cmd")
        return bool(self.is_staff_work or (lock and lock.permission_calls))

    def note_grounds(self, who: Any, session: Any) -> None:
        """So that later only a lost rank or name ends it, and no other term of its lock."""
        subject = subject_of(who)
        if self._grounds is None and not subject.held.zoned:
            rank = SUPERUSER_RANK if subject.bypass else subject.rank
            self._grounds = rank, _passed_terms(self._decide(subject, who, session)[1])

    def _decide(self, subject: Subject, who: Any, session: Any) -> tuple[bool, lock_decision.Trace]:
        ask = Ask(subject, who, self.command.lockhandler.obj, "cmd", session)
        trace = lock_decision.Trace()
        try:
            return lock_decision.decide_as_is(ask, lock_of(self.command, "cmd"), trace=trace), trace
        except DatabaseAway:
            raise
        except Exception:  # a game's lock function, which then denies
            return False, trace

    def admits(self, subject: Subject, who: Any, session: Any) -> bool:
        allowed, trace = self._decide(subject, who, session)
        if trace.block or switch_block(subject, who, self.command, self.switches, session):
            return False
        if allowed or not self._grounds:
            return allowed
        rank, terms = self._grounds
        return subject.rank >= rank and _passed_terms(trace) >= terms

    def zones_needed(self, who: Any, session: Any) -> frozenset[str] | None:
        """None if no guard is needed. Else the zones whose grants let them in, if any still do."""
        subject = subject_of(who)

        def admits(asked: Subject) -> bool:
            return self.admits(asked, who, session)

        if subject.bypass or asked_as(subject, who, admits):
            return None
        given = zones_given(subject)
        places = {frozenset([zone]) for zone in given} | {stands_in(who) & given}
        ask = Ask(subject, who, self.command)
        ways = {zones: lock_decision.entry_by_zone(ask, zones, admits) for zones in places}
        if lock_decision.ByZone.PLAY in ways.values() and not self.was_guarded:
            return None
        return NOWHERE.union(*(zones for zones, way in ways.items() if way))

    def has_lapsed(self, who: Any, session: Any) -> bool:
        """A grant in another zone does not keep it open."""
        left = self.zones_needed(who, session)
        is_over = left is not None and left.isdisjoint(self.zones or left)
        return is_over and not self._is_open_by_power(who, session)

    def _is_open_by_power(self, who: Any, session: Any) -> bool:
        subject, command = subject_of(who), self.command.lockhandler.obj
        if not self.opening or switch_block(subject, who, command, self.switches, session):
            return False
        ask = Ask(subject, who, command, "cmd", session)
        return lock_decision.enters_by_power(ask, lock_of(command, "cmd"))

    def territory(self, who: Any, session: Any) -> Territory | None:
        """What the guard holds this step to. None if there is no guard."""
        subject = subject_of(who)
        confined = self.is_building and is_confined(subject, who)
        is_owed = self.was_guarded or lock_decision.was_let_in_by_zone(self.command)
        zones = self.zones_needed(who, session) if is_owed or subject.held.zoned else None
        if not (confined or zones or (is_owed and zones is not None)):
            return None
        if not self.was_guarded:
            self.was_guarded, self.zones = True, (zones or NOWHERE) & stands_in(who)
        return Territory(who, zones or NOWHERE, confined)

    def stored(self) -> dict[str, Any]:
        """As plain data, for a dialog that outlasts a reload."""
        rank, terms = self._grounds or (None, set())
        return {
            "key": self.command.key,
            "lock": self.command.lockhandler.get("cmd"),
            "confinable": command_access.can_be_confined(self.command),
            "is_building": self.is_building,
            "is_evennias": self.is_evennias,
            "was_guarded": self.was_guarded,
            "zones": sorted(self.zones),
            "switches": self.switches,
            "notes": sorted(self.notes),
            "rank": rank,
            "terms": sorted(terms),
        }

    @classmethod
    def restored(cls, data: dict[str, Any], holder: Any) -> "EntryReason":
        command = Command(key=data["key"], locks=data["lock"], confinable=data["confinable"])
        command.obj = holder
        entry_reason = cls(command)
        entry_reason.is_building = data["is_building"]
        entry_reason.is_evennias = data["is_evennias"]
        entry_reason.was_guarded = data["was_guarded"]
        entry_reason.switches = list(data["switches"])
        entry_reason.notes, entry_reason.zones = set(data["notes"]), frozenset(data["zones"])
        if data["rank"] is not None:
            entry_reason._grounds = data["rank"], set(data["terms"])
        return entry_reason

    @property
    def typed(self) -> str:
        return str(self.command.key).lstrip(settings.CMD_IGNORE_PREFIXES)


def _passed_terms(trace: lock_decision.Trace) -> set[str]:
    """The names and ranks in the command's lock that they have, and whether it is lent to them."""
    passed = {"lent"} if trace.is_lent else set()
    if trace.own:
        lock, ask = trace.own
        passed |= {call.text for call in lock.permission_calls if lock.term(call, False)(ask)}
    return passed
