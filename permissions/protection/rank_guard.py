"""The guard that staff below Developer work inside: rank protects.

It opens no transaction, so that their ordinary work runs as in plain Evennia. It refuses the one
write, before that is made, and sets the live object back.
"""

from collections.abc import Callable
from contextvars import ContextVar
from typing import Any, NoReturn

from django.db import connection
from evennia.accounts.models import AccountDB
from evennia.objects.models import ObjectDB
from evennia.scripts.models import ScriptDB
from evennia.typeclasses.tags import Tag

from permissions.changing.restoring import as_stored, put_back
from permissions.changing.write_observers import WriteObserver, innermost_undoable, observed_by
from permissions.checking.checks import is_admin
from permissions.checking.entities import is_player_character
from permissions.checking.errors import Unauthorized
from permissions.checking.forcing import limits_on
from permissions.checking.known_zones import named_zones
from permissions.checking.playing import lets_players_in, powers_of
from permissions.checking.protection import is_developer, outpowers, outranks
from permissions.checking.puppets import account_of, display_name, player_of
from permissions.checking.subjects import subject_of
from permissions.core.names import PERMISSION, fold
from permissions.core.text import _, shorten
from permissions.protection.letting_play import refusal_to_let_play
from permissions.running import dialogs
from permissions.running.call_stack import is_own_doing, is_within
from permissions.running.runs import Run
from permissions.running.transactions import keep_usable
from permissions.storage import accounts, keys
from permissions.storage.accounts import character_ids

# Whoever sets one of these on someone, or a nick, can come to act as them.
_TAKEOVERS = {"password", "email", "db_account_id", "db_cmdset_storage", "db_typeclass_path"}
_FROM_PROTOTYPE = "from_prototype"

is_saving_prototype: ContextVar[bool] = ContextVar("permissions_saving", default=False)


def _speaks_for_owner(attribute: Any) -> bool:
    """A nick, or what an editor or a menu is restored from."""
    return bool(attribute.db_attrtype == "nick" or attribute.db_key in dialogs.RESTORED_FROM)


def _is_opened_to_players(obj: Any) -> bool:
    """By a new `puppet` lock, which is not saved yet."""
    if not isinstance(obj, ObjectDB):
        return False
    with as_stored(obj):
        before = obj.locks.get("puppet")
    return obj.locks.get("puppet") != before and lets_players_in(obj)


