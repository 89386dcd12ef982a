"""The guard that a holder of `confined` builds inside.

What is theirs is decided by their policies and rules alone. An object's own lock does not count:
`edit:perm(Builder)` on a far-off room must not open it.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import Any

from evennia.objects.models import ObjectDB
from evennia.scripts.models import ScriptDB
from evennia.typeclasses.attributes import Attribute
from evennia.typeclasses.tags import Tag

from permissions.changing.journal import Journal, open_journals
from permissions.changing.restoring import as_stored
from permissions.checking import policies, rules
from permissions.checking.constraints.kinds import is_game_data, is_game_table
from permissions.checking.entities import is_player_character, kind_of, surroundings
from permissions.checking.errors import Unauthorized, unseen_insert
from permissions.checking.puppets import account_of, puppet_of, title_of
from permissions.checking.subjects import subject_of
from permissions.core.text import _, shorten
from permissions.storage import keys
from permissions.storage.cache import local

# What Evennia's editor and menus keep on whoever uses them.
_BOOKKEEPING = (
    *("_eveditor_saved", "_eveditor_buffer_temp", "_eveditor_unsaved", "_eveditor_indent"),
    *("_menutree_saved", "_menutree_saved_startnode", "evmenu_target"),
)
_LINKS = ("db_location", "db_destination", "db_home")

incidental: ContextVar[bool] = ContextVar("permissions_incidental", default=False)


@dataclass
class _Before:
    instance: Any
    editable: bool = True
    controlled: bool = True
    fields: dict[str, Any] = field(default_factory=dict)
    zones: frozenset[str] = frozenset()
    title: str = ""
    changes: set[str] = field(default_factory=set)


class Confinement(Journal):
    def __init__(self, builder: Any, run: Any) -> None:
        super().__init__()
        self.builder, self.puppet = builder, puppet_of(builder)
        self.run = run  # of the command, which guards what is left for later too
        here = self.puppet.location if self.puppet else None
        self.here = here if here and self.may(here, "change") else None
        self.zones = _zones(self.here) if self.here else frozenset()
        self.before: dict[int, _Before] = {}
        self.doomed: set[int] = set()
        self.refusal: Unauthorized | None = None

    def may(self, obj: Any, action: str) -> bool:
        if isinstance(obj, ScriptDB) and obj.db_obj_id:
            return self.may(obj.db_obj, "change")
        if isinstance(obj, ObjectDB) and not self._within_reach(obj):
            return False
        return self._allowed(obj, action)

    def _allowed(self, obj: Any, action: str) -> bool:
        subject = subject_of(self.builder)
        return rules.check_object(subject, self.builder, obj, action) or (
            action == "change" and policies.check_entity(subject, self.builder, obj, "edit")
        )

    def _within_reach(self, obj: Any) -> bool:
        """Not a player or carried by another, and not astray from its own zone or in another."""
        chain = list(surroundings(obj, through_rooms=True))
        if any(is_player_character(c) and (c != self.puppet or c is obj) for c in chain):
            return False
        if self.puppet in chain and not self._allowed(chain[-1], "change"):
            return False
        return not _zones(obj) or not _zones(obj).isdisjoint(_zones(chain[-1]))

    def changing(self, instance: Any, what: str, attribute: Any = None) -> None:
        if incidental.get() or id(instance) in self.doomed or not is_game_data(instance):
            return
        if id(instance) not in self.before:
            with as_stored(instance, attribute):
                self.before[id(instance)] = self._observe(instance)
        bookkeeping = what == "db_cmdset_storage" or (
            attribute is not None and attribute.db_key in _BOOKKEEPING
        )
        if not (bookkeeping and instance in (self.puppet, account_of(self.builder))):
            self.before[id(instance)].changes.add(what)

    def _observe(self, instance: Any) -> _Before:
        watched = ("db_lock_storage", *(f"{link}_id" for link in _LINKS))
        return _Before(
            instance,
            editable=self.may(instance, "change"),
            controlled=not hasattr(instance, "access") or instance.access(self.builder, "control"),
            fields={name: vars(instance).get(name) for name in watched},
            zones=_zones(instance) if isinstance(instance, ObjectDB) else frozenset(),
            title=_title(instance),
        )

    def deleting(self, instance: Any) -> None:
        """Refused at once: deleting also does what can't be undone, such as unpuppeting."""
        if id(instance) in self.doomed or not is_game_data(instance):
            return
        earlier = self.before.get(id(instance))
        attached = isinstance(instance, ScriptDB) and any(
            isinstance(other, ObjectDB) and pk == instance.db_obj_id and key in self.doomed
            for key, (other, pk) in self.touched.items()
        )
        if not attached and not (
            self.may(instance, "delete") and (not earlier or earlier.editable)
        ):
            self.refusal = _refused(_("{target} is not yours to delete"), instance)
            raise self.refusal
        self.doomed.add(id(instance))

    def swapping(self, instance: Any) -> None:
        if not self.may(instance, "change"):
            self.refusal = _refused(_("{target} is not yours to change"), instance)
            raise self.refusal

    def creating_unseen(self, model: Any) -> None:
        if is_game_table(model) or model in (Tag, Attribute):  # those might be overwritten
            self.refusal = unseen_insert()
            raise self.refusal

    def _settle(self, new: Any) -> None:
        """What they make joins the zone, has its home there, and is theirs to lock."""
        if not _zones(new):
            new.tags.add(list(self.zones), category="zone")
        can_be_homed = new.db_location_id and self.here and self.here.pk
        if can_be_homed and not (new.home and self.may(new.home, "change")):
            new.home = self.here
        # With control they could play it, and so use any permissions that it came with.
        if self.puppet and not new.permissions.all() and not new.access(self.builder, "control"):
            new.locks.append("control", f"id({self.puppet.id})")

    def verify(self) -> None:
        made = [new for new in self.created.values() if new.pk and is_game_data(new)]
        for new in made:
            if isinstance(new, ObjectDB):
                self._settle(new)
        for was in list(self.before.values()):
            if was.instance.pk and was.changes:
                self._verify_changed(was)
        for new in made:
            if not (self.may(new, "change") or self.may(new, "add")):
                raise _refused(_("{target} would be outside your zone"), new)
            self._verify_place(_Before(new, fields={"db_home_id": vars(new).get("db_home_id")}))

    def _verify_changed(self, was: _Before) -> None:
        obj = was.instance
        # They may go anywhere in their zone, and a game's hooks may then note that on them.
        if obj == self.puppet and was.changes - {"attribute"} == {"db_location_id"}:
            if not (obj.location and self.may(obj.location, "change")):
                raise _refused(_("you would end up in {target}, outside your zone"), obj.location)
            return
        if not was.editable:
            raise _refused(_("{target} is not yours to change"), was.title)
        with as_stored(obj):
            if not self.may(obj, "change"):
                raise _refused(_("{target} would be outside your zone"), obj)
        if vars(obj).get("db_lock_storage") != was.fields["db_lock_storage"] and not was.controlled:
            raise _refused(_("changing the locks of {target} takes control of it"), obj)
        self._verify_place(was)

    def _verify_place(self, was: _Before) -> None:
        """Whatever it now lies in, leads to or is tagged as must be theirs too."""
        obj = was.instance
        if not isinstance(obj, ObjectDB):
            return
        for zone in _zones(obj) - was.zones - self.zones:
            raise _refused(_("{target} is not the zone that you are standing in"), zone)
        for zone in was.zones - _zones(obj):
            raise _refused(_("nothing may be taken out of the zone {target}"), zone)
        if obj.db_location_id and (
            kind_of(obj) == "room" or (obj.db_destination_id and obj.location == self.puppet)
        ):
            raise _refused(
                _("{target} could be carried out of your zone as a room or an exit"), obj
            )
        for link in _LINKS:
            if vars(obj)[f"{link}_id"] == was.fields.get(f"{link}_id"):
                continue
            other = getattr(obj, link)
            if other is None and link == "db_location":
                raise _refused(_("{target} would be outside your zone"), obj)
            if other is not None and other != self.puppet and not self.may(other, "change"):
                raise _refused(_("{target} is outside your zone"), other)


def _zones(obj: Any) -> frozenset[str]:
    return local.cache.tags(keys.key_of(obj)).get("zone", frozenset())


def _title(target: Any) -> str:
    return shorten(title_of(target) if hasattr(target, "db_key") else target)


def _refused(why: str, target: Any) -> Unauthorized:
    why = why.format(target=_title(target))
    return Unauthorized(_("You are confined, so nothing was done: {why}.").format(why=why))


def current_guard() -> Confinement | None:
    return next((j for j in reversed(open_journals()) if isinstance(j, Confinement)), None)


@contextmanager
def confining(builder: Any, run: Any) -> Iterator[None]:
    """Guard one stretch of a command."""
    if (outer := current_guard()) and outer.builder == builder:
        yield  # a command run by another, which stands or falls with it
        return
    guard = Confinement(builder, run)
    with guard.recording():
        try:
            yield
        finally:
            if guard.refusal:  # Evennia catches much of what its hooks raise
                raise guard.refusal
        guard.verify()
