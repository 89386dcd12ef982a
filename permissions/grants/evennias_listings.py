"""Adding to `access` and `examine` what is in no tag: timed and accepted grants, and denials."""

from collections.abc import Callable
from typing import Any

from evennia.typeclasses.models import TypedObject

from permissions.audit.holdings import own_names
from permissions.checking.causes import time_left
from permissions.checking.puppets import account_of, display_name, puppet_of
from permissions.checking.spoken import spoken
from permissions.config import canonical, display
from permissions.core.names import is_reserved
from permissions.core.sanctions import SANCTIONS
from permissions.core.text import _
from permissions.running.safe_output import as_text, tell
from permissions.running.steps import Function


def _untagged(owner: Any, say: Callable[[str], str]) -> list[str]:
    if not issubclass(type(owner), TypedObject):
        return []
    _owner, grants, denials = own_names(owner)
    tagged = set(map(canonical, owner.permissions.all()))
    given = [say(n) + time_left(end) for n, end in sorted(grants.items()) if n not in tagged]
    return given + [_denial(name, say) + time_left(end) for name, end in sorted(denials.items())]


def _denial(name: str, say: Callable[[str], str]) -> str:
    if name in SANCTIONS and is_reserved(name):
        return SANCTIONS[name].words().state
    return _("{name} is denied").format(name=say(name))


def completing_access(func: Function, self: Any) -> Any:
    result = func(self)
    for owner in filter(None, (puppet_of(self.caller), account_of(self.caller))):
        if more := _untagged(owner, spoken):
            tell(self.caller, f"{display_name(owner)}: {'; '.join(more)}")
    return result


def completing_examine(
    format_permissions: Function, /, self: Any, *args: Any, **kwargs: Any
) -> Any:
    listed = format_permissions(self, *args, **kwargs)
    [owner] = *args, *kwargs.values()
    more = list(map(as_text, _untagged(owner, display)))
    return "; ".join(filter(None, (listed, *more))) if more else listed
