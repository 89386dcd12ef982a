"""The guard that a holder of `confined` builds inside.

What is theirs is decided by their policies and rules alone. An object's own lock does not count:
`edit:perm(Builder)` on a far-off room must not open it.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import Any

from evennia.objects.models import ObjectDB
from evennia.scripts.models import ScriptDB
from twisted.internet.task import LoopingCall

from permissions.adapter import policies, rules
from permissions.adapter.constraints.kinds import is_game_data
from permissions.adapter.entities import is_player_character, surroundings, tags_of
from permissions.adapter.errors import Unauthorized
from permissions.adapter.journal import Journal, as_stored
from permissions.adapter.subjects import account_of, puppet_of, subject_of
from permissions.core.text import _, shorten

Function = Callable[..., Any]

# What Evennia's editor and menus keep on whoever uses them.
_BOOKKEEPING = ("_eveditor", "_menutree", "evmenu_target")
_LINKS = ("db_location", "db_destination", "db_home")

_current: ContextVar["Confinement | None"] = ContextVar("permissions_confinement", default=None)
_incidental: ContextVar[bool] = ContextVar("permissions_incidental", default=False)


@dataclass
class _Before:
    instance: Any
    editable: bool = True
    controlled: bool = True
    fields: dict[str, Any] = field(default_factory=dict)
    zones: tuple[str, ...] = ()
    changes: set[str] = field(default_factory=set)


class Confinement(Journal):
    def __init__(self, builder: Any, resume: Callable[[Callable[[], Any]], Any]) -> None:
        super().__init__()
        self.builder, self.puppet, self.resume = builder, puppet_of(builder), resume
        here = self.puppet.location if self.puppet else None
        self.zones = tags_of(here, "zone") if here and self.may(here, "change") else ()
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
        """Not a player, not carried by another, and not a thing of the zone that has strayed."""
        for container in surroundings(obj):
            if container == self.puppet and container is not obj:
                return True
            if is_player_character(container):
                return False
        own = set(tags_of(obj, "zone"))
        return own <= set(tags_of(container, "zone")) or self._allowed(container, "change")

    def changing(self, instance: Any, what: str, attribute: Any = None) -> None:
        if _incidental.get() or id(instance) in self.doomed or not is_game_data(instance):
            return
        if id(instance) not in self.before:
            with as_stored(instance, attribute):
                self.before[id(instance)] = self._observe(instance)
        bookkeeping = what == "db_cmdset_storage" or (
            attribute is not None and attribute.db_key.startswith(_BOOKKEEPING)
        )
        if not (bookkeeping and instance in (self.puppet, account_of(self.builder))):
            self.before[id(instance)].changes.add(what)

    def _observe(self, instance: Any) -> _Before:
        return _Before(
            instance,
            self.may(instance, "change"),
            not hasattr(instance, "access") or instance.access(self.builder, "control"),
            {
                name: vars(instance).get(name)
                for name in ("db_lock_storage", *(f"{n}_id" for n in _LINKS))
            },
            tags_of(instance, "zone") if isinstance(instance, ObjectDB) else (),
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

    def verify(self) -> None:
        made = [new for new in self.created.values() if new.pk and is_game_data(new)]
        for new in made:
            if isinstance(new, ObjectDB) and not tags_of(new, "zone"):
                new.tags.add(list(self.zones), category="zone")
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
                raise _refused(_("{target} is outside your zone"), obj.location)
            return
        if not was.editable:
            raise _refused(_("{target} is not yours to change"), obj)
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
        for zone in set(tags_of(obj, "zone")) - {*was.zones, *self.zones}:
            raise _refused(_("{target} is not the zone that you are standing in"), zone)
        for link in _LINKS:
            if vars(obj)[f"{link}_id"] == was.fields.get(f"{link}_id"):
                continue
            other = getattr(obj, link)
            if other is None and link == "db_location":
                raise _refused(_("{target} would be outside your zone"), obj)
            if other is not None and other != self.puppet and not self.may(other, "change"):
                raise _refused(_("{target} is outside your zone"), other)


def _refused(why: str, target: Any) -> Unauthorized:
    why = why.format(target=shorten(getattr(target, "db_key", None) or target))
    return Unauthorized(_("You are confined, so nothing was done: {why}.").format(why=why))


@contextmanager
def confining(builder: Any, resume: Callable[[Callable[[], Any]], Any]) -> Iterator[None]:
    """Guard a stretch of a command. `resume` runs what it leaves for later under guard again."""
    if (outer := _current.get()) and outer.builder == builder:
        yield  # a command run by another, which stands or falls with it
        return
    guard = Confinement(builder, resume)
    token = _current.set(guard)
    try:
        with guard.recording():
            try:
                yield
            finally:
                if guard.refusal:  # Evennia catches much of what its hooks raise
                    raise guard.refusal
            guard.verify()
    finally:
        _current.reset(token)


def following_delays(call_later: Function) -> Function:
    def wrapper(self: Any, delay: float, callable: Function, *args: Any, **kwargs: Any) -> Any:
        guard = _current.get()
        if guard is None or isinstance(callable, LoopingCall):
            return call_later(self, delay, callable, *args, **kwargs)
        guard.timers.append(
            call_later(self, delay, guard.resume, lambda: callable(*args, **kwargs))
        )
        return guard.timers[-1]

    return wrapper


def overlooking_plurals(get_numbered_name: Function) -> Function:
    """Merely showing a room gives the things in it aliases for their plurals."""

    def wrapper(*args: Any, **kwargs: Any) -> Any:
        token = _incidental.set(True)
        try:
            return get_numbered_name(*args, **kwargs)
        finally:
            _incidental.reset(token)

    return wrapper
