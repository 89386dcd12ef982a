"""Whether a write is the command's own doing, or that of a hook which it has set off.

A builder chooses what a command writes. What a hook writes was chosen by the game's author.
Nothing but the call stack tells the two apart.
"""

import sys
import traceback
from collections.abc import Callable, Container
from functools import cache
from types import FrameType
from typing import Any, TypeVar

import evennia
from evennia.typeclasses.models import TypedObject

T = TypeVar("T")


def entering(action: Callable[[], T]) -> T:
    """Marks where a stretch of a command, or a web request, starts."""
    return action()


def at_hook(action: Callable[[], T]) -> T:
    """Makes `action` a hook's doing, as this function is named like one."""
    return action()


def hooks_under_way(*, outermost: bool = False, deleting: Any = None) -> list[str] | None:
    """The hooks between here and the start of the stretch. None outside any.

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


def is_inside(function: str) -> bool:
    frame: FrameType | None = sys._getframe(1)
    while frame and frame.f_code.co_name != function:
        frame = frame.f_back
    return frame is not None


def is_within(modules: Container[str]) -> bool:
    frames = (frame for frame, _line in traceback.walk_stack(sys._getframe(1)))
    return any(frame.f_globals.get("__name__", "") in modules for frame in frames)


def _is_hook(frame: FrameType, deleting: Any) -> bool:
    code = frame.f_code
    if code.co_name.startswith("at_") or code.co_qualname == "CharactersHandler._clean":
        return True
    if not (code.co_name in _typeclass_methods() and code.co_argcount):
        return False
    owner = frame.f_locals.get(code.co_varnames[0])
    is_typed = issubclass(owner if isinstance(owner, type) else type(owner), TypedObject)
    return is_typed and owner is not deleting


@cache
def _typeclass_methods() -> frozenset[str]:
    """What Evennia offers a game to override, such as `msg` and `return_appearance`."""
    kinds = ("Object", "Character", "Room", "Exit", "Account", "Channel")
    names = (name for kind in kinds for name in vars(getattr(evennia, f"Default{kind}")))
    return frozenset(name for name in names if not name.startswith("_")) - {"execute_cmd"}
