"""Whether someone could make a change of locks by hand, asked once for all things alike."""

from collections.abc import Mapping
from functools import cache, cached_property
from typing import Any

from evennia.comms.models import ChannelDB
from evennia.objects.models import ObjectDB

from permissions.audit.everyone.batch_loading import briefly_loaded
from permissions.audit.everyone.who_passes import asks_only_its_locks
from permissions.checking.answers import is_confined
from permissions.checking.command_names import (
    command_name,
    commands_of,
    default_commands,
    evennia_classes,
)
from permissions.checking.givers import giver
from permissions.checking.locks import PERMISSION_TERMS, Ask, global_locks, lock_of
from permissions.checking.playing import lets_players_in
from permissions.checking.protection import is_developer
from permissions.checking.puppets import account_of, puppet_of, twin_of
from permissions.checking.subjects import subject_of
from permissions.core.lock_text import OF_ACCOUNT, OF_ANYONE, by_type, replaced
from permissions.core.lockcompiler import calls
from permissions.core.text import _
from permissions.protection.letting_play import refusal_to_let_play
from permissions.running.runs import current_run
from permissions.storage import keys
from permissions.storage.cache import local
from permissions.storage.stored_locks import Locked

Locks = Mapping[str, str | None]  # by access type. None removes that lock.

_RELOCKING = ("control", "edit")  # either is enough for Evennia's `lock`
_NOT_OF_THE_THING = {*PERMISSION_TERMS, *OF_ANYONE, *OF_ACCOUNT, "all", "true", "false", "none"}


def with_locks(locked: Any, locks: Locks) -> Any:
    """To ask of, as it would be. Nothing is changed."""
    return twin_of(locked, db_lock_storage=replaced(locked.db_lock_storage or "", locks))


class Relocker:
    """With `as_before`, access under the locks that they are putting back will do too."""

    def __init__(self, who: Any, *, as_before: bool = False) -> None:
        self._who, self._as_before, self._subject = who, as_before, subject_of(who)
        run = current_run.get()
        self._is_in_lock = bool(run and run.command and "CmdLock" in evennia_classes(run.command))
        self._territory = run.territory() if run and self._is_in_lock else None
        self._alike: dict[tuple[str, ...], bool | None] = {}
        self._by_type = cache(by_type)

    def _commands(self, class_name: str) -> list[Any]:
        commands = commands_of(puppet_of(self._who), account_of(self._who)) or default_commands()
        return [command for command in commands if class_name in evennia_classes(command)]

    @cached_property
    def uses_lock(self) -> bool:
        """Everywhere, unless that is the command which they have typed."""
        named = {"command:lock", *map(command_name, self._commands("CmdLock"))}
        return self._is_in_lock or any(map(giver(self._who).passes, named))

    def refusals(self, rows: Mapping[str, Locked], wanted: Mapping[str, Locks]) -> dict[str, str]:
        """By key, why they may not. Most things are judged by one of their kind."""
        refused, unsure = {}, []
        for key, locks in wanted.items():
            may_lend = "puppet" in locks and local.cache.record(key).given
            is_special = may_lend or locks.get("control", "") is None
            if is_special or (verdict := self._as_those_alike(key, rows[key])) is None:
                unsure.append(key)
            elif not verdict:
                refused[key] = _("neither its control lock nor its edit lock lets you in")
        with briefly_loaded(unsure) as things:
            for thing in things:
                key = keys.key_of(thing)
                if why := self.refusal_for(thing, wanted[key]):
                    refused[key] = why
        return refused

    def refusal_for(self, thing: Any, locks: Locks) -> str | None:
        twin = with_locks(thing, locks)
        if isinstance(thing, ChannelDB):
            return self._refusal_for_channel([thing, twin] if self._as_before else [thing])
        if not self.uses_lock:
            return _("that is for those who may use lock")
        if self._territory and not self._territory.has(thing):
            return _("it is not in your zone")
        # As in Evennia, only control lets them remove that lock.
        takes_control = self._territory or locks.get("control", "") is None
        needed = _RELOCKING[:1] if takes_control else _RELOCKING
        asked = [thing, twin] if self._as_before else [thing]
        if not any(each.access(self._who, access) for each in asked for access in needed):
            if takes_control:
                return _("its control lock does not let you in")
            return _("neither its control lock nor its edit lock lets you in")
        is_opened = "puppet" in locks and isinstance(thing, ObjectDB) and lets_players_in(twin)
        if is_opened and not is_developer(self._subject):
            return (refusal_to_let_play(self._who, thing) or "").rstrip(".") or None
        return None

    def _refusal_for_channel(self, asked: list[Any]) -> str | None:
        account = account_of(self._who) or self._who
        if not any(each.access(account, "changelocks") for each in self._commands("CmdChannel")):
            return _("that is for those who may use channel/lock")
        is_theirs = any(each.access(account, "control") for each in asked)
        return None if is_theirs else _("its control lock does not let you in")

    def _as_those_alike(self, key: str, row: Locked) -> bool | None:
        """None if it must be asked itself."""
        model, pk = keys.split(key)
        is_plain = model is ObjectDB and pk not in self._people
        if not (is_plain and self._is_held_to_no_place):
            return None
        locks = self._by_type(row.locks)
        kind = (row.typeclass, *(locks.get(access, "") for access in _RELOCKING))
        if kind not in self._alike:
            with briefly_loaded([key]) as [sample]:
                self._alike[kind] = self._for_all_like(sample)
        return self._alike[kind]

    @cached_property
    def _people(self) -> set[int]:
        """The objects that someone's rank may protect."""
        played = ObjectDB.objects.filter(db_account__gt=0).values_list("pk", flat=True)
        return {*local.cache.characters(), *played}

    @cached_property
    def _is_held_to_no_place(self) -> bool:
        return self.uses_lock and not (self._territory or is_confined(self._subject, self._who))

    def _for_all_like(self, sample: Any) -> bool | None:
        subject = self._subject
        if not asks_only_its_locks(sample):
            return None
        own = [(access, lock) for access in _RELOCKING if (lock := lock_of(sample, access))]
        plain = [
            (access, lock)
            for access, lock in own
            if lock.tree and all(call.name in _NOT_OF_THE_THING for call, _not in calls(lock.tree))
        ]
        if subject.bypass or any(k.test(Ask(subject, self._who, sample, a)) for a, k in plain):
            return True
        has_other_way = subject.held.zoned or global_locks().keys() & set(_RELOCKING)
        return None if has_other_way or self._as_before or len(plain) < len(own) else False
