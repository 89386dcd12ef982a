"""What Evennia's LockHandler does once the app is installed.

These methods are grafted onto Evennia's class, because games subclass it and Evennia imports it
by name. They can therefore not use `super()`.
"""

import time
from collections.abc import Iterable
from contextlib import suppress
from functools import lru_cache
from typing import Any

from evennia.commands.command import Command
from evennia.locks.lockhandler import LockException
from evennia.objects.models import ObjectDB
from evennia.utils import logger

from permissions.checking import command_access, locks, object_locks, zones
from permissions.checking.answers import remember
from permissions.checking.locks import OVERRULED, Ask, Lock, global_locks, text_of
from permissions.checking.subjects import subject_of
from permissions.core import lockparser
from permissions.core.lockparser import Or
from permissions.core.subject import Subject
from permissions.core.text import _, shorten
from permissions.hooks import lock_commands
from permissions.storage.cache import local
from permissions.storage.outages import DatabaseAway

MAX_LOCKSTRING = 10 * lockparser.MAX_LENGTH

_OPERATORS = ("or", "and", "or not", "and not")


def _calls_joined_by(joiner: str, tree: Any) -> list[str]:
    terms = tree.terms if isinstance(tree, Or if joiner == "or" else lockparser.And) else [tree]
    return [term.text.lower() for term in terms if isinstance(term, lockparser.Call)]


@lru_cache(maxsize=256)
def _loose_locks(lockstring: str, access_type: str | None) -> str:
    """Those of that type, or all. One without a type is given one."""
    parts = lockparser.split(lockstring)
    parts = [p if lockparser.access_type_of(p) is not None else f"lock:{p}" for p in parts]
    return ";".join(
        p for p in parts if not access_type or lockparser.access_type_of(p) == access_type
    )


