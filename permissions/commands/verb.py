"""What the plain verbs share, such as `jail` and `role`. They are in no cmdset: see `verbs.py`."""

from typing import Any

from permissions.commands.trying import TryingCommand

_PARSED = ("caller", "session", "account", "obj", "cmdset", "args", "lhs", "rhs")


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
        """As a switch of `permit`, which has parsed the line."""
        for name in _PARSED:
            setattr(self, name, getattr(permit, name, None))
        self._read_switches(switches)
        self.func()
