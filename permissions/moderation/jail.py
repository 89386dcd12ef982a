"""Taking characters to the jail, keeping them there, and sending them back.

Their commands and exits are shut in `checking/`. Here it is the move itself that is stopped, so
that no contrib's way of travelling is left open.
"""

from contextlib import suppress
from contextvars import ContextVar
from typing import Any

from django.db.models import signals
from evennia.objects.models import ObjectDB
from evennia.server.signals import SIGNAL_OBJECT_POST_PUPPET

from permissions.checking.contexts import temporarily
from permissions.checking.language import speaking_to
from permissions.checking.puppets import account_of, is_guest, player_of
from permissions.checking.sanctioned import you_are
from permissions.checking.subjects import subject_of
from permissions.core.names import JAILED
from permissions.core.sanctions import JAIL
from permissions.core.text import _
from permissions.running.runs import current_run
from permissions.running.safe_output import tell
from permissions.running.steps import Function
from permissions.storage import fact_tables, keys
from permissions.storage.aliases import connect_for_default
from permissions.storage.outages import DatabaseAway

# The Attribute on a character in the jail that says where it was.
_CAME_FROM, _CATEGORY = "jailed_from", "permissions"

_escorted: ContextVar[Any] = ContextVar("permissions_escorted", default=None)
_being_deleted: ContextVar[Any] = ContextVar("permissions_being_deleted", default=None)


def connect() -> None:
    connect_for_default(signals.pre_save, _keep_in)
    SIGNAL_OBJECT_POST_PUPPET.connect(_entered)


def room() -> Any:
    """None if none has been chosen, or it has been deleted."""
    rooms = (keys.owner_of(fact.target) for fact in fact_tables.every("jail"))
    return next(filter(None, rooms), None)


def refuse_without_room() -> None:
    if room() is None:
        wording = _("There is no jail yet.")
        if fact_tables.every("jail"):
            wording = _("The room that was the jail has been deleted.")
        raise ValueError(wording + _(" An Admin chooses one, by typing jail/here in that room."))


def is_inmate(obj: Any) -> bool:
    """One of a jailed account's own characters. An NPC that it is playing is only left."""
    try:
        account = player_of(obj)
        if not (account and JAILED in subject_of(account).denials) or account.is_superuser:
            return False
        return not is_guest(account, obj)
    except DatabaseAway:  # so no move could be saved
        return False


def _is_held(obj: Any) -> bool:
    is_let_go = obj is _escorted.get() or (obj.db_location is _being_deleted.get() is not None)
    return not is_let_go and is_inmate(obj)


def refusing_moves(move_to: Function, /, self: Any, *args: Any, **kwargs: Any) -> Any:
    """Before any hook of the move has run."""
    if not (self.db_account_id and _is_held(self)):
        return move_to(self, *args, **kwargs)
    _tell_of_refusal(self)
    return False


def _tell_of_refusal(inmate: Any) -> None:
    with speaking_to(inmate):
        tell(inmate, you_are(JAIL, subject_of(inmate), inmate))
    if (run := current_run.get()) and account_of(run.caller) != account_of(inmate):
        tell(run.caller, _("{who} is jailed, and can't be moved.").format(who=inmate.key))


def letting_out(delete: Function, self: Any) -> Any:
    """When the jail is deleted, Evennia sends those in it home. They are then held there."""
    with temporarily(_being_deleted, self):
        return delete(self)


def _keep_in(instance: Any, update_fields: Any, raw: bool, **kwargs: Any) -> None:
    """However its location was set, it is saved as the jail. That is how one logs in to it too."""
    if raw or not (isinstance(instance, ObjectDB) and instance.pk):
        return
    if update_fields is not None and "db_location" not in update_fields:
        return
    is_put_somewhere = update_fields is not None and instance.db_location_id
    if not (instance.db_account_id or is_put_somewhere):
        return  # as when it leaves the game
    if instance is _escorted.get() or not is_inmate(instance):
        return
    was = ObjectDB.objects.get_id(
        ObjectDB.objects.filter(pk=instance.pk).values_list("db_location", flat=True).first() or 0
    )
    if was is not None and was is _being_deleted.get():
        return
    cell = room() or was or instance.db_location
    if instance.db_location != cell:
        _note_origin(instance, was or instance.db_location)
        instance.db_location = cell


def _note_origin(character: Any, place: Any) -> None:
    if not character.attributes.has(_CAME_FROM, category=_CATEGORY):
        character.attributes.add(_CAME_FROM, place, category=_CATEGORY)


def _entered(sender: Any, **kwargs: Any) -> None:
    """A game may leave its characters on the grid while nobody plays them."""
    with suppress(DatabaseAway):
        take_in(sender)


def take_in(character: Any) -> None:
    """If it is to be in the jail, and is not."""
    if is_inmate(character) and (cell := room()) and character.location != cell:
        _note_origin(character, character.location)
        _escort(character, cell)


def release_those_due() -> None:
    """Each goes back to where it was, or else home. One that is offline will log in there."""
    marked = ObjectDB.objects.filter(
        db_attributes__db_key=_CAME_FROM, db_attributes__db_category=_CATEGORY
    )
    for character in (each for each in marked if not is_inmate(each)):
        place = character.attributes.get(_CAME_FROM, category=_CATEGORY) or character.home
        if character.location is None:
            character.db.prelogout_location = place
        elif place and character.location != place and not _escort(character, place):
            _escort(character, character.home or place)  # as when a wilderness has let it go
        character.attributes.remove(_CAME_FROM, category=_CATEGORY)


def _escort(character: Any, place: Any) -> bool:
    """The game's hooks are told, and can't refuse. False if the place failed to receive it."""
    with temporarily(_escorted, character):
        is_done = character.move_to(place, move_type="teleport")
        if character.location == place:
            return bool(is_done)
        character.location = place
    return True
