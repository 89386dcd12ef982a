"""What `lock` and `channel/lock` do to a lock: logging it, and keeping the names in it whole."""

import re
from collections.abc import Iterable
from typing import Any

from evennia.typeclasses.models import TypedObject

from permissions.audit.typos import Typos
from permissions.changing import log
from permissions.checking.command_names import evennia_classes
from permissions.core import lockparser
from permissions.core.lock_text import by_type
from permissions.core.text import _, with_likely
from permissions.running.actions import Actor
from permissions.running.call_stack import is_own_doing
from permissions.running.commands.command_runs import current_command_run
from permissions.running.runs import Run
from permissions.running.safe_output import tell
from permissions.storage.lock_index import asked_in

_QUOTES = re.compile(r"['\"]")
_PERMISSION_CALL = re.compile(r"(\b(?:p?perm|graph)\((?:[^()]|\([^()]*\))*\))")


def _locking(locked: Any) -> Run | None:
    run = current_command_run()
    if run is None or not isinstance(locked, TypedObject):
        return None
    classes = evennia_classes(run.command)
    switches = getattr(run.command, "switches", None) or ()
    is_meant = "CmdLock" in classes or (
        "CmdChannel" in classes and {"lock", "unlock"} & {*switches}
    )
    return run if is_meant and is_own_doing() else None


def as_typed(locked: Any, lockstring: Any) -> Any:
    """`lock` strips all quotes, so `not perm(group:thieves' guild)` would name nobody."""
    run = _locking(locked)
    typed = getattr(run.command, "rhs", None) if run else None
    if not (run and isinstance(typed, str)) or _QUOTES.sub("", typed) != lockstring:
        return lockstring
    parts = _PERMISSION_CALL.split(typed)
    kept = "".join(
        part if place % 2 and _needs_its_quotes(part) else _QUOTES.sub("", part)
        for place, part in enumerate(parts)
    )
    if kept != lockstring:
        tell(
            run.caller,
            _("The permissions keep their quotes: {lock}").format(lock=kept),
            run.session,
        )
    return kept


def _needs_its_quotes(call: str) -> bool:
    """Those round a name change nothing."""

    def names(text: str) -> object:
        try:
            return getattr(lockparser.parse(f"x:{text}").tree, "args", None)
        except lockparser.LockSyntaxError:
            return None

    return names(call) != names(_QUOTES.sub("", call))


def hint_at_typos(locked: Any, lockstrings: Iterable[str]) -> None:
    """Before they are saved, which puts what they name in use."""
    if run := _locking(locked):
        for name, likely in Typos(sorted(asked_in(lockstrings)), run.caller).likely().items():
            if likely:
                text = _("Note: nobody has the permission '{name}'.").format(name=name)
                tell(run.caller, with_likely(text, likely), run.session)


def note_saved(locked: Any, before: str | None, after: str) -> None:
    if run := _locking(locked):
        entries = log.note_locks(locked, by_type(before), by_type(after), run.caller)
        Actor(run.caller).record(entries)
