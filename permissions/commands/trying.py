"""`/try`: who would gain and lose what by a command, which is then taken back."""

from typing import ClassVar

from permissions.checking.slices import Work
from permissions.commands.base import PermissionCommand
from permissions.commands.slicing import at_length
from permissions.config import display
from permissions.core.text import _, section, some_of
from permissions.explaining.forecasts import MOST_GAINED, MOST_PEOPLE, largest_outcomes
from permissions.explaining.members import titles_at
from permissions.running.actions import Trial, trial_of


class TryingCommand(PermissionCommand):
    _modifiers: ClassVar[tuple[str, ...]] = ("try",)
    _looking: ClassVar[tuple[str, ...]] = ()  # the routes that change no permission

    def _follow(self, route: str) -> None:
        if "try" not in self.switches:
            super()._follow(route)
        elif route in self._looking:
            raise ValueError(_("/try goes with a switch that changes something."))
        else:
            at_length(self, self._forecasting(trial_of(getattr(self, f"_do_{route}"))))

    def _forecasting(self, trial: Trial) -> Work[None]:
        outcomes, left_out = yield from largest_outcomes(trial)
        yield None
        lines = []
        for difference, people in outcomes:
            lines.append(some_of(titles_at(people.in_order(MOST_PEOPLE)), len(people)) + ":")
            wordings = _("would gain {names}"), _("would lose {names}")
            for wording, names in zip(wordings, difference, strict=True):
                shown = some_of(list(map(display, names[:MOST_GAINED])), len(names))
                lines += ["  " + wording.format(names=shown)] if names else []
        if left_out:
            lines.append(_("... and {count} more").format(count=left_out))
        summary = _("Only a trial, so nothing was changed. Changes that it would make: {count}.")
        self._say(
            summary.format(count=len(trial.outcome.entries)),
            *lines or [_("Nobody would gain or lose a name.")],
            *section(_("If you did it, you would be told:"), trial.outcome.warnings),
        )
