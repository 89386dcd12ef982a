"""Reading a role's name, and what it is to carry, as they are typed."""

import re
from collections.abc import Callable

from permissions.audit.directory import current_graph
from permissions.checking.powers import POWERS
from permissions.checking.spoken import is_rank
from permissions.config import canonical, valid_name
from permissions.core.change_syntax import Tail, unquoted
from permissions.core.names import ANY_ZONE, GRANT, GROUP, POWER, fold, in_zone
from permissions.core.text import _

_GIVE = re.compile(r"(?i)give\s+(.+?)(\s+in\s+any\s+zone)?")


def role_named(typed: str) -> str:
    """The rank or the group that it would be."""
    name = canonical(unquoted(typed))
    return name if is_rank(name) else GROUP + fold(unquoted(typed)).removeprefix(GROUP)


def carried_item(typed: str, read_tail: Callable[[str], Tail]) -> str:
    """A power, `give <permission>` or a permission. In quotes, a power's word is a permission."""
    giving = _GIVE.fullmatch(typed)
    tail = read_tail(text := giving[1] if giving else typed)
    if tail.span.is_timed:
        raise ValueError(_("What a role carries has no end. Give the role for a time."))
    [word], is_quoted = tail.names, not text.startswith(tail.names[0])
    if giving:
        given = role_named(word) if role_named(word) in current_graph().roles else valid_name(word)
        return in_zone(GRANT + given, ANY_ZONE if giving[2] else tail.zone)
    if fold(word) == "give" and not is_quoted:
        raise ValueError(_("Say what they may give, as in: give approved"))
    is_power = POWER + fold(word) in POWERS and not is_quoted
    return in_zone(POWER + fold(word) if is_power else valid_name(word), tail.zone)
