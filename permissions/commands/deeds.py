"""Giving, taking, denying and lifting: one procedure, and a row of wording for each."""

import time
from collections.abc import Callable
from typing import Any, NamedTuple

from evennia.accounts.models import AccountDB
from evennia.utils import logger

from permissions.changing import changes, grants
from permissions.changing.validation import owner_key
from permissions.checking.language import speaking_to
from permissions.commands import advice
from permissions.commands.base import PermissionCommand
from permissions.config import canonical
from permissions.core import durations
from permissions.core.facts import Change
from permissions.core.names import in_zone
from permissions.core.tails import Tail
from permissions.core.text import _


class Words(NamedTuple):
    done: str
    unchanged: str
    to_target: str


class Deed(NamedTuple):
    kind: str
    plan: Callable[[list[Any], list[str], Any, str | None], list[Change]]
    timed: bool
    advise: Callable[[Any, str, str | None], list[str]]
    words: Callable[[], Words]  # in the language of the moment


GIVE = Deed(
    "grant",
    grants.granting,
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
    grants.revoking,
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
    grants.denying,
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
    grants.undenying,
    False,
    advice.after_lifting,
    lambda: Words(
        _("Lifted the denial of {name} on {who}."),
        _("{name} is not denied on {who} ({kind}), so nothing changed."),
        _("{by} lifts your denial of {name}."),
    ),
)


def perform(command: PermissionCommand, deed: Deed, targets: list[Any], tail: Tail) -> list[str]:
    """Make the change, word a notice for each target, and return the reply."""
    caller = command.caller
    if tail.zone and deed.kind == "denial":
        raise ValueError(_("A denial binds everywhere, and takes no zone."))
    if tail.duration and not deed.timed:
        raise ValueError(_("Only giving and denying can be for a time."))
    typed = {in_zone(canonical(name), tail.zone): name for name in tail.names}
    plan = deed.plan(targets, tail.names, tail.duration, tail.zone)
    typos = command._typos(typed.values())
    if entries := changes.apply(plan, caller, tail.reason):
        address = getattr(command.session, "address", None)
        logger.log_sec(f"Permissions: {command.raw_string!r} (Caller: {caller}, IP: {address}).")
    before = {(entry.target, entry.name): entry.before for entry in entries}

    def worded(wording: str, target: Any, name: str) -> str:
        span = tail.duration and durations.show(tail.duration.total_seconds())
        return wording.format(
            name=f"{name} in {tail.zone}" if tail.zone else name,
            who=target.key,
            kind=_("the Account") if isinstance(target, AccountDB) else _("the Object/Character"),
            by=caller.key,
            span=_(" for {time}").format(time=span) if span else "",
        )

    lines, words = [], deed.words()
    for target in targets:
        key, changed = owner_key(target), []
        for stored, name in typed.items():
            is_changed = (key, stored) in before
            lines.append(worded(words.done if is_changed else words.unchanged, target, name))
            lines += deed.advise(target, name, tail.zone)
            if deed.timed and (end := (before.get((key, stored)) or {}).get("expires")):
                left = durations.show(end - time.time())
                lines.append(_("This replaces one that had {time} left.").format(time=left))
            changed += [name] if is_changed else []
        if changed and target not in (caller, command.account):
            with speaking_to(target):
                told = (worded(deed.words().to_target, target, name) for name in changed)
                command._notices.append((target, "\n".join(told)))
    return lines + typos.notes()
