"""Whom an action is being done for."""

import os
import random
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar

from evennia.typeclasses.models import TypedObject

from permissions.checking.puppets import Played, account_of, principal, puppet_of
from permissions.storage import keys

T = TypeVar("T")

entered: ContextVar[tuple["Context", ...]] = ContextVar("permissions_contexts", default=())
session_in_use: ContextVar[Any] = ContextVar("permissions_session", default=None)


_dice = random.Random()  # a system call for each id would be a fiftieth of a short command
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_dice.seed)


def _new_id() -> str:
    return f"{_dice.getrandbits(128):032x}"


@dataclass(frozen=True)
class Context:
    """Pass it as `context=` or `by=`, or enter it with `with`. Without a user it is the system."""

    user_id: int | None = None
    parent_id: str | None = None
    id: str = field(default_factory=_new_id)
    _who: Any = field(default=None, repr=False, compare=False, kw_only=True)

    @classmethod
    def of(cls, who: Any) -> "Context":
        """The context of an account, object or session. It is never the system's."""
        account, parent, acting = account_of(who), cls.current(), principal(who)
        if acting is None:  # a session stands for nobody only until it logs in
            acting = Played(None, None) if who is None else who
        return cls(account.id if account else None, parent.id if parent else None, _who=acting)

    @classmethod
    def current(cls) -> "Context | None":
        """The innermost entered context. Commands and guarded entry points enter their own."""
        contexts = entered.get()
        return contexts[-1] if contexts else None

    def child(self) -> "Context":
        """A context for the same user, for something that this action causes."""
        return replace(self, parent_id=self.id, id=_new_id())

    def __reduce__(self) -> tuple[Any, ...]:
        """Evennia drops an argument that it can't pickle, and the call would be the system's."""
        acting = puppet_of(self._who) or self._who
        key = keys.key_of(acting) if isinstance(acting, TypedObject) else ""
        return _unpickled, (self.user_id, self.parent_id, self.id, None if acting is None else key)

    def __enter__(self) -> "Context":
        entered.set((*entered.get(), self))
        return self

    def __exit__(self, *error: object) -> None:
        # An abandoned generator is unwound during someone else's work, whose contexts must stay.
        contexts = entered.get()
        for place in reversed(range(len(contexts))):
            if contexts[place] is self:
                entered.set(contexts[:place] + contexts[place + 1 :])
                return


def _unpickled(user_id: int | None, parent_id: str | None, id_: str, key: str | None) -> Context:
    """Stored by this path. Whoever is gone since is nobody."""
    who = None if key is None else keys.owner_of(key) or Played(None, None)
    return Context(user_id, parent_id, id_, _who=who)


class OwnContexts:
    """The contexts of one piece of work. They last over its pauses, and reach nothing else."""

    def __init__(self, *more: Context, within: "OwnContexts | None" = None) -> None:
        self._entered: tuple[Context, ...] = (
            *(within._entered if within else entered.get()),
            *more,
        )

    def run(self, action: Callable[[], T]) -> T:
        token = entered.set(self._entered)
        try:
            return action()
        finally:
            self._entered = entered.get()
            entered.reset(token)


@contextmanager
def temporarily(variable: ContextVar[T], value: T) -> Iterator[None]:
    """The paths that every command takes set theirs by hand, to spare the call."""
    token = variable.set(value)
    try:
        yield
    finally:
        variable.reset(token)


@contextmanager
def shadowed(obj: Any, method: str, replacement: Callable[..., Any]) -> Iterator[None]:
    """On that one instance, for a call of Evennia's that takes no argument for what we need."""
    own = vars(obj).get(method)  # a test's, perhaps
    vars(obj)[method] = replacement
    try:
        yield
    finally:
        del vars(obj)[method]
        vars(obj).update({method: own} if own else {})
