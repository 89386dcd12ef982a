"""What all actions share: who does one, what it comes to, the security log, and trying one out.

An action is one thing that a person does. It takes an `Actor` and parsed arguments, and returns an
`Outcome`. A command, a page and a Python function call the same one.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import Any, NamedTuple

from evennia.utils import logger

from permissions.changing import changes
from permissions.changing.batches import is_rehearsal, once_made, rehearsal
from permissions.changing.log import Entry, signed, valid_reason
from permissions.changing.warnings import warnings_about
from permissions.changing.wording import exactly
from permissions.checking.givers import giver
from permissions.checking.language import speaking_to
from permissions.checking.puppets import own_keys
from permissions.checking.subjects import actor_of
from permissions.core.facts import Step
from permissions.core.giving import Giver
from permissions.core.graph import Graph
from permissions.core.text import printable, section, some_of
from permissions.running import usage
from permissions.running.news import notices_of
from permissions.running.runs import current_run
from permissions.storage.cache import local

_MOST_LOGGED = 10  # entries that one line of the security log spells out


class Remark(NamedTuple):
    text: str
    is_advice: bool


class Listing(NamedTuple):
    """A warning that is a list. A page draws it as a table with this id."""

    id: str
    heading: str
    lines: list[str]


@dataclass
class Outcome:
    entries: list[Entry] = field(default_factory=list)
    remarks: list[Remark] = field(default_factory=list)
    cautions: list[str] = field(default_factory=list)  # about the whole change, and so said last
    listings: list[Listing] = field(default_factory=list)
    notices: list[tuple[Any, str]] = field(default_factory=list)  # for others, in their language

    @classmethod
    def of(cls, parts: Iterable["Outcome"]) -> "Outcome":
        """Of several actions that are done together."""
        whole = cls()
        for part in parts:
            whole.add(part)
        return whole

    def say(self, *lines: str) -> None:
        """Tell the actor what was done."""
        self.remarks += [Remark(line, False) for line in lines]

    def advise(self, *lines: str) -> None:
        """Warn them about what was just said."""
        self.remarks += [Remark(line, True) for line in lines]

    def warn(self, *lines: str) -> None:
        self.cautions += lines

    def add(self, other: "Outcome") -> None:
        self.entries += other.entries
        self.remarks += other.remarks
        self.cautions += [line for line in other.cautions if line not in self.cautions]
        self.listings += other.listings
        self.notices += other.notices

    def summed_up(self, reply: str) -> "Outcome":
        """The same, with one line in place of the reply."""
        advice = (remark for remark in self.remarks if remark.is_advice)
        return replace(self, remarks=[Remark(reply, False), *advice])

    @property
    def reply(self) -> list[str]:
        return [remark.text for remark in self.remarks if not remark.is_advice]

    @property
    def advice(self) -> list[str]:
        return [remark.text for remark in self.remarks if remark.is_advice]

    @property
    def warnings(self) -> list[str]:
        return self.advice + self._closing_lines()

    @property
    def lines(self) -> list[str]:
        """The reply and the warnings, in the order for reading."""
        return [remark.text for remark in self.remarks] + self._closing_lines()

    def _closing_lines(self) -> list[str]:
        listed = (line for each in self.listings for line in section(each.heading, each.lines))
        return [*listed, *self.cautions]


class Actor:
    """`by` is an account, an object or a context. None is the game's code, which may do anything.

    A program reads no replies, and so is spared the work of finding advice and typos.
    """

    def __init__(self, by: Any, *, reads_replies: bool = True) -> None:
        self.by, self.reads_replies = by, reads_replies

    @cached_property
    def who(self) -> Any:
        """Whom to check. None is the system."""
        return actor_of(self.by)

    @property
    def giver(self) -> Giver:
        return giver(self.who)

    @property
    def forcer(self) -> Any:
        """Whoever has made them do this, if anyone."""
        run = current_run.get()
        return run.forcer if run and self.who is not None else None

    def change(self, plan: changes.Plan, reason: str = "", action: str = "") -> Outcome:
        return self.record(changes.apply(plan, self.by, self.noting_force(reason), action=action))

    def noting_force(self, reason: str) -> str:
        """So that the log does not put down to them what they were made to type."""
        if not self.forcer:
            return reason
        return f"{valid_reason(reason)} [forced by {signed(self.forcer)[1]}]".lstrip()

    def record(self, entries: list[Entry], *, is_person: bool = False) -> Outcome:
        """Start the outcome of a change just made. A person's goes into the security log."""
        if entries and (is_person or self.who is not None):
            with speaking_to(None):
                self.log(some_of(list(map(exactly, entries[:_MOST_LOGGED])), len(entries)))
        if entries and self.who is not None:
            usage.note_change(self.who, entries)
        if not self.reads_replies:
            return Outcome(entries)
        notices = [] if is_rehearsal() else notices_of(entries, own_keys(self.who))
        return Outcome(entries, cautions=warnings_about(entries), notices=notices)

    def log(self, done: str) -> None:
        run, caller = current_run.get(), signed(self.who)[1] or "the command line"
        line = f"Permissions: {done} (Caller: {caller}, IP: {run and run.address})."
        once_made(partial(logger.log_sec, " ".join(printable(line).split())))


class Trial(NamedTuple):
    outcome: Outcome
    before: Graph
    after: Graph

    @property
    def steps(self) -> list[Step]:
        return [entry.step for entry in self.outcome.entries]


def trial_of(action: Callable[[], Outcome]) -> Trial:
    """Do the action, vetted as ever, and take it back."""
    before = local.cache.graph().copy()
    with rehearsal():
        return Trial(action(), before, local.cache.graph().copy())
