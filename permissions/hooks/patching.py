"""Replacing attributes of other packages, all or none, after checking they are as we expect."""

import functools
import inspect
from collections.abc import Callable
from dataclasses import dataclass
from importlib import import_module
from operator import attrgetter
from typing import Any, NamedTuple

from permissions.hooks.forwarding import forward
from permissions.running.steps import Function


@dataclass(frozen=True)
class Patch:
    target: str
    make: Callable[[Any], Any]  # from what is there to what replaces it
    required: bool = True
    accepts: tuple[str, ...] | None = None  # all the parameters that our version takes
    is_local: bool = False  # whether a function stays as it is for other modules that have it

    def locate(self) -> tuple[Any, str]:
        module, _, path = self.target.partition("(")[0].partition(":")
        *parents, name = path.split(".")
        return functools.reduce(getattr, parents, import_module(module)), name

    def problem(self) -> str | None:
        try:
            owner, name = self.locate()
        except (ImportError, AttributeError) as error:
            return f"{self.target} can't be found ({error})."
        if not hasattr(owner, name):
            return f"{self.target} is gone." if self.required else None
        relied_on = [p.strip() for p in self.target.partition("(")[2].rstrip(")").split(",")]
        if "(" not in self.target and self.accepts is None:
            return None
        try:
            takes = tuple(inspect.signature(getattr(owner, name)).parameters)
        except (TypeError, ValueError):
            return f"{self.target} is no longer a function."
        missing = any(p and p not in takes for p in relied_on)
        if missing or (self.accepts and takes != self.accepts[: len(takes)]):
            return f"{self.target} now takes ({', '.join(takes)})."
        return None

    def apply(self) -> None:
        owner, name = self.locate()
        old = inspect.getattr_static(owner, name, None)
        if inspect.ismodule(owner) and inspect.isfunction(old) and not self.is_local:
            value = forward(old, self.make)
        else:
            value = self.make(old)
        setattr(owner, name, value)
        if isinstance(value, functools.cached_property):
            value.__set_name__(owner, name)


class Part(NamedTuple):
    """The patches that one job needs. Without one that is not essential, the game can go on."""

    job: str
    patches: list[Patch]
    is_essential: bool = True


def apply_all(patches: list[Patch]) -> list[str]:
    """Apply every patch, or none and return what stands in the way."""
    problems = [problem for patch in patches if (problem := patch.problem())]
    if not problems:
        for patch in patches:
            patch.apply()
    return problems


def replace(target: str, value: Any) -> Patch:
    return Patch(target, lambda old: value)


def add(target: str, value: Any) -> Patch:
    return Patch(target, lambda old: value, required=False)


def keep(target: str, originals: dict[str, Any]) -> Patch:
    """Change nothing, but put the function aside under its name."""
    return Patch(target, lambda old: originals.setdefault(old.__name__, old))


def wrap(target: str, *wrappers: Function) -> Patch:
    """Each is called with what it wraps, and then the call's arguments. The last is outermost.

    Arguments that have no default come by position, however the caller gave them.
    """

    def make(original: Function) -> Function:
        inner = functools.reduce(
            lambda f, wrapper: functools.partial(wrapper, f), wrappers, original
        )
        required = _required_parameters(original)

        @functools.wraps(original)
        def replacement(*args: Any, **kwargs: Any) -> Any:
            while kwargs and len(args) < len(required) and required[len(args)] in kwargs:
                args = (*args, kwargs.pop(required[len(args)]))
            return inner(*args, **kwargs)

        return replacement

    return Patch(target, make)


def _required_parameters(function: Function) -> list[str]:
    parameters = inspect.signature(function).parameters.values()
    by_position = (p for p in parameters if p.kind <= p.POSITIONAL_OR_KEYWORD)
    return [p.name for p in by_position if p.default is p.empty]


def decorate(target: str, decorator: Callable[[Function], Function]) -> Patch:
    """For a method that is called many times for one line. It costs half of what `wrap` does."""
    return Patch(target, lambda original: functools.wraps(original)(decorator(original)))


def wrap_private(target: str, wrapper: Function) -> Patch:
    """For a module's own function that every typed line calls. It spares `wrap`'s extra frame."""
    return Patch(target, lambda original: functools.partial(wrapper, original), is_local=True)


def graft(target: str, ours: type, new: tuple[str, ...] = ()) -> list[Patch]:
    """Put the members of `ours` on their class. Public methods, unless `new`, must be there."""
    patches = []
    for name, member in vars(ours).items():
        is_method = inspect.isfunction(member)
        if is_method or isinstance(member, classmethod) or not name.startswith("__"):
            required = is_method and not name.startswith("_") and name not in new
            patch = replace(f"{target}.{name}", member)
            patches.append(Patch(patch.target, patch.make, required, _parameters_of(member)))
    return patches


def _parameters_of(member: Any) -> tuple[str, ...] | None:
    """None for what is no method, and for one that takes any names by position."""
    if not inspect.isfunction(member) or member.__code__.co_posonlyargcount:
        return None
    return tuple(inspect.signature(member).parameters)


def handler_property(target: str) -> list[Patch]:
    """Swap a `lazy_property` for a read-only property that runs no Python once it is filled."""
    owner, _, name = target.rpartition(".")

    def create(obj: Any) -> Any:
        return original[0](obj)

    def read_only(obj: Any, *value: Any) -> None:
        raise AttributeError(f"{name} is a handler. Use {name}.add() and {name}.remove().")

    def make(lazy: Any) -> property:
        original.append(lazy.func)
        return property(attrgetter(f"_{name}_handler"), read_only, read_only)

    original: list[Callable[[Any], Any]] = []
    return [
        add(f"{owner}._{name}_handler", functools.cached_property(create)),
        Patch(f"{target}.func", lambda func: func),
        Patch(target, make),
    ]
