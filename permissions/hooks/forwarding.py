"""Replacing a module's function also for those who have imported it by name already.

They may keep it anywhere: in a global, a class, a default argument or a closure. So the function
itself is given new code, which calls its replacement.
"""

from collections.abc import Callable
from types import CodeType, FunctionType
from typing import Any


def forward(function: FunctionType, make: Callable[[Any], Any]) -> Any:
    """Have `function` call what `make` makes of its old self. Returns what should bear its name."""
    original = _copy_of(function)
    replacement = make(original)
    function.__code__ = _forwarding_code(len(function.__closure__ or ()))
    function.__kwdefaults__ = {"_forward_to": replacement}
    vars(function)["__wrapped__"] = original  # where `inspect` finds its signature
    # If the name keeps the same object, Evennia can still pickle an early import for a task.
    return function if getattr(replacement, "__wrapped__", None) is original else replacement


def _copy_of(function: FunctionType) -> FunctionType:
    copy = FunctionType(
        function.__code__, function.__globals__, None, function.__defaults__, function.__closure__
    )
    copy.__kwdefaults__ = function.__kwdefaults__
    copy.__qualname__, copy.__name__ = function.__qualname__, function.__name__
    copy.__module__, copy.__doc__ = function.__module__, function.__doc__
    vars(copy).update(vars(function))
    return copy


def _forwarding_code(cells: int) -> CodeType:
    """Python lets a function take only code that has as many closure cells as its own."""
    names = "".join(f"cell{number}, " for number in range(cells))
    call = f"_forward_to(*args, **kwargs) if _forward_to else ({names})"
    source = f"lambda {names}: lambda *args, _forward_to, **kwargs: {call}"
    code: CodeType = eval(compile(source, "<forwarded>", "eval"))(*range(cells)).__code__
    return code
