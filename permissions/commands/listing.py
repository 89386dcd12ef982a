"""Wording what someone has, and the log."""

from collections.abc import Iterable
from typing import Any

from permissions.changing.wording import author_of, deed_of, time_of
from permissions.commands.base import labelled
from permissions.config import chain
from permissions.core.graph import path_to
from permissions.core.text import _
from permissions.explaining.causes import time_left
from permissions.explaining.holdings import holdings_of

MOST_LINES = 500


def section(title: str, lines: list[str], count: int = 0) -> list[str]:
    """`count` is how many there are, if `lines` has only the first."""
    shown = lines[:MOST_LINES]
    if left_out := max(count, len(lines)) - len(shown):
        shown.append(_("... and {count} more").format(count=left_out))
    return [title, *(f"  {line}" for line in shown)] if lines else []


def holdings(target: Any) -> list[str]:
    held = holdings_of(target)
    own = ", ".join(held.permanent) or _("<None>")
    lines = [
        _("Permissions on {who}: {names}").format(who=target.key, names=own),
        held.rank[:1].upper() + held.rank[1:] + ".",
    ]
    if held.bypasses:
        lines.append(_("A SUPERUSER: passes every check until quelled."))
    lines += section(_("Timed:"), _with_time(held.timed))
    lines += section(_("In a zone:"), _with_time(held.in_zones))
    if held.account:
        title = (
            _("From account {name} (quelled, so not counted):")
            if held.quelled
            else _("From account {name}:")
        )
        lines += section(title.format(name=held.account.username), _with_time(held.from_account))
    shown, only_counted = held.inherited[:MOST_LINES], held.inherited[MOST_LINES:]
    paths = [f"{labelled(name)}: {chain(path_to(name, held.reach))}" for name in shown]
    lines += section(_("Inherited:"), paths + only_counted)
    return lines + section(_("Denied:"), _with_time(held.denied))


def _with_time(names: Any) -> list[str]:
    return [labelled(name) + time_left(names[name]) for name in sorted(names)]


def log_lines(entries: Iterable[Any]) -> list[str]:
    lines = []
    for entry in entries:
        lines.append(f"{entry.pk:<5} {time_of(entry)}  {author_of(entry)}")
        lines.append(f"      {deed_of(entry)}")
        if entry.reason:
            lines.append("      " + _("because {reason}").format(reason=entry.reason))
    return lines or [_("Nothing is logged.")]
