"""The one way to act as someone: commands, web requests, client calls and callbacks enter here."""

from collections.abc import Callable
from contextvars import ContextVar
from functools import partial
from typing import Any, TypeVar

from evennia.commands.command import InterruptCommand

from permissions.checking.causes import database_away
from permissions.checking.contexts import Context, OwnContexts, session_in_use
from permissions.checking.errors import Unauthorized
from permissions.checking.forcing import Limit
from permissions.checking.language import reader
from permissions.checking.territory import Territory
from permissions.running import dialogs
from permissions.running.call_stack import entering, is_own_doing
from permissions.running.entry_reason import EntryReason
from permissions.running.safe_output import tell
from permissions.running.swallowed_refusals import raising_swallowed
from permissions.running.transactions import leaving_none_open
from permissions.storage.outages import DatabaseAway

T = TypeVar("T")

current_run: ContextVar["Run | None"] = ContextVar("permissions_run", default=None)

# The features' guards, outermost first. Each is given the run and one step's work to do.
guards: list[Callable[["Run", Callable[[], Any]], Any]] = []


class Refused(InterruptCommand):
    """Ends a run whose caller has been told why."""


class Run:
    """One piece of work for one person. It goes in steps, each from one pause to the next.

    By itself it needs no guard. `CommandRun` and `RequestRun` go inside them.
    """

    command: Any = None
    own: EntryReason | None = None  # what let its own command in
    dialog: EntryReason | None = None  # of the command that opened what this one answers
    _inherited: EntryReason | None = None  # of a staff command that ran this one
    forcer: Any = None  # whoever made the caller do this
    limit: Limit | None = None  # what the forcer holds them to
    hook = ""  # that of its command which is running just now
    is_by_power = False  # whether a power has been found to cover this step

    def __init__(self, caller: Any, session: Any = None, request: Any = None) -> None:
        self.caller, self.session, self.request = caller, session, request
        self.context = Context.of(caller)
        self.contexts = OwnContexts(self.context)
        self.holders: list[Any] = []  # whom a dialog of the caller's may be on

    def __reduce__(self) -> tuple[Any, ...]:
        return type(None), ()

    @property
    def _entry_reasons(self) -> list[EntryReason]:
        return [each for each in (self.dialog, self.own, self._inherited) if each]

    @property
    def entry_reason(self) -> EntryReason | None:
        """What let it in, if that asked for a permission. It goes with all that the run opens."""
        return next((each for each in self._entry_reasons if each.asks_permission), None)

    @property
    def is_staff_work(self) -> bool:
        return any(each.is_staff_work for each in self._entry_reasons)

    @property
    def is_evennias(self) -> bool:
        """Whether it is staff work by Evennia's own means, and not by a command of the game's."""
        return any(each.is_staff_work and each.is_evennias for each in self._entry_reasons)

    @property
    def is_afterwards(self) -> bool:
        """Whether the work itself is done, and a game's hook is following it up."""
        return self.hook == "at_post_cmd"

    @property
    def answers_dialog(self) -> bool:
        return bool(self.dialog) or dialogs.is_answer(self.command)

    def territory(self) -> Territory | None:
        """What it may change just now. None if it is held to no place."""
        if self.is_by_power:  # which has bounds of its own
            return None
        found = (each.territory(self.caller, self.session) for each in self._entry_reasons)
        return next(filter(None, found), None)

    @property
    def address(self) -> object:
        if self.request is not None:
            return self.request.META.get("REMOTE_ADDR")
        return getattr(self.session, "address", None)

    @property
    def is_hooks_doing(self) -> bool:
        """Whether what is left for later just now is left by a hook that staff work set off."""
        return bool((self.is_staff_work or self.limit) and not is_own_doing())

    def step(self, work: Callable[[], T], contexts: OwnContexts | None = None) -> T:
        """Do `work` as the caller: in their contexts and language, and inside their guards."""
        was_running, was_in_use = current_run.set(self), session_in_use.set(self.session)
        was_reading = reader.set(self.caller)
        try:
            return (contexts or self.contexts).run(partial(self._guarded, work))
        finally:
            current_run.reset(was_running)
            session_in_use.reset(was_in_use)
            reader.reset(was_reading)

    def _guarded(self, work: Callable[[], T]) -> T:
        return raising_swallowed(work)

    def _inside_guards(self, work: Callable[[], T]) -> T:
        guarded: Callable[[], T] = partial(entering, partial(raising_swallowed, work))
        for guard in reversed(guards):
            guarded = partial(guard, self, guarded)
        return guarded()

    def step_or_tell(self, work: Callable[[], T], contexts: OwnContexts) -> T:
        """A step whose refusal is told to the caller, and ends the run."""
        try:
            return self.step(work, contexts)
        except Unauthorized as refusal:
            self._tell_refusal(refusal)
        except DatabaseAway:
            self._tell(database_away())
        raise Refused

    def resume(self, work: Callable[[], T], contexts: OwnContexts) -> T:
        """The same, after a pause or a delay."""
        return self.step_or_tell(partial(leaving_none_open, work), contexts)

    def _tell_refusal(self, refusal: Unauthorized) -> None:
        self._tell(str(refusal))

    def _tell(self, text: str) -> None:
        tell(self.caller, text, self.session)
