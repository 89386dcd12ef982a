"""The guard that a zone builder works inside, by a grant in a zone or as one of the confined.

Each step of a command is a transaction, and is undone if it reached outside their territory.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any, NoReturn

from django.conf import settings
from evennia.commands.command import InterruptCommand
from evennia.objects.models import ObjectDB
from evennia.scripts.models import ScriptDB
from evennia.typeclasses.attributes import Attribute
from evennia.typeclasses.tags import Tag

from permissions.changing.restoring import as_stored
from permissions.changing.write_observers import observed_by
from permissions.checking.constraints.kinds import is_game_data, is_game_table
from permissions.checking.contexts import temporarily
from permissions.checking.entities import is_player_character, surroundings
from permissions.checking.errors import Unauthorized, unseen_insert
from permissions.checking.puppets import account_of, display_name, puppet_of
from permissions.checking.territory import Territory
from permissions.checking.zones import let_in
from permissions.core.text import _, shorten
from permissions.running.call_stack import hooks_under_way
from permissions.running.dialogs import EVENNIAS_NOTES, closing_on_refusal
from permissions.running.runs import Run
from permissions.running.transactions import StepTransaction, leaving_none_open, step_transaction
from permissions.zones import placing, typeclasses


@dataclass
class _Before:
    instance: Any
    place: placing.Place
    editable: bool
    controlled: bool
    locks: Any
    name: str
    changes: set[str] = field(default_factory=set)


class ZoneGuard(StepTransaction):
    def __init__(self, territory: Territory, run: Run) -> None:
        super().__init__(run)
        self.territory, self.builder = territory, territory.builder
        self.puppet = puppet_of(self.builder)
        here = self.puppet.location if self.puppet and run.command else None  # a request is nowhere
        self.here = here if here and territory.has(here) else None
        *_containers, room = surroundings(self.here) if self.here else [None]
        self.zones = placing.spelled_tags(room, "zone") if room else frozenset()
        self.before: dict[int, _Before] = {}
        self.doomed: set[int] = set()
        self.refusal: Unauthorized | None = None
        self._chosen: list[Any] = []  # the objects and Attributes that no hook of the game made
        self._is_rehoming = False
        # A dialog keeps its place in Attributes on its user, which is no building.
        self.notes = run.entry_reason.notes if run.entry_reason else set()
        self._own_attributes: dict[str, Any] = {}  # by key: the builder's character or account

    def creating(self, instance: Any) -> None:
        super().creating(instance)
        hooks = hooks_under_way(outermost=True) or []
        # Evennia's own `at_first_save` writes what a prototype says.
        if not any(hook.startswith("at_") for hook in hooks[hooks[:1] == ["at_first_save"] :]):
            self._chosen.append(instance)

    def changing(self, instance: Any, what: str, attribute: Any = None) -> None:
        if id(instance) in self.doomed or self._is_rehoming or not is_game_data(instance):
            return
        hooks = hooks_under_way(outermost=True) or []
        if "get_numbered_name" in hooks:  # merely showing a room makes aliases for plurals
            return
        if instance in (self.puppet, account_of(self.builder)) and what != "db_location_id":
            if what == "db_cmdset_storage" or (hooks and what in ("attribute", "tags")):
                return
            if attribute is not None:
                self._own_attributes[attribute.db_key] = instance
                return
        if attribute is not None and not hooks:
            self._chosen.append(attribute)
            if attribute.db_key != "desc":
                self._refuse_unlisted_typeclass(instance)
        if what == "db_typeclass_path":
            self._chosen.append(instance)
        if id(instance) not in self.before:
            with as_stored(instance, attribute):
                self.before[id(instance)] = self._observe(instance)
        self.before[id(instance)].changes.add(what)

    def _observe(self, instance: Any) -> _Before:
        return _Before(
            instance,
            placing.place_of(instance),
            editable=self.territory.has(instance),
            controlled=not hasattr(instance, "access") or instance.access(self.builder, "control"),
            locks=vars(instance).get("db_lock_storage"),
            name=_name_of(instance),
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
        is_theirs = self.territory.has(instance, "delete") and (not earlier or earlier.editable)
        if not (attached or is_theirs):
            self._refuse(_("{target} is not yours to delete"), instance)
        if isinstance(instance, ObjectDB):
            self._empty(instance)
        self.doomed.add(id(instance))

    def _empty(self, doomed: Any) -> None:
        """Evennia would send what is in it home, and home may be outside."""
        contents = [obj for obj in doomed.contents if not obj.db_destination_id]
        for player in filter(is_player_character, contents):
            if player != self.puppet and not self.territory.has(player):
                self._refuse(_("{target} is still in there"), player)
        homeless = list(ObjectDB.objects.filter(db_home=doomed))
        refuge = (contents or homeless) and placing.refuge_from(doomed, self.territory, self.here)
        self._rehome(homeless, refuge or None)
        if refuge:
            for obj in contents:
                if obj.home is None and not is_player_character(obj):
                    obj.home = refuge
                if obj == self.puppet or not self.territory.has(obj.home):
                    obj.move_to(refuge, move_type="teleport")
            self.here = refuge if self.here == doomed else self.here

    def _rehome(self, homeless: list[Any], refuge: Any) -> None:
        """Wherever they are by now. Where a player goes home to is not the builder's to choose."""
        self._is_rehoming = True
        try:
            with observed_by(None):
                for obj in homeless:
                    is_thing = refuge and not is_player_character(obj)
                    obj.home = (
                        refuge if is_thing else ObjectDB.objects.get_id(settings.DEFAULT_HOME)
                    )
        finally:
            self._is_rehoming = False

    def swapping(self, instance: Any) -> None:
        if not self.territory.has(instance):
            self._refuse(_("{target} is not yours to change"), instance)

    def copying(self, instance: Any) -> None:
        if not (hooks_under_way(outermost=True) or self.territory.has(instance)):
            self._refuse(_("{target} is not yours to copy from"), instance)

    def creating_unseen(self, model: Any) -> None:
        if is_game_table(model) or model in (Tag, Attribute):  # those might be overwritten
            self.refusal = unseen_insert()
            raise self.refusal

    def _settle(self, new: Any) -> None:
        """What they make has its home in the zone, and is theirs to lock."""
        can_be_homed = new.db_location_id and self.here and self.here.pk
        if can_be_homed and not (new.home and self.territory.has(new.home)):
            new.home = self.here
        # With control they could play it, and so use any permissions that it came with.
        if self.puppet and not new.access(self.builder, "control") and not new.permissions.all():
            # `id()` would also pass the account that has the character's number.
            account, pk = self.puppet.db_account_id, self.puppet.id
            new.locks.append(
                "control", f"pid({account})" if account else f"id({pk}) and not pid({pk})"
            )

    def verify(self) -> None:
        made = [new for new in self.created.values() if new.pk and is_game_data(new)]
        objects = [new for new in made if isinstance(new, ObjectDB)]
        placing.put_in(
            self.zones, [new for new in objects if not placing.spelled_tags(new, "zone")]
        )
        for new in objects:
            self._settle(new)
        self._verify_own_attributes()
        for was in list(self.before.values()):
            if was.instance.pk and was.changes:
                self._verify_changed(was)
        for new in made:
            if not (self.territory.contains(new) or self.territory.contains(new, "add")):
                if not (isinstance(new, ObjectDB) or vars(new).get("db_obj_id")):
                    self._refuse(_("{target} would belong to the whole game"), new)
                self._refuse(_("{target} would be outside your zone"), new)
            self._verify_place(new, placing.Place({"db_home": vars(new).get("db_home_id")}))
        for chosen in (each for each in self._chosen if each.pk):
            self._refuse_unlisted_typeclass(chosen)
            if isinstance(chosen, Attribute):
                for why, target in placing.ways_out_named_by(chosen, self.territory):
                    self._refuse(why, target)

    def _refuse_unlisted_typeclass(self, obj: Any) -> None:
        if not typeclasses.may_use(obj):
            why = _("{target} is not among the typeclasses that you may use")
            self._refuse(why, obj.db_typeclass_path)

    def _verify_own_attributes(self) -> None:
        """A dialog's notes are those written as it opens. Later it can only add private ones."""
        is_answer = self.run.answers_dialog
        for key, owner in self._own_attributes.items():
            is_new_note = self.opens_dialog and (key.startswith("_") or not is_answer)
            if not (is_new_note or key in self.notes or (is_answer and key in EVENNIAS_NOTES)):
                self._refuse(_("{target} is not yours to change"), owner)
        self.notes.update(self._own_attributes)

    def _verify_changed(self, was: _Before) -> None:
        obj = was.instance
        if obj == self.puppet and was.changes == {"db_location_id"}:
            if not (obj.location and self.territory.has(obj.location)):
                self._refuse(_("you would end up in {target}, outside your zone"), obj.location)
            return
        if not was.editable:
            self._refuse(_("{target} is not yours to change"), was.name)
        with as_stored(obj):
            if not self.territory.contains(obj):
                self._refuse(_("{target} would be outside your zone"), obj)
        if vars(obj).get("db_lock_storage") != was.locks and not was.controlled:
            self._refuse(_("you don't control {target}, so you can't change its locks"), obj)
        self._verify_place(obj, was.place)

    def _verify_place(self, obj: Any, was: placing.Place) -> None:
        if isinstance(obj, ObjectDB):
            for why, target in placing.faults(obj, was, self.territory, self.zones):
                self._refuse(why, target)

    def _refuse(self, why: str, target: Any) -> NoReturn:
        if self.run.is_afterwards:
            wording = _("That was done, but not what the game does after it: {why}.")
        elif self.territory.is_confined:
            wording = _("You are confined, so nothing was done: {why}.")
        else:
            wording = _("You build only in your zone, so nothing was done: {why}.")
        self.refusal = Unauthorized(wording.format(why=why.format(target=_name_of(target))))
        raise self.refusal


def _name_of(target: Any) -> str:
    return shorten(display_name(target) if hasattr(target, "db_key") else target)


def guard_step(run: Run, work: Callable[[], Any]) -> Any:
    territory = run.territory()
    is_by_zone = territory and territory.zones and run.command
    with temporarily(let_in, puppet_of(run.caller) if is_by_zone else None):
        return _within(territory, run, work) if territory else work()


def _within(territory: Territory, run: Run, work: Callable[[], Any]) -> Any:
    with closing_on_refusal(run.holders), _guarding(ZoneGuard(territory, run)):
        try:
            return leaving_none_open(work)
        except InterruptCommand as way_out:  # no failure: what it did and said must stand
            interruption = way_out
    raise interruption


@contextmanager
def _guarding(guard: ZoneGuard) -> Iterator[None]:
    outer = step_transaction()
    if isinstance(outer, ZoneGuard) and outer.builder == guard.builder:
        yield  # a command run by another, which stands or falls with it
        return
    with guard.recording():
        try:
            yield
        finally:
            if guard.refusal:  # Evennia catches much of what its hooks raise
                raise guard.refusal
        guard.verify()
