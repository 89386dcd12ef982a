"""`/try`, and doing the long work of it or of a question while play goes on."""

import time
from functools import partial
from typing import ClassVar
from weakref import WeakValueDictionary

from permissions.audit.directory import players
from permissions.audit.everyone.gains_and_losses import (
    MOST_GAINED,
    MOST_PEOPLE,
    largest_differences,
)
from permissions.audit.members import people_in_words
from permissions.checking.slices import Progress, Work, in_slices
from permissions.commands.base import PermissionCommand
from permissions.core.facts import LOCK
from permissions.core.text import _, section, some_of
from permissions.running.actions import Outcome, Trial, trial_of

FIRST_REPORT, NEXT_REPORT = 0.5, 5.0  # seconds until it says how far it has come
# Each caller's work that is under way. Their next takes its place.
_under_way: "WeakValueDictionary[int, Work[None]]" = WeakValueDictionary()


class TryingCommand(PermissionCommand):
    _modifiers: ClassVar[tuple[str, ...]] = ("try",)
    _looking: ClassVar[tuple[str, ...]] = ()  # the routes that change no permission

    def _follow(self, route: str) -> None:
        if route not in self._looking and self.args.lower().split()[-1:] == ["/try"]:
            wording = _("Nothing was done. /try goes right after the command, as in: {command}/try")
            raise ValueError(wording.format(command=self.key))
        if "try" not in self.switches:
            super()._follow(route)
        elif route in self._looking:
            raise ValueError(_("/try goes with a switch that changes something."))
        else:
            at_length(self, self._forecasting(trial_of(partial(self._do, route))))

    def _say_when_listed(self, listing: Work[list[str]]) -> None:
        """It cuts short no question of theirs that is under way."""

        def saying() -> Work[None]:
            self._say(*(yield from listing))

        at_length(self, saying(), is_question=False)

    def _say_trial(self, outcome: Outcome) -> None:
        """Of a change of locks, by which nobody gains or loses a permission."""
        told = section(_("If you did it, you would be told:"), outcome.lines)
        self._say(_("Only a trial, so nothing was changed."), *told)

    def _forecasting(self, trial: Trial) -> Work[None]:
        if any(entry.kind == LOCK for entry in trial.outcome.entries):
            self._say_trial(trial.outcome)
            return
        differences, left_out = yield from largest_differences(trial)
        yield None
        lines, say = [], self._namer
        for difference, people in differences:
            count, first = people.by_person(players(), MOST_PEOPLE)
            lines.append(some_of(people_in_words(first), count) + ":")
            wordings = _("would gain {names}"), _("would lose {names}")
            for wording, names in zip(wordings, difference, strict=True):
                shown = some_of(list(map(say, names[:MOST_GAINED])), len(names))
                lines += ["  " + wording.format(names=shown)] if names else []
        if left_out:
            lines.append(_("... and {count} more").format(count=left_out))
        summary = _("Only a trial, so nothing was changed. Changes that it would make: {count}.")
        self._say(
            summary.format(count=len(trial.outcome.entries)),
            *lines or [_("Nobody would gain or lose a permission.")],
            *section(_("If you did it, you would be told:"), trial.outcome.lines),
        )


def at_length(
    command: PermissionCommand, long_work: Work[None], *, is_question: bool = True
) -> None:
    """A question replaces the caller's last, and ends if they leave. Other work goes on."""
    caller = command.caller
    due, was_online = time.monotonic() + FIRST_REPORT, caller.sessions.count()

    def saying_refusals() -> Work[None]:
        with command._saying_refusals():
            yield from long_work

    def between_slices(progress: Progress | None) -> None:
        nonlocal due
        if was_online and not caller.sessions.count():
            work.close()
        elif progress and time.monotonic() > due:
            due = time.monotonic() + NEXT_REPORT
            text = _("Asking each in turn: {done} of {total} so far.")
            command._say(text.format(**progress._asdict()))

    if not is_question:
        in_slices(saying_refusals())
        return
    if earlier := _under_way.get(id(caller)):
        earlier.close()
    work = _under_way[id(caller)] = saying_refusals()
    in_slices(work, between_slices)
