"""The town square: ranks, quell and the superuser, a note, and the red key and chest."""

from typing import Any

from django.conf import settings
from evennia import ObjectDB, create_account, create_object

import permissions
from typeclasses.chests import Chest
from typeclasses.notes import Note
from typeclasses.objects import Object

_DIRECTIONS = """From here you can try each of the four ways to say who may:
  a rank     the |wstaff door|n opens for Builders and above
  the graph  the |wsmithy|n has a forge for the Smiths' Guild
  a policy   the |wharbour|n has a gangway for dockers
  a rule     only its author can rewrite the |wtimetable|n: |wlook timetable|n
Only the superuser passes the |wsealed door|n. Tommy hands out keys to the
|wgreen door|n, and behind the |wiron door|n is the jail. Things have permissions
too: |wunlock red chest with red key|n. For more, type |whelp permissions|n."""


def add_room(key: str, desc: str, beside: Any, door: str, lock: str = "all()") -> Any:
    room = create_object(settings.BASE_ROOM_TYPECLASS, key, attributes=[("desc", desc)])
    exits = settings.BASE_EXIT_TYPECLASS
    way_in = create_object(exits, door, beside, destination=room, locks=f"traverse:{lock}")
    way_in.db.err_traverse = f"The {door} will not open for you."
    create_object(exits, "out", room, destination=beside)
    return room


def build() -> Any:
    square = ObjectDB.objects.get_id(settings.START_LOCATION)
    square.key = "Town Square"
    square.db.desc = _DIRECTIONS
    add_room("Staff Room", "Tea, and a rota.", square, "staff door", "perm(Builder)")
    add_room("Sealed Vault", "No lock lets anyone in here.", square, "sealed door", "false()")
    create_object(Object, "red key", square, permissions="unlocks_red_chests")
    create_object(Object, "blue key", square)
    create_object(Chest, "red chest", square, locks="unlock:perm(unlocks_red_chests)")
    permissions.inherit("Admin", "grant:house:*", reason="Admins look after the players")
    return square


def pin_up_timetable(square: Any, author: Any) -> None:
    """The rule that lets him rewrite it is in settings.py."""
    desc = (
        "The ferry leaves at noon. Tommy wrote this, so he may type |wnote timetable = <text>|n. "
        "Staff can ask |wperm/why Tommy = timetable/constraint(change)|n."
    )
    create_object(Note, "timetable", square, attributes=[("author", author), ("desc", desc)])


def settle(name: str, rank: str, password: str) -> Any:
    """An account of that rank. Its character is a Player at most, so that quell shows."""
    account = create_account(name, None, password, permissions=[rank])
    account.is_staff = rank in ("Admin", "Developer")  # may log in to the web admin
    account.save()
    character, errors = account.create_character(key=name.capitalize(), permissions=["Player"])
    if errors:
        raise RuntimeError(errors)
    account.db._last_puppet = character
    return account
