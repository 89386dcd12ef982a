"""What a zone builder may change.

An object's own lock does not count: `edit:perm(Builder)` on a far-off room must not open it.
"""

from typing import Any, NamedTuple

from evennia.objects.models import ObjectDB
from evennia.scripts.models import ScriptDB

from permissions.checking import policies, rules
from permissions.checking.entities import is_player_character, surroundings, tags_of
from permissions.checking.puppets import puppet_of
from permissions.checking.subjects import subject_of
from permissions.checking.zones import NOWHERE, zones_of


class Territory(NamedTuple):
    builder: Any
    zones: frozenset[str] = NOWHERE  # of the grants that let them in
    is_confined: bool = False  # then it is what their rules and policies allow

    def has(self, obj: Any, action: str = "change") -> bool:
        return self.contains(obj, action) and not self._is_crossed_by(obj)

    def _is_crossed_by(self, obj: Any) -> bool:
        """An exit that leads out, or on through another. Changing it changes who gets out."""
        end = obj.db_destination if isinstance(obj, ObjectDB) and obj.db_destination_id else None
        return end is not None and bool(end.db_destination_id or not self.contains(end))

    def contains(self, obj: Any, action: str = "change") -> bool:
        if isinstance(obj, ScriptDB) and obj.db_obj_id:
            return self.has(obj.db_obj)
        if self.zones and not self.zones.isdisjoint(zones_of(obj, puppet_of(self.builder))):
            return True
        if not self.is_confined or (isinstance(obj, ObjectDB) and not self._within_reach(obj)):
            return False
        return self._allowed(obj, action)

    def _allowed(self, obj: Any, action: str) -> bool:
        subject = subject_of(self.builder)
        return rules.check_object(subject, self.builder, obj, action) or (
            action == "change" and policies.check_entity(subject, self.builder, obj, "edit")
        )

    def _within_reach(self, obj: Any) -> bool:
        """Not a player or carried by another, and not astray from its own zone or in another."""
        chain, puppet = list(surroundings(obj, through_rooms=True)), puppet_of(self.builder)
        if any(is_player_character(c) and (c != puppet or c is obj) for c in chain):
            return False
        if puppet in chain and not self._allowed(chain[-1], "change"):
            return False
        own = set(tags_of(obj, "zone"))
        return not own or not own.isdisjoint(tags_of(chain[-1], "zone"))
