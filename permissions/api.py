"""What `permissions.<name>` is. A function that changes something calls its command's action.

All of those take `by=` and `reason=`, and return whether anything changed.
"""

import logging
from collections.abc import Callable, Iterable, Mapping
from datetime import datetime, timedelta
from typing import Any

from permissions.audit.everyone.who_passes import holders as holders, who_can as who_can
from permissions.audit.explanations import explain as explain, explain_access as explain_access
from permissions.audit.history import entries_about
from permissions.audit.holdings import holdings as holdings
from permissions.checking.contexts import Context as Context
from permissions.checking.errors import Unauthorized as Unauthorized, UnknownUser as UnknownUser
from permissions.checking.labels import get_label as get_label
from permissions.checking.policies import get_policy as get_policy
from permissions.checking.providers import provide as provide
from permissions.checking.puppets import principal
from permissions.checking.rules import as_list, restrict as restrict
from permissions.config import game_time
from permissions.core.change_syntax import Tail
from permissions.core.sanctions import sanction_called
from permissions.core.times import FOR_GOOD, Span, span_of
from permissions.grants import actions as grants, edges, labels
from permissions.grants.undoing import undo_change
from permissions.groups import actions as groups
from permissions.moderation import actions as moderation
from permissions.moderation.records import sanctions as sanctions
from permissions.policies import actions as policies
from permissions.rules import actions as rules
from permissions.running.actions import Actor, Outcome
from permissions.running.decorators import (
    require_admin as require_admin,
    require_entity as require_entity,
    require_permission as require_permission,
)
from permissions.running.guarded import guarded as guarded
from permissions.running.safe_output import tell

Names = str | Iterable[str]
Duration = timedelta | str | None


def _do(action: Callable[..., Outcome], by: Any, *arguments: Any) -> bool:
    """The warnings that a command would give are worked out only if someone logs them."""
    logger = logging.getLogger("permissions")
    outcome = action(Actor(by, reads_replies=logger.isEnabledFor(logging.INFO)), *arguments)
    for warning in outcome.warnings:
        logger.info(warning)
    return bool(outcome.entries)


def _do_and_tell(action: Callable[..., Outcome], by: Any, *arguments: Any) -> bool:
    outcome = action(Actor(by), *arguments)
    for receiver, text in outcome.notices:
        tell(receiver, text)
    return bool(outcome.entries)


def _tail(name: Any, reason: str, zone: str | None = None, span: Span = FOR_GOOD) -> Tail:
    is_one = isinstance(name, str | bytes) or not isinstance(name, Iterable)
    return Tail([name] if is_one else list(name), zone, span, reason)


def grant(
    who: Any,
    name: Names,
    duration: Duration = None,
    *,
    by: Any = None,
    reason: str = "",
    zone: str | None = None,
    until: datetime | str | None = None,
    extend: bool = False,
    start: datetime | str | None = None,
) -> bool:
    """Give one name or a list. A permanent grant is never cut short by a timed one."""
    span = span_of(duration, until, extend, game_time(), start)
    return _do(grants.give, by, [principal(who)], _tail(name, reason, zone, span))


def revoke(
    who: Any, name: Names, *, by: Any = None, reason: str = "", zone: str | None = None
) -> bool:
    return _do(grants.take, by, [principal(who)], _tail(name, reason, zone))


def deny(
    who: Any,
    name: Names,
    duration: Duration = None,
    *,
    by: Any = None,
    reason: str = "",
    until: datetime | str | None = None,
    extend: bool = False,
) -> bool:
    """Overrule every grant of the name. A permanent denial is never cut short by a timed one."""
    span = span_of(duration, until, extend, game_time())
    return _do(grants.deny, by, [principal(who)], _tail(name, reason, span=span))


def undeny(who: Any, name: Names, *, by: Any = None, reason: str = "") -> bool:
    return _do(grants.lift, by, [principal(who)], _tail(name, reason))


