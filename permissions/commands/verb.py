"""What the plain verbs share, such as `jail` and `role`. They are in no cmdset: see `verbs.py`."""

from typing import Any

from permissions.checking.answers import LiveWorld
from permissions.checking.causes import why_not
from permissions.checking.command_names import command_name
from permissions.checking.subjects import subject_of
from permissions.commands.trying import TryingCommand
from permissions.core.text import _
from permissions.core.verdicts import blocked


class Verb(TryingCommand):
    locks = "cmd:all()"

    def refusal_for(self, caller: Any) -> str | None:
        """Why it does not exist for them."""
        raise NotImplementedError

    def _follow(self, route: str) -> None:
        if refusal := self.refusal_for(self.caller):
            raise ValueError(refusal)
        super()._follow(route)

    def run_for(self, permit: Any, switches: list[str]) -> None:
        """As a switch of `permit`, which has parsed the line. The verb's denial binds it too."""
        caller, subject = permit.caller, subject_of(permit.caller)
        stop = blocked(
            subject, command_name(self), LiveWorld(caller, getattr(permit, "session", None))
        )
        if stop and not subject.bypass:
            wording = _("You can't use {command}: {why}.")
            permit._say(wording.format(command=self.key, why=why_not(stop, subject, caller)))
        else:
            self._run_in_place_of(permit, switches)
