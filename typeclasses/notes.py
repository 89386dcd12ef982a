"""Notes, which anyone may read and only their author may rewrite."""

from typing import Any

import permissions
from typeclasses.objects import Fixture


class Note(Fixture):
    def rewrite(self, who: Any, text: str) -> None:
        with permissions.guarded(who, "change", self):
            self.db.desc = text
