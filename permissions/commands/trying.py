"""`/try`: who would gain and lose what by a command, which is then taken back."""

from collections.abc import Callable, Iterable
from typing import ClassVar

from permissions.commands.base import PermissionCommand
from permissions.commands.listing import some_of
from permissions.commands.slicing import at_length
from permissions.config import display
from permissions.core.text import _
from permissions.explaining.forecasts import (
    MOST_NAMES,
    MOST_PEOPLE,
    Trial,
    largest_outcomes,
    trial_of,
)
from permissions.explaining.members import titles_at
from permissions.explaining.slices import Work
from permissions.explaining.typos import Typos


class TryingCommand(PermissionCommand):
    _modifiers: ClassVar[tuple[str, ...]] = ("try",)
    _looking: ClassVar[tuple[str, ...]] = ()  # the routes that change no permission
    _notes: list[Callable[[], list[str]]] | None = None  # a list while it is being tried

    def _follow(self, route: str) -> None:
        follow = super()._follow
        if "try" not in self.switches:
            follow(route)
            return
        if route in self._looking:
            raise ValueError(_("/try goes with a switch that changes something."))
        notes = self._notes = []
        try:
            trial = trial_of(lambda: follow(route))
        finally:
            self._notes = None
            self._notices.clear()
        at_length(self, self._forecasting(trial, [n for each in notes for n in each()]))

    def _say(self, *lines: str) -> None:
        if self._notes is None:
            super()._say(*lines)

    def _typos(self, names: Iterable[str]) -> Typos:
        typos = super()._typos(names)
        self._note_in_trial(typos.notes)
        return typos

    def _note_in_trial(self, notes: Callable[[], list[str]]) -> None:
        if self._notes is not None:
            self._notes.append(notes)

    def _forecasting(self, trial: Trial, notes: list[str]) -> Work[None]:
        outcomes, left_out = yield from largest_outcomes(trial)
        yield None
        lines = []
        for difference, people in outcomes:
            lines.append(some_of(titles_at(people.in_order(MOST_PEOPLE)), len(people)) + ":")
            wordings = _("would gain {names}"), _("would lose {names}")
            for wording, names in zip(wordings, difference, strict=True):
                shown = some_of(list(map(display, names[:MOST_NAMES])), len(names))
                lines += ["  " + wording.format(names=shown)] if names else []
        if left_out:
            lines.append(_("... and {count} more").format(count=left_out))
        summary = _("Only a trial, so nothing was changed. Changes that it would make: {count}.")
        self._say(
            summary.format(count=len(trial.steps)),
            *lines or [_("Nobody would gain or lose a name.")],
            *notes,
        )
