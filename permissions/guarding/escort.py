"""Which guards one run of a command goes inside, and why."""

from contextlib import ExitStack
from typing import Any

from evennia.commands.command import InterruptCommand

from permissions.changing.journal import witnesses
from permissions.checking import forcing, protection
from permissions.checking.puppets import account_of, puppet_of
from permissions.checking.subjects import subject_of
from permissions.checking.territory import Territory
from permissions.checking.zones import let_in
from permissions.guarding import dialogs
from permissions.guarding.call_stack import entering, hooks_under_way, is_own_doing
from permissions.guarding.pauses import Action
from permissions.guarding.rank_guard import RankGuard, protecting_ranks
from permissions.guarding.transactions import leaving_none_open
from permissions.guarding.warrants import Warrant
from permissions.guarding.zone_guard import ZoneGuard, current_guard, guarding_zone


class Escort:
    """Without a warrant it does nothing: a test's mock of a caller has none."""

    def __init__(self, caller: Any, session: Any) -> None:
        self.caller, self.session = caller, session
        self.holders: list[Any] = []
        self.own: Warrant | None = None
        self.dialog: Warrant | None = None  # of the command that opened what this one answers
        self.inherited: Warrant | None = None  # of a staff command that ran this one
        self.forcer: Any = None
        self.limit: forcing.Limit | None = None

    def take_up(self, command: Any, outer: "Escort | None") -> None:
        self.holders = dialogs.holders_of(self.caller, self.session)
        self.own = Warrant(command)
        self.dialog = dialogs.warrant_behind(command, self.holders)
        if dialogs.is_answer(command):
            is_unknown = not self.dialog and dialogs.is_of_unknown_origin(command, self.holders)
            self.own.is_building = is_unknown
        # What a hook has someone do, as when an NPC answers, is the game's doing.
        if outer and (outer.is_staffs or outer.limit) and hooks_under_way() == []:
            self._follow(outer)
        if self.limit and not self.dialog:
            self.dialog = dialogs.warrant_of_prompt(command, self.holders)

    def _follow(self, outer: "Escort") -> None:
        is_same = any(holder is self.caller for holder in outer.holders)
        if is_same:
            self.inherited = outer.warrant if outer.is_staffs else None
            self.forcer, self.limit = outer.forcer, outer.limit
        elif puppet_of(self.caller) or account_of(self.caller):
            self.forcer = outer.forcer or outer.caller
            self.limit = protection.limit_of(outer.caller, self.caller)

    @property
    def _warrants(self) -> list[Warrant]:
        return [warrant for warrant in (self.dialog, self.own, self.inherited) if warrant]

    @property
    def warrant(self) -> Warrant | None:
        """The one that goes with what this run opens."""
        return next((warrant for warrant in self._warrants if warrant.asks_permission), None)

    @property
    def is_staffs(self) -> bool:
        return any(warrant.is_staffs for warrant in self._warrants)

    def territory(self) -> Territory | None:
        found = (warrant.territory(self.caller, self.session) for warrant in self._warrants)
        return next(filter(None, found), None)

    def opening(self, holder: Any, cmdset: Any) -> Warrant | None:
        """The warrant for a cmdset that was just added, if that is a dialog of this command's.

        What walking into a room brings is none. Nor is what a hook adds, unless it takes each line.
        """
        warrant = self.warrant if any(holder is each for each in self.holders) else None
        if warrant is None or (hooks := hooks_under_way()) is None or "move_to" in hooks:
            return None
        if not (dialogs.takes_every_line(cmdset) or (warrant.is_staffs and not hooks)):
            return None
        warrant.note_grounds(self.caller, self.session)
        if guard := current_guard():
            guard.opens_dialog = True
        return warrant

    def prompting(self) -> None:
        if warrant := self.warrant:
            warrant.note_grounds(self.caller, self.session)
        for holder in self.holders:
            dialogs.note_prompting(holder, warrant)

    def conduct(self, action: Action, run: Any, is_afterwards: bool) -> Any:
        """Do one stretch inside the guards that it needs just now."""
        if not self.own:
            return action()
        if self._needs_no_guard():
            try:
                return entering(action)
            finally:
                self._save_warrants()
        with ExitStack() as stack:
            if self.limit:
                stack.enter_context(forcing.held_to(self.limit, self.caller))
            if self.dialog and not self.forcer:
                stack.enter_context(dialogs.keeping_text(self.holders))
            territory = self.territory()
            by_zone = puppet_of(self.caller) if territory and territory.zones else None
            stack.callback(let_in.reset, let_in.set(by_zone))
            stack.callback(self._save_warrants)
            if territory:
                return self._in_zone(territory, action, run, is_afterwards)
            return self._protecting(action)

    def _needs_no_guard(self) -> bool:
        """As for nearly every line that a player types."""
        own = self.own
        if not own or own.is_staffs or self.dialog or self.inherited or self.limit or self.forcer:
            return False
        return not (let_in.get() or witnesses() or own.territory(self.caller, self.session))

    def _in_zone(self, territory: Territory, action: Action, run: Any, is_afterwards: bool) -> Any:
        guard = ZoneGuard(territory, run, self.warrant.notes if self.warrant else None)
        guard.answers_dialog = bool(self.dialog) or dialogs.is_answer(run.command)
        guard.is_afterwards = is_afterwards
        with dialogs.closing_on_refusal(self.holders), guarding_zone(guard):
            try:
                return leaving_none_open(lambda: self._protecting(action))
            except InterruptCommand as way_out:  # no failure: what it did and said must stand
                interruption = way_out
        raise interruption

    def _protecting(self, action: Action) -> Any:
        actor, guard = self.forcer or self.caller, None
        if (self.forcer or self.is_staffs) and not protection.is_developer(subject_of(actor)):
            is_whole = any(w.is_staffs and w.is_evennias for w in self._warrants)
            guard = RankGuard(actor, is_whole=is_whole)
        with protecting_ranks(guard):
            return entering(action)

    def _save_warrants(self) -> None:
        for holder in self.holders if not current_guard() else ():
            dialogs.save_warrants(holder)

    @property
    def is_hooks_doing(self) -> bool:
        """Whether what is left for later just now is left by a hook of a staff command."""
        return bool((self.is_staffs or self.limit) and not is_own_doing())
