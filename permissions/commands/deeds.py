"""Giving, taking, denying and lifting: one procedure, and a row of wording for each."""

import time
from collections.abc import Callable
from typing import Any, NamedTuple

from evennia.accounts.models import AccountDB
from evennia.utils import logger

import permissions
from permissions.changing.validation import owner_key
from permissions.checking.language import speaking_to
from permissions.commands import advice
from permissions.commands.base import PermissionCommand
from permissions.config import canonical
from permissions.core import durations
from permissions.core.facts import Fact
from permissions.core.names import in_zone
from permissions.core.tails import Tail
from permissions.core.text import _
from permissions.explaining.listings import value_of


class Words(NamedTuple):
    done: str
    unchanged: str
    to_target: str


class Deed(NamedTuple):
    kind: str
    call: Callable[..., bool]
    timed: bool
    advise: Callable[[Any, str, str | None], list[str]]
    words: Callable[[], Words]  # in the language of the moment


GIVE = Deed(
    "grant",
    permissions.grant,
    True,
    advice.after_giving,
    lambda: Words(
        _("Permission '{name}' given to {who} ({kind}){span}."),
        _("Permission '{name}' is already defined on {who}, for good."),
        _("{by} gives you ({who}, {kind}) the permission '{name}'{span}."),
    ),
)
TAKE = Deed(
    "grant",
    permissions.revoke,
    False,
    advice.after_taking,
    lambda: Words(
        _("Permission {name} removed from {who}."),
        _("{who} ({kind}) was not given {name}, so nothing changed."),
        _("{by} revokes the permission {name} from you."),
    ),
)
DENY = Deed(
    "denial",
    permissions.deny,
    True,
    advice.after_denying,
    lambda: Words(
        _("Denied {name} to {who} ({kind}){span}."),
        _("{name} is already denied to {who}, for good."),
        _("{by} denies you {name}{span}."),
    ),
)
UNDENY = Deed(
    "denial",
    permissions.undeny,
    False,
    advice.after_lifting,
    lambda: Words(
        _("Lifted the denial of {name} on {who}."),
        _("{name} is not denied on {who} ({kind}), so nothing changed."),
        _("{by} lifts your denial of {name}."),
    ),
)


def perform(command: PermissionCommand, deed: Deed, target: Any, tail: Tail) -> list[str]:
    """Make the change, word a notice for the target, and return the reply."""
    caller, key = command.caller, owner_key(target)
    if tail.zone and deed.kind == "denial":
        raise ValueError(_("A denial binds everywhere, and takes no zone."))
    if tail.duration and not deed.timed:
        raise ValueError(_("Only giving and denying can be for a time."))
    typed = {Fact(deed.kind, key, in_zone(canonical(name), tail.zone)): name for name in tail.names}
    before = {fact: value_of(fact) for fact in typed if "\0" not in fact.name}
    notes = command._typo_notes(typed[fact] for fact in before)
    duration = [tail.duration] if deed.timed else []
    zone = {"zone": tail.zone} if tail.zone else {}
    if deed.call(target, tail.names, *duration, by=caller, reason=tail.reason, **zone):
        address = getattr(command.session, "address", None)
        logger.log_sec(f"Permissions: {command.raw_string!r} (Caller: {caller}, IP: {address}).")

    def worded(wording: str, name: str) -> str:
        span = tail.duration and durations.show(tail.duration.total_seconds())
        return wording.format(
            name=f"{name} in {tail.zone}" if tail.zone else name,
            who=target.key,
            kind=_("the Account") if isinstance(target, AccountDB) else _("the Object/Character"),
            by=caller.key,
            span=_(" for {time}").format(time=span) if span else "",
        )

    lines = []
    told: list[str] = []
    for fact, name in typed.items():
        changed = value_of(fact) != before[fact]
        reply = deed.words().done if changed else deed.words().unchanged
        lines += [worded(reply, name), *deed.advise(target, name, tail.zone)]
        if changed and deed.timed and (end := (before[fact] or {}).get("expires")):
            left = durations.show(end - time.time())
            lines.append(_("This replaces one that had {time} left.").format(time=left))
        if changed and target not in (caller, command.account):
            with speaking_to(target):
                told.append(worded(deed.words().to_target, name))
    if told:
        command._notices.append((target, "\n".join(told)))
    return lines + notes
