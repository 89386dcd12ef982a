"""Whether a write is the command's own doing, or that of a hook which it has set off.

A builder chooses what a command writes. What a hook writes was chosen by the game's author.
Nothing but the call stack tells the two apart.
"""

import inspect
import sys
import traceback
from collections.abc import Callable, Container
from functools import cache, lru_cache
from types import CodeType, FrameType
from typing import Any, TypeVar

import evennia
from evennia.typeclasses.models import TypedObject

T = TypeVar("T")


def entering(work: Callable[[], T]) -> T:
    """Marks where a step of a command, or a web request, starts."""
    return work()


def as_hook(work: Callable[[], T]) -> T:
    """Makes `work` a hook's doing."""
    return work()


def hooks_under_way(*, outermost: bool = False, deleting: Any = None) -> list[str] | None:
    """The hooks between here and the start of the step. None outside any.

    `outermost` looks through commands that others have run. The `delete` of `deleting` is no hook.
    """
    found: list[str] = []
    so_far = None
    frame: FrameType | None = sys._getframe(1)
    while frame:
        if frame.f_code is entering.__code__:
            so_far = list(found)
            if not outermost:
                break
        elif _is_hook(frame, deleting):
            found.append(frame.f_code.co_name)
        frame = frame.f_back
    return so_far


def is_own_doing(*, outermost: bool = False, deleting: Any = None) -> bool:
    return not hooks_under_way(outermost=outermost, deleting=deleting)


def is_within(modules: Container[str]) -> bool:
    frames = (frame for frame, _line in traceback.walk_stack(sys._getframe(1)))
    return any(frame.f_globals.get("__name__", "") in modules for frame in frames)


def _is_hook(frame: FrameType, deleting: Any) -> bool:
    """A hook is a method that Evennia declares for a game to override. A name is not enough."""
    code = frame.f_code
    if code is as_hook.__code__ or code is _character_list_cleaner():
        return True
    is_event = code.co_name.startswith("at_")
    if not (code.co_argcount and (is_event or code.co_name in _typeclass_methods())):
        return False
    owner = frame.f_locals.get(code.co_varnames[0])
    kind: Any = owner if isinstance(owner, type) else type(owner)
    if not is_event and (owner is deleting or not issubclass(kind, TypedObject)):
        return False
    return _implements_evennias(kind, code)


@lru_cache(maxsize=1024)
def _implements_evennias(kind: type, code: CodeType) -> bool:
    """Whether `code` is a method of `kind`, and one of Evennia's classes has that method too."""
    name = code.co_name
    declaring = [cls for cls in kind.__mro__ if name in vars(cls)]
    is_method = any(
        code.co_qualname == f"{cls.__qualname__}.{name}"
        or getattr(inspect.unwrap(vars(cls)[name]), "__code__", None) is code
        for cls in declaring
    )
    return is_method and any(cls.__module__.startswith("evennia.") for cls in declaring)


@cache
def _typeclass_methods() -> frozenset[str]:
    """What Evennia offers a game to override, such as `msg` and `return_appearance`."""
    kinds = ("Object", "Character", "Room", "Exit", "Account", "Channel")
    names = (name for kind in kinds for name in vars(getattr(evennia, f"Default{kind}")))
    return frozenset(name for name in names if not name.startswith("_")) - {"execute_cmd"}


@cache
def _character_list_cleaner() -> Any:
    """Evennia saves an account's list of characters again whenever anything reads it."""
    from evennia.accounts.accounts import CharactersHandler  # needs evennia._init()

    return CharactersHandler._clean.__code__