class LockHandler:
    obj: Any
    locks: dict[str, Any]
    _field = "lock_storage"
    _stored: Any = None
    _on_command = False
    _on_object = False
    _has_let_in_by_zone = False

    def __init__(self, obj: Any) -> None:
        self.obj, self.locks = obj, {}
        if hasattr(obj, "db_lock_storage"):
            self._field = "db_lock_storage"
        self._on_command, self._on_object = isinstance(obj, Command), isinstance(obj, ObjectDB)
        self.reset()

    def __str__(self) -> str:
        return ";".join(text_of(lock) for _type, lock in sorted(self._current().items()))

    @property
    def lock_bypass(self) -> bool:
        return subject_of(self.obj).bypass

    @lock_bypass.setter
    def lock_bypass(self, value: object) -> None:
        """Ignored: a remembered bypass outlives the status that it came from."""

    def cache_lock_bypass(self, obj: Any) -> None:
        """Nothing to do: `lock_bypass` is always current."""

    def _parse_lockstring(self, storage_lockstring: str) -> dict[str, Any]:
        return dict(map(locks.read, lockparser.split(storage_lockstring or "")))

    def _cache_locks(self, storage_lockstring: str) -> None:
        """Read stored locks. One that can't be read denies, and spoils no other."""
        parts = lockparser.split(storage_lockstring or "")
        if self._on_command:  # Evennia takes the colon of a bare perm(a:b) for an access type's
            parts = [p if lockparser.access_type_of(p) is not None else f"cmd:{p}" for p in parts]
        found: dict[str, Any] = {}
        try:
            found = self._parse_lockstring(";".join(parts))
        except LockException:
            for part in parts:
                try:
                    found.update(self._parse_lockstring(part))
                except LockException as error:
                    access_type = lockparser.access_type_of(part) or part.strip()
                    found[access_type] = locks.unreadable(part, str(error))
        self.locks = found

    def _save_locks(self) -> None:
        text = ";".join(text_of(lock) for lock in self.locks.values())
        self._stored = None  # whatever checks during the save, or after its failure, reads afresh
        before, self.obj.lock_storage = self.obj.lock_storage, text
        self.reset()
        lock_commands.note_saved(self.obj, before, text)

    def _current(self) -> dict[str, Any]:
        """The locks, read again if their storage was written round the handler."""
        if (stored := getattr(self.obj, self._field, None)) != self._stored:
            self.reset()
            self._stored = stored
        return self.locks

    def _lock(self, access_type: str) -> Lock | None:
        lock = self._current().get(access_type)
        if lock is not None and not isinstance(lock, Lock):
            lock = self.locks[access_type] = locks.from_tuple(lock)
        return lock

    def _read_new(self, lockstring: str | Iterable[str]) -> dict[str, Any]:
        try:
            text = lockstring if isinstance(lockstring, str) else ";".join(lockstring)
        except TypeError:
            message = _("A lock is text, not {value}.").format(value=shorten(lockstring))
            raise LockException(message) from None
        if len(text) > MAX_LOCKSTRING:
            raise LockException(
                _("A lock string may have {limit} characters at most.").format(limit=MAX_LOCKSTRING)
            )
        found = self._parse_lockstring(text)
        for lock in found.values():
            if flaw := getattr(lock, "flaw", None):
                raise LockException(flaw)
        return found

    def reset(self) -> None:
        stored = getattr(self.obj, self._field, None)
        self._cache_locks(self.obj.lock_storage)
        self._stored = stored

    def add(self, lockstring: str | Iterable[str], validate_only: bool = False) -> Any:
        """Add locks, all or none. With `validate_only`, return (valid, error) instead."""
        try:
            found = self._read_new(lock_commands.as_typed(self.obj, lockstring))
        except LockException as error:
            if validate_only:
                return False, str(error)
            self._log_error(str(error))  # type: ignore[attr-defined]
            return False
        if validate_only:
            return True, None
        self.locks = {**self._current(), **found}
        self._save_locks()
        return True

    def replace(self, lockstring: str | Iterable[str]) -> bool:
        self.locks = self._read_new(lockstring)
        self._save_locks()
        return True

    def get(self, access_type: str | None = None) -> str:
        if not access_type:
            return str(self)
        lock = self._current().get(access_type)
        return text_of(lock) if lock else ""

    def remove(self, access_type: str) -> bool:
        if self._current().pop(access_type, None) is None:
            return False
        self._save_locks()
        return True

    delete = remove

    def append(self, access_type: str, lockstring: str, op: str = "or") -> None:
        """Join `lockstring` to the whole of the present lock, unless it is already part of it."""
        op, new = " ".join(op.lower().split()), lockstring.strip()
        if op not in _OPERATORS:
            raise LockException(_("op is one of {words}.").format(words=", ".join(_OPERATORS)))
        tree = getattr(self._read_new(f"{access_type}:{new}").get(access_type), "tree", None)
        if op != "or" and isinstance(tree, Or | lockparser.And):
            new = f"({new})"
        new = f"not {new}" if op.endswith("not") else new
        if (old := self._lock(access_type)) is None:
            self.add(f"{access_type}:{new}")
            return
        joiner, text = op.removesuffix(" not"), old.expression
        if joiner == "and" and isinstance(old.tree, Or):
            text = f"({text})"
        is_last_term = f" {joiner} {text}".lower().endswith(f" {joiner} {new}".lower())
        if not is_last_term and new.lower() not in _calls_joined_by(joiner, old.tree):
            self.add(f"{access_type}:{text} {joiner} {new}")

    def check(
        self,
        accessing_obj: Any,
        access_type: str,
        default: bool = False,
        no_superuser_bypass: bool = False,
        session: Any = None,
    ) -> bool:
        """Whether `accessing_obj` passes this access type's lock; `default` if there is none."""
        try:
            cache = local.cache  # the first steps of `subject_of`: a call would add a quarter
            subject = time.time() < cache.until and cache.subjects.get(id(accessing_obj))
            subject = subject or subject_of(accessing_obj)
            lock = self.locks.get(access_type)
            if not subject.special and getattr(self.obj, self._field, None) == self._stored:
                known: bool | None
                if self._on_command:
                    if (known := self._known_entry(subject, lock, access_type)) is not None:
                        return known
                elif type(lock) is Lock:
                    known = subject.answers.get(lock.final_memo)
                    if known or (known is False and access_type not in global_locks()):
                        return known
                elif lock is None and not (
                    access_type in OVERRULED or access_type in global_locks() or subject.is_mock
                ):
                    return default
            skips_locks = (subject.bypass or subject.is_mock) and not no_superuser_bypass
            decide = self._decide_with_zones if subject.held.zoned else self._decide
            allowed = skips_locks or decide(
                Ask(subject, accessing_obj, self.obj, access_type, session), access_type, default
            )
        except DatabaseAway:
            return False
        except Exception:
            logger.log_trace(f"The '{access_type}' lock failed, and so denies.")
            return False
        for watch in subject.watches:
            watch.saw_access(self.obj, access_type, allowed)
        return allowed

    def _known_entry(self, subject: Subject, lock: Any, access_type: str) -> bool | None:
        if access_type != "cmd" or type(lock) is not Lock or command_access.overlooking.get():
            return None
        return subject.answers.get((lock.memo, self.obj.key))

    def _decide_entry(self, ask: Ask, default: bool) -> bool:
        """Remembered if the subject alone has decided."""
        subject, who, command, _cmd, session, _is_placeless = ask
        live_answers, lock = local.cache.live_answers, self._lock("cmd")
        blocked = command_access.block(subject, who, command, session)
        allowed = not blocked and self._admits(subject, who, session, default)
        is_settled = local.cache.live_answers == live_answers
        if is_settled and lock and lock.memo and not command_access.overlooking.get():
            remember(subject, (lock.memo, command.key), allowed)
        return allowed

    def _decide(self, ask: Ask, access_type: str, default: bool) -> bool:
        if self._on_command and access_type == "cmd":
            return self._decide_entry(ask, default)
        lock = self._lock(access_type)
        allowed = default if lock is None else lock.test(ask)
        if not allowed and self._on_object and not (lock and lock.error):
            everywhere, asked = object_locks.global_lock(ask)
            allowed = allowed if everywhere is None else everywhere.test(asked)
        return allowed and not (access_type in OVERRULED and object_locks.why_shut(ask))

    def _decide_with_zones(self, ask: Ask, access_type: str, default: bool) -> bool:
        subject, who = ask.subject, ask.who

        def admits(asked: Subject) -> bool:
            lock, as_asked = self._lock(access_type), ask._replace(subject=asked)
            opens = object_locks.opens_in_zone(as_asked) and not (lock and lock.error)
            return opens or self._decide(as_asked, access_type, default)

        if not (self._on_command and access_type == "cmd"):
            return zones.either(
                subject, zones.counted_for_lock(subject, who, self.obj), who, admits
            )
        if zones.asked_as(subject, who, admits):
            return True
        by_zone = (subject, zones.stands_in(who), who, self.obj, admits)
        if command_access.is_play(*by_zone):
            return True
        is_let_in = command_access.is_guarded_work(*by_zone)
        self._has_let_in_by_zone |= is_let_in  # the grant may have run out when it starts
        return is_let_in

    def _admits(self, subject: Subject, who: Any, session: Any, default: bool = False) -> bool:
        """Whether a command's own lock lets `subject` run it."""
        if (lock := self._lock("cmd")) is None:
            return default
        test = lock.lent if command_access.is_lent(subject, who, self.obj, session) else lock.test
        return test(Ask(subject, who, self.obj, "cmd", session))

    def check_lockstring(
        self,
        accessing_obj: Any,
        lockstring: str,
        no_superuser_bypass: bool = False,
        default: bool = False,
        access_type: str | None = None,
    ) -> bool:
        """Check locks that are not stored. Without `access_type`, all of them must pass."""
        with suppress(Exception):  # what fails here fails again below, and is logged there
            subject = subject_of(accessing_obj)
            if (subject.bypass or subject.is_mock) and not no_superuser_bypass:
                return True
        found = self._parse_lockstring(_loose_locks(lockstring, access_type)).values()
        if not found:
            return default
        try:
            compiled = [e if isinstance(e, Lock) else locks.from_tuple(e) for e in found]

            def passes(asked: Subject) -> bool:
                return all(lock.test(Ask(asked, accessing_obj, self.obj)) for lock in compiled)

            subject = subject_of(accessing_obj)
            if not subject.held.zoned:
                return passes(subject)
            zoned = zones.counted_here(subject, accessing_obj)
            return zones.either(subject, zoned, accessing_obj, passes)
        except DatabaseAway:
            return False
        except Exception:
            logger.log_trace(f"The lock '{shorten(lockstring, 200)}' failed, and so denies.")
            return False