def sanction(
    who: Any,
    kind: str,
    duration: Duration = None,
    *,
    by: Any = None,
    reason: str = "",
    until: datetime | str | None = None,
    extend: bool = False,
) -> bool:
    """`warn`, `mute`, `jail` or `ban` the account, or a character's account. They are told."""
    tail = _tail((), reason, span=span_of(duration, until, extend, game_time()))
    return _do_and_tell(moderation.impose, by, sanction_called(kind), [principal(who)], tail)


def lift(who: Any, kind: str, *, by: Any = None, reason: str = "") -> bool:
    tail = _tail((), reason)
    return _do_and_tell(moderation.lift, by, sanction_called(kind), [principal(who)], tail)


def log(about: Any = None, *, limit: int = 200) -> list[Any]:
    """The log's entries, newest first: all, or those about an account, object or permission."""
    if not isinstance(limit, int) or not 0 <= limit < 2**31:
        raise ValueError(f"limit is a count of entries, not {limit!r}.")
    return entries_about(about if about is None else principal(about), limit)


def undo(entry: Any, *, by: Any = None, reason: str = "") -> bool:
    """Take back an entry of the log, or that of this number, with all that was done with it."""
    number = entry if isinstance(entry, int) else getattr(entry, "pk", None)
    if type(number) is not int or not (number is entry or hasattr(entry, "sentence")):
        raise ValueError(f"undo takes an entry of the log, or its number, not {entry!r}.")
    return _do(undo_change, by, number, reason)


def inherit(
    holder: str, name: Names, *, by: Any = None, reason: str = "", zone: str | None = None
) -> bool:
    """Whoever holds `holder` holds `name`."""
    return _do(edges.inherit, by, holder, _tail(name, reason, zone))


def uninherit(
    holder: str, name: Names, *, by: Any = None, reason: str = "", zone: str | None = None
) -> bool:
    return _do(edges.uninherit, by, holder, _tail(name, reason, zone))


def depend(name: str, needed: Names, *, by: Any = None, reason: str = "") -> bool:
    """`name` passes only while `needed` passes."""
    return _do(edges.depend, by, name, _tail(needed, reason))


def undepend(name: str, needed: Names, *, by: Any = None, reason: str = "") -> bool:
    return _do(edges.undepend, by, name, _tail(needed, reason))


def set_label(
    name: str,
    text: str | None,
    description: str = "",
    locale: str | None = None,
    *,
    by: Any = None,
    reason: str = "",
) -> bool:
    """Label `name` in that language (by default the reader's). No text removes the label."""
    return _do(labels.set_label, by, name, text, description, locale, reason)


def create_group(group: str, *, by: Any = None, reason: str = "") -> bool:
    """An Admin who may use `perm` leads it, if nothing names it yet."""
    return _do(groups.create, by, groups.group_name(group), reason)


def delete_group(group: str, *, by: Any = None, reason: str = "") -> bool:
    """Delete the group with its titles, members, leaders, edges, labels and policy."""
    return _do(groups.delete, by, [groups.group_name(group)], reason)


def set_titles(group: str, titles: Iterable[str], *, by: Any = None, reason: str = "") -> bool:
    """Make the group a guild, or change its titles. They go from the lowest to the highest.

    A title that is left out goes with all that it carries, and its holders get the next lower.
    """
    return _do(groups.set_titles, by, groups.group_name(group), as_list(titles), reason)


def set_policy(
    holder: str, policy: Mapping[str, Any] | None, *, by: Any = None, reason: str = ""
) -> bool:
    """Replace the policy of `holder`. None, or an empty policy, removes it."""
    return _do(policies.set_policy, by, holder, policy, reason)


def add_rule(
    name: str,
    holders: Iterable[str],
    types: Iterable[str],
    actions: Iterable[str],
    constraints: Any = None,
    *,
    description: str = "",
    by: Any = None,
    reason: str = "",
) -> bool:
    """Create the rule, or replace the one of that name. A disabled rule stays disabled."""
    parts = {"holders": holders, "types": types, "actions": actions, "constraints": constraints}
    return _do(rules.create_or_replace, by, name, {**parts, "description": description}, reason)


def remove_rule(name: str, *, by: Any = None, reason: str = "") -> bool:
    return _do(rules.delete, by, name, reason)
