"""A chest whose lock is asked about the key, not about who holds it."""

from typing import Any

from typeclasses.objects import Fixture


class Chest(Fixture):
    def open_chest(self, who: Any, tried_key: Any) -> None:
        if self.access(tried_key, "unlock"):
            who.msg("The key fits! The chest opens.")
        else:
            who.msg("The key does not fit.")
