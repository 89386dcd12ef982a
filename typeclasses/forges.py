"""The forge."""

from commands.smithy import ForgeCmdSet
from typeclasses.objects import Fixture


class Forge(Fixture):
    def at_object_creation(self) -> None:
        super().at_object_creation()
        self.db.lit = False
        self.cmdset.add_default(ForgeCmdSet)

    def get_display_desc(self, looker: object, **kwargs: object) -> str:
        return "It roars." if self.db.lit else "It is cold."
