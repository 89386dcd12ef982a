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
from evennia.utils import logger

from permissions.checking import locks
from permissions.checking.answers import overlooking
from permissions.checking.lock_decision import decide, passes_all
from permissions.checking.locks import OPENED_BY_POWERS, OVERRULED, Ask, Lock, global_locks, text_of
from permissions.checking.subjects import subject_of
from permissions.core import lockparser
from permissions.core.lockparser import Or
from permissions.core.subject import Subject
from permissions.core.text import _, shorten
from permissions.hooks import lock_commands
from permissions.storage.cache import local
from permissions.storage.outages import DatabaseAway

MAX_LOCKSTRING = 10 * lockparser.MAX_LENGTH

_DECIDED_WITHOUT_LOCK = OVERRULED | OPENED_BY_POWERS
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

    def __init__(self, obj: Any) -> None:
        self.obj, self.locks = obj, {}
        if hasattr(obj, "db_lock_storage"):
            self._field = "db_lock_storage"
        self._on_command = isinstance(obj, Command)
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

    def compiled(self, access_type: str) -> Lock | None:
        """For `checking.locks.lock_of`. A game's own parser may have made a plain tuple."""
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
            wording = _("A lock string may have {limit} characters at most.")
            raise LockException(wording.format(limit=MAX_LOCKSTRING))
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
        lock_commands.hint_at_typos(self.obj, map(text_of, found.values()))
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
        if (old := self.compiled(access_type)) is None:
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
            subject = time.monotonic() < cache.until and cache.subjects.get(id(accessing_obj))
            if not subject or (subject.expires and time.time() >= subject.expires):
                subject = subject_of(accessing_obj)
            lock = self.locks.get(access_type)
            is_current = getattr(self.obj, self._field, None) == self._stored
            if is_current and not subject.special:
                known: bool | None
                if self._on_command:
                    if (known := self._known_entry(subject, lock, access_type)) is not None:
                        return known
                elif type(lock) is Lock:
                    known = subject.answers.get(lock.final_memo)
                    if known or (known is False and access_type not in global_locks()):
                        return known
                elif lock is None and not (
                    access_type in _DECIDED_WITHOUT_LOCK
                    or access_type in global_locks()
                    or subject.is_mock
                ):
                    return default
            allowed = (subject.bypass or subject.is_mock) and not no_superuser_bypass
            if not allowed:
                lock = lock if is_current and type(lock) is Lock else self.compiled(access_type)
                ask = Ask(subject, accessing_obj, self.obj, access_type, session)
                allowed = decide(ask, lock, default)
        except DatabaseAway:
            return False
        except Exception:
            logger.log_trace(f"The '{access_type}' lock failed, and so denies.")
            return False
        for watch in subject.watches:
            watch.saw_access(self.obj, access_type, allowed)
        return allowed

    def _known_entry(self, subject: Subject, lock: Any, access_type: str) -> bool | None:
        if access_type != "cmd" or type(lock) is not Lock or overlooking.get():
            return None
        return subject.answers.get((lock.memo, self.obj.key))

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
            return passes_all(compiled, subject_of(accessing_obj), accessing_obj, self.obj)
        except DatabaseAway:
            return False
        except Exception:
            logger.log_trace(f"The lock '{shorten(lockstring, 200)}' failed, and so denies.")
            return False