class RankGuard(WriteObserver):
    """With `is_whole` no change reaches those of a higher rank. Else only no takeover does.

    The second is for a game's own staff commands, which may heal or reward anyone.
    """

    def __init__(self, actor: Any, *, is_whole: bool) -> None:
        super().__init__()
        self.actor, self.is_whole = actor, is_whole
        self._depth = len(connection.savepoint_ids)
        self._new: list[Any] = []
        self._could_edit: dict[str, bool] = {}  # by key, before its locks were changed
        self._had: set[tuple[str, int]] = set()  # the tags that were taken off
        self._orphans: list[Any] = []

    def cares_for(self, instance: Any, attribute: Any = None) -> bool:
        """Of a thing's Attributes, only those that speak for it can lead anywhere."""
        if attribute is not None and isinstance(instance, ObjectDB) and not innermost_undoable():
            return _speaks_for_owner(attribute) or is_player_character(instance)
        return isinstance(instance, AccountDB | ObjectDB | ScriptDB | Tag)

    def judges_changes_to(self, instance: Any) -> bool:
        return is_own_doing()

    def creating(self, instance: Any) -> None:
        self._new.append(instance)
        self._check_owners(instance)

    def changing(self, instance: Any, what: str, attribute: Any = None) -> None:
        if not (self.cares_for(instance, attribute) and is_own_doing()):
            return
        if isinstance(instance, Tag):
            self._check_tag_itself(instance)
            return
        if isinstance(instance, ScriptDB):
            self._check_script(instance, what, attribute)
        if what == "db_lock_storage":
            self._may_edit(instance)
        speaks = attribute is not None and _speaks_for_owner(attribute)
        # What a new object came with was vetted as it arrived.
        is_takeover = (speaks or what in _TAKEOVERS) and instance not in self._new
        with as_stored(instance):
            why = self._why_not(instance, is_takeover=is_takeover, what=what)
        if speaks and not why:
            why = self._why_not_left(instance, attribute)
        if what == "db_lock_storage" and not why and _is_opened_to_players(instance):
            why = refusal_to_let_play(self.actor, instance)
        if why:
            self._refuse(why, instance, attribute)
        if what == "db_account_id":
            self._check_owners(instance)
        if attribute is not None and attribute.db_key == accounts.CHARACTERS:
            self._check_characters(instance, attribute)

    def _why_not(self, target: Any, *, is_takeover: bool, what: str = "") -> str | None:
        subject = subject_of(self.actor)
        is_covered = self.is_whole or is_takeover or what == "db_lock_storage"
        if is_covered and outranks(target, subject, self.actor):
            wording = _("You can't change {who}: their rank is above yours.")
        elif is_takeover and outpowers(target, subject, self.actor):
            wording = _("You can't change that of {who}: it would lead to powers that you lack.")
        else:
            return None
        return wording.format(who=shorten(display_name(target)))

    def _why_not_left(self, owner: Any, attribute: Any) -> str | None:
        """It would wait there until its owner has more power than they have now."""
        if attribute.db_attrtype != "nick":
            if is_within(dialogs.MODULES):
                return None
            return _("Only an editor or a menu writes that, so nothing was done.")
        is_signed = isinstance(owner, ObjectDB) and limits_on([owner])  # as a forced one is
        if is_signed or player_of(owner) in (None, account_of(self.actor)):
            return None
        return _("Only {who} can change their nicks.").format(who=shorten(display_name(owner)))

    def _check_owners(self, instance: Any) -> None:
        """A script runs on its owner, and an object has the rank of its account."""
        if not isinstance(instance, ObjectDB | ScriptDB):
            return
        is_object = isinstance(instance, ObjectDB)
        for owner in (instance.db_account, None if is_object else instance.db_obj):
            why = owner and self._why_not(owner, is_takeover=is_object)
            if why and is_own_doing(deleting=instance):
                self._refuse(why, instance)

    def _check_script(self, script: Any, what: str, attribute: Any) -> None:
        """A prototype is stored as a script. Written directly, it could hold code."""
        is_prototype = str(script.db_typeclass_path).endswith("DbPrototype")
        is_content = what in ("attribute", "db_typeclass_path")
        if is_prototype and is_content and not is_saving_prototype.get():
            self._refuse(_("Change a prototype with spawn/save or olc."), script, attribute)
        self._check_owners(script)
        with as_stored(script):
            owners = [owner for owner in (script.db_account, script.db_obj) if owner]
        for why in filter(None, (self._why_not(owner, is_takeover=False) for owner in owners)):
            self._refuse(why, script, attribute)

    def _check_characters(self, account: Any, listing: Any) -> None:
        """An account's list of characters says whose each is, and so whose rank protects it."""
        had, listed = accounts.listed_by(account.pk), set(character_ids(listing.db_value))
        for pk in sorted(had ^ listed or had):  # if they are the same, the list is being deleted
            if (character := keys.owner_of(f"object:{pk}")) is None:
                continue
            if pk in had:
                why = self._why_not_disowned(account, character)
            else:
                why = self._why_not(character, is_takeover=True)
            if why := why or refusal_to_let_play(self.actor, character):
                self._refuse(why, account, listing)

    def _why_not_disowned(self, account: Any, character: Any) -> str | None:
        """They could go on playing it, and clearing them would no longer reach it."""
        is_theirs = account == account_of(self.actor) and player_of(character) == account
        if not is_theirs or not powers_of(character) or is_developer(subject_of(self.actor)):
            return None
        wording = _("{who} has permissions, so you can't take them off your own account.")
        return wording.format(who=shorten(display_name(character)))

    def tagging(self, instance: Any, tag_id: int, *, adding: bool) -> None:
        if not (self.cares_for(instance) and is_own_doing()):
            return
        tag = Tag.objects.get(pk=tag_id)
        if tag.db_tagtype == PERMISSION:  # giving has rules of its own
            return
        self.changing(instance, "tags")
        link = (keys.key_of(instance), tag_id)
        if not adding:
            self._had.add(link)
        # Anything that is tagged as made from a prototype is open to `spawn/update`.
        opens = tag.db_category == _FROM_PROTOTYPE and adding and link not in self._had
        is_at_stake = isinstance(instance, ObjectDB) and instance not in self._new
        if is_at_stake and (opens or self._is_named_zone(tag)) and not self._may_edit(instance):
            wording = _("The tag {tag} carries power, so it takes edit or control of {who}.")
            who = shorten(display_name(instance))
            self._refuse(wording.format(tag=f"{tag.db_key}:{tag.db_category}", who=who), instance)

    def _is_named_zone(self, tag: Any) -> bool:
        return bool(tag.db_category == "zone" and fold(tag.db_key or "") in named_zones())

    def _may_edit(self, obj: Any) -> bool:
        if (key := keys.key_of(obj)) not in self._could_edit:
            with as_stored(obj):
                has_access = (obj.access(self.actor, access) for access in ("edit", "control"))
                self._could_edit[key] = is_admin(self.actor) or any(has_access)
        return self._could_edit[key]

    def _check_tag_itself(self, tag: Any) -> None:
        """One row is the tag of everything that has it."""
        with as_stored(tag):
            was_named = self._is_named_zone(tag)
        if (was_named or self._is_named_zone(tag)) and not is_admin(self.actor):
            self._refuse(_("A grant names that zone, so only an Admin changes its tag."), tag)

    def deleting(self, instance: Any) -> None:
        if not (self.cares_for(instance) and is_own_doing(deleting=instance)):
            return
        if isinstance(instance, Tag):
            self._check_tag_itself(instance)
        elif why := self._why_not(instance, is_takeover=False, what="db_lock_storage"):
            self._refuse(why, instance)
        elif isinstance(instance, ScriptDB):
            self._check_owners(instance)

    def swapping(self, instance: Any) -> None:
        if is_own_doing() and (why := self._why_not(instance, is_takeover=True)):
            self._refuse(why, instance)

    def _refuse(self, why: str, instance: Any, attribute: Any = None) -> NoReturn:
        for written in (attribute, instance):
            if written is not None and written.pk:
                put_back(written, written.pk)
        self._orphans += [attribute] if attribute is not None else []
        keep_usable(self._depth)
        raise Unauthorized(why)

    def sweep(self) -> None:
        """Evennia saves a new Attribute before it says whose it is."""
        for attribute in self._orphans if not innermost_undoable() else ():
            owners = getattr(attribute, f"{attribute.db_model}_set", None)
            if attribute.pk and owners is not None and not owners.exists():
                attribute.delete()


def guard_step(run: Run, work: Callable[[], Any]) -> Any:
    """Without a guard of its own, the step is also freed of that of the run around it."""
    actor, guard = run.forcer or run.caller, None
    if (run.forcer or run.is_staff_work) and not is_developer(subject_of(actor)):
        guard = RankGuard(actor, is_whole=run.is_evennias)
    try:
        with observed_by(guard):
            return work()
    finally:
        if guard:
            guard.sweep()
