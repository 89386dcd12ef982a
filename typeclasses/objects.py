"""Things."""

from evennia import DefaultObject


class Object(DefaultObject):
    """Anything that is no room, exit or character. It needs nothing added for permissions."""


class Fixture(Object):
    """A thing that stays where it is."""

    def at_object_creation(self) -> None:
        self.locks.add("get:false()")
