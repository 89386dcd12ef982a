"""How plain Evennia reads a lock or a rank, for reporting where we read it otherwise."""

import itertools
import re
from contextvars import ContextVar
from types import SimpleNamespace
from typing import Any

from django.conf import settings
from evennia.locks.lockhandler import LockException, get_all_lockfuncs

from permissions.checking import locks
from permissions.checking.contexts import temporarily
from permissions.checking.locks import Lock
from permissions.config import canonical, config
from permissions.core.lockcompiler import calls, compile_tree
from permissions.core.names import AUTHORITY, is_identity, is_wildcard

_MOST_TRIED = 10  # terms whose every combination is tried

# Evennia's own functions by name, handed over before they are replaced.
originals: dict[str, Any] = {}
is_imitating: ContextVar[bool] = ContextVar("permissions_imitating", default=False)


def reading(text: str) -> Any:
    """Evennia's own parser's tuple for one lock; None if it refuses."""
    if ":" not in text:
        return None
    get_all_lockfuncs()  # its parser expects the registry filled
    try:
        return next(
            iter(originals["_parse_lockstring"](SimpleNamespace(obj=None), text).values()), None
        )
    except LockException:
        return None


def difference(lock: Lock, theirs: Any) -> str | None:
    """How a lock that both read means something else to us."""
    template, functions, _text = theirs
    if len(functions) != len(lock.bound):
        return "Evennia saw other lock functions in it. Check whom it lets in now."
    for (_ours, *we_pass), (_its, *it_passed) in zip(lock.bound.values(), functions, strict=True):
        if we_pass != it_passed:
            return f"the lock function now gets {we_pass[0]}. Evennia gave it {it_passed[0]}."
    if not _same_logic(lock, locks.from_tuple(theirs)):
        before = template % tuple(call.text for call in lock.bound)
        return f"it now works as written. Evennia read it as {before}"
    for call, (_function, args, _kwargs) in lock.bound.items():
        if re.fullmatch("p?perm(_above)?", call.name) and args:
            level = config().ranks.levels.get(canonical(args[0]))
            if level is None and call.name.endswith("_above"):
                return f"{call.text} now lets nobody in, as {args[0]} is no rank."
            if level != _level_asked(args[0].lower()) or is_identity(canonical(args[0])):
                return f"{args[0]} meant something else in Evennia. Check whom it lets in now."
    return None


def _same_logic(one: Lock, other: Lock) -> bool:
    if not (one.tree and other.tree) or len(one.bound) > _MOST_TRIED:
        return one[0] == other[0]

    def table(tree: Any) -> list[bool]:
        places = {call: place for place, (call, _negated) in enumerate(calls(tree))}
        test: Any = compile_tree(tree, lambda call, _negated: lambda values: values[places[call]])
        return [test(values) for values in itertools.product((False, True), repeat=len(places))]

    return table(one.tree) == table(other.tree)


def _level(entry: str) -> int | None:
    entries = [name.lower() for name in settings.PERMISSION_HIERARCHY]
    return config().ranks.levels[f"{AUTHORITY}{entries.index(entry)}"] if entry in entries else None


def _level_asked(name: str) -> int | None:
    return _level(name) if _level(name) is not None else _level(name.removesuffix("s"))


def held_differently(tag: str) -> bool:
    """Whether holding this permission tag means something else to us."""
    name = canonical(tag)
    level = config().ranks.levels.get(name)
    return (
        level != _level(tag.lower().removesuffix("s"))
        or is_wildcard(name)
        or (level is None and is_identity(name))
    )


def passes_permstring(who: Any, name: str) -> bool:
    """As without the app, through a typeclass's own `check_permstring` if it has one."""
    with temporarily(is_imitating, True):
        return bool(who.check_permstring(name))
