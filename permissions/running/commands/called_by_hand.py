"""Commands whose hooks are called without Evennia's handler, as its test helper `call` does.

Whoever does that sets `raw_string` first, and that arms the command: its four hooks are shadowed
on the instance. The shadows are gone while a hook runs, and after `at_post_cmd`.
"""

import inspect
from contextvars import ContextVar
from typing import Any

from evennia.commands.command import Command

from permissions.running.commands.command_runs import HOOKS, CommandRun
from permissions.running.runs import current_run

dispatched: ContextVar[Any] = ContextVar("permissions_dispatched", default=None)


class _Hook:
    """Evennia may pickle one with its command, so the name and the fields must stay."""

    command: Any
    name: str
    run: CommandRun | None
    own: Any  # what the instance itself had under that name

    def __init__(self, command: Any, name: str, run: CommandRun | None, own: Any) -> None:
        vars(self).update(command=command, name=name, run=run, own=own)
        vars(self)["_armed_for"] = getattr(command, "caller", None) if run else None

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "run": None, "_armed_for": None}

    def _shadowed(self) -> Any:
        if self.own is not None:
            return self.own
        found = inspect.getattr_static(type(self.command), self.name)
        bind = getattr(type(found), "__get__", None)
        return bind(found, self.command, type(self.command)) if bind else found

    def __call__(self, *args: Any, **kwargs: Any) -> Any:
        if _is_running(self.command):
            return self._shadowed()(*args, **kwargs)
        run = self.run
        has_new_caller = run and self._armed_for is not getattr(self.command, "caller", None)
        if run is None or has_new_caller or (run.has_paused and self.name != "at_post_cmd"):
            run = CommandRun(self.command)
        disarm(self.command)
        try:
            return run.call(self.name, self._shadowed(), *args, **kwargs)
        finally:
            if self.name != "at_post_cmd":
                arm(self.command, run)

    def __getattr__(self, name: str) -> Any:
        """So that a test reaches its mock, as in `command.func.assert_called_once()`."""
        if name in ("__deepcopy__", "__setstate__") or "own" not in vars(self):
            raise AttributeError(name)
        return getattr(self._shadowed(), name)

    def __setattr__(self, name: str, value: Any) -> None:
        setattr(self._shadowed(), name, value)


def _is_running(command: Any) -> bool:
    run = current_run.get()
    return run is not None and run.command is command


def arm(command: Any, run: CommandRun | None = None) -> None:
    disarm(command)
    fields = vars(command)
    for name in HOOKS:
        fields[name] = _Hook(command, name, run, fields.get(name))


def disarm(command: Any) -> None:
    fields = getattr(command, "__dict__", {})
    for name in HOOKS:
        if isinstance(shadow := fields.get(name), _Hook):
            del fields[name]
            if shadow.own is not None:
                fields[name] = shadow.own


def copy_command(command: Any) -> Any:
    """The copy of an armed command must not call the original's hooks."""
    mixins: Any = super(Command, command)
    if hasattr(mixins, "__copy__"):
        twin = mixins.__copy__()
    else:
        twin = object.__new__(type(command))
        vars(twin).update(vars(command))
    if _Hook in map(type, map(vars(twin).get, HOOKS)):
        arm(twin)
    return twin


class RawString:
    """Behaves as the plain attribute that it stands for."""

    def __get__(self, command: Any, owner: Any = None) -> Any:
        if command is not None and "raw_string" in vars(command):
            return vars(command)["raw_string"]
        try:
            mixins: Any = super(Command, owner if command is None else command)
            return mixins.raw_string
        except AttributeError:
            raise AttributeError("This command has no attribute 'raw_string'") from None

    def __set__(self, command: Any, text: str) -> None:
        vars(command)["raw_string"] = text
        if dispatched.get() is not command and not _is_running(command):
            arm(command)

    def __delete__(self, command: Any) -> None:
        if vars(command).pop("raw_string", self) is self:
            raise AttributeError("raw_string")
