"""What a parsed command is aimed at, and whether a power works on that.

`zones` are those in which the holder has the power where they stand, or None for everywhere.
"""

from contextlib import suppress
from typing import Any

from evennia.accounts.models import AccountDB
from evennia.objects.models import ObjectDB

from permissions.checking.entities import is_player_character, kind_of, surroundings
from permissions.checking.locks import Ask, lock_of
from permissions.checking.protection import is_outranked, outpowers
from permissions.checking.puppets import account_of, is_guest, player_of, puppet_of, selves
from permissions.checking.stand_in import NeedsRealPerson, StandIn
from permissions.checking.subjects import subject_of
from permissions.checking.zones import zones_of
from permissions.core.subject import NOTHING, Account, OwnGrants, Subject
from permissions.core.text import _
from permissions.core.times import FOREVER
from permissions.storage.cache import local

Zones = frozenset[str] | None


def booted(command: Any) -> list[Any]:
    name = command.args.partition(":")[0].strip()
    return list(AccountDB.objects.search_account(name))[:1] if name else []


def teleported(command: Any) -> list[Any]:
    return [command.obj_to_teleport] if command.destination else []


def emitted_to(command: Any) -> list[Any]:
    caller = command.caller
    if not command.rhs:
        return [caller.location] if command.args and caller.location else []
    return [obj for name in command.lhslist for obj in _only(caller, name, global_search=True)]


def fill_rooms(emit: Any, targets: list[Any]) -> None:
    """Without this switch Evennia tells the room itself, and nobody who is in it."""
    if targets and not emit.rhs:  # it would search for the room by a key that its exit may share
        emit.rhs, emit.lhslist = emit.args, [targets[0].dbref]
    if any(kind_of(target) == "room" for target in targets):
        emit.switches = [*emit.switches, "contents"]


def forced(command: Any) -> list[Any]:
    return _only(command.caller, command.lhs) if command.lhs and command.rhs else []


def _only(caller: Any, name: str, **how: Any) -> list[Any]:
    """Of several, the command asks which."""
    found = list(caller.search(name, quiet=True, use_dbref=True, **how))
    return found if len(found) == 1 else []


def played(command: Any) -> list[Any]:
    """The characters that `ic` may find, here or anywhere, and whose locks keep the account out."""
    name, puppet = command.args, puppet_of(command.session)
    at_hand = puppet.search(name, quiet=True) if name and puppet else []
    found = dict.fromkeys((*at_hand, *ObjectDB.objects.search_object(name))) if name else ()
    characters = (obj for obj in found if kind_of(obj) == "character")
    return [obj for obj in characters if not obj.access(command.account, "puppet")]


def why_not_person(holder: Any, target: Any, zones: Zones) -> str | None:
    if not (isinstance(target, AccountDB | ObjectDB) and player_of(target)):
        return _("that is no player")
    if is_outranked(holder, target):
        return _("their rank is above yours")
    bodies = [part for part in selves(target) if isinstance(part, ObjectDB)]
    bodies += target.get_all_puppets() if isinstance(target, AccountDB) else []
    return _why_not_there(bodies, zones)


def why_not_heard(holder: Any, target: Any, zones: Zones) -> str | None:
    if is_outranked(holder, target):
        return _("their rank is above yours")
    if not (kind_of(target) == "room" or _is_character(target)):
        return _("that is neither a room nor a person")
    return _why_not_there([target], zones)


def why_not_moved(holder: Any, target: Any, zones: Zones) -> str | None:
    if not _is_on_the_grid(target):
        return _("that is not in any room")
    if any(is_outranked(holder, each) for each in _with_contents(target)):
        return _("their rank is above yours")
    if not _is_character(target):
        if kind_of(target) != "object" or target.db_destination_id:
            return _("that is a room or an exit")
        if kind_of(target.db_location) != "room":
            return _("that is not lying in a room")
        if not target.access(holder, "teleport"):
            return _("its teleport lock keeps it where it is")
    return _why_not_there([target], zones)


def why_not_arriving(command: Any, zones: Zones) -> str | None:
    """Evennia sends whatever goes to an exit on through it."""
    if not (named := command.destination):  # which the command will say
        return None
    place = named.location if "loc" in command.switches else named
    arrival = place and (place.destination or place)
    if not arrival or kind_of(arrival) != "room":
        return _("the destination is no room")
    if not arrival.access(command.obj_to_teleport, "teleport_here"):
        return _("the destination's teleport_here lock keeps them out")
    return _("the destination is outside your zone") if _why_not_there([arrival], zones) else None


def why_not_looking(perm: Any, zones: Zones) -> str | None:
    is_giving = perm.rhs is not None and "why" not in perm.switches
    return _("your role lets you only look things up") if is_giving else None


def why_not_npc(holder: Any, target: Any, zones: Zones) -> str | None:
    account = account_of(holder)
    is_taken = target.pk in local.cache.characters() or (
        target.db_account_id and target.db_account != account
    )
    if is_taken or kind_of(target) != "character" or not (account and is_guest(account, target)):
        return _("that is no NPC, which is a character that no player owns")
    if not _is_on_the_grid(target):  # as is a player's character that no account lists
        return _("that is not in any room")
    if not _is_edited_by_admins(target) or outpowers(target, subject_of(holder), holder):
        return _("that NPC is kept for Developers")
    return _why_not_there([target], zones)


def _is_character(obj: Any) -> bool:
    return kind_of(obj) == "character" or is_player_character(obj)


def _is_on_the_grid(obj: Any) -> bool:
    return bool(obj.db_location_id) and kind_of(list(surroundings(obj.db_location))[-1]) == "room"


def _with_contents(obj: Any) -> list[Any]:
    found = [obj]
    for each in found:
        found += [inner for inner in each.contents if inner not in found]
    return found


def _why_not_there(objects: list[Any], zones: Zones) -> str | None:
    """One of them will do. A player's character is in no zone itself, but stands in one."""
    places = (obj.db_location if _is_character(obj) else obj for obj in objects)
    if zones is None or any(zones & zones_of(place) for place in places):
        return None
    return _("the target is outside your zone")


def _is_edited_by_admins(npc: Any) -> bool:
    """By the rank alone."""
    graph, lock = local.cache.graph(), lock_of(npc, "edit")
    rank = OwnGrants({graph.ranks.names[graph.ranks.admin]: FOREVER}, NOTHING)
    admin, anyone = Subject(graph, Account(0, rank), None), StandIn.of(True, lambda n: [], set())
    with suppress(NeedsRealPerson, Exception):  # a game's lock function, which then denies
        return bool(lock and lock.test(Ask(admin, anyone, npc, "edit")))
    return False
