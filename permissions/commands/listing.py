"""Wording what someone has, and the log."""

from collections.abc import Iterable
from typing import Any

from permissions.changing.wording import author_of, deed_of, time_of
from permissions.checking.puppets import account_of, as_played
from permissions.checking.subjects import subject_of
from permissions.commands.base import labelled
from permissions.config import chain
from permissions.core.durations import FOREVER
from permissions.core.graph import path_to
from permissions.core.text import _
from permissions.explaining.causes import describe_rank, time_left
from permissions.storage.models import LogEntry

MOST_LINES = 500


def section(title: str, lines: list[str]) -> list[str]:
    shown = lines[:MOST_LINES]
    if len(lines) > MOST_LINES:
        shown.append(_("... and {count} more").format(count=len(lines) - MOST_LINES))
    return [title, *(f"  {line}" for line in shown)] if lines else []


def holdings(target: Any) -> list[str]:
    who = as_played(target)
    subject = subject_of(who)
    side = subject.own or (subject.account.side if subject.account else None)
    own = ", ".join(target.permissions.all()) or _("<None>")
    rank = describe_rank(subject, who)
    lines = [
        _("Permissions on {who}: {names}").format(who=target.key, names=own),
        rank[:1].upper() + rank[1:] + ".",
    ]
    if subject.bypass:
        lines.append(_("A SUPERUSER: passes every check until quelled."))
    timed = {name: end for name, end in (side.grants if side else {}).items() if end < FOREVER}
    lines += section(_("Timed:"), _with_time(timed))
    if subject.own and subject.account:
        title = (
            _("From account {name} (quelled, so not counted):")
            if subject.quelled
            else _("From account {name}:")
        )
        grants = _with_time(subject.account.side.grants)
        lines += section(title.format(name=account_of(who).username), grants)
    inherited = sorted(
        name
        for name, source in subject.held.items()
        if source and name not in subject.graph.ranks.levels
    )
    paths = [
        f"{labelled(name)}: {chain(path_to(name, subject.held))}" for name in inherited[:MOST_LINES]
    ]
    lines += section(_("Inherited:"), paths + inherited[MOST_LINES:])
    return lines + section(_("Denied:"), _with_time(subject.denials))


def _with_time(names: Any) -> list[str]:
    return [labelled(name) + time_left(names[name]) for name in sorted(names)]


def log_lines(entries: Iterable[LogEntry]) -> list[str]:
    lines = []
    for entry in entries:
        lines.append(f"{entry.pk:<5} {time_of(entry)}  {author_of(entry)}")
        lines.append(f"      {deed_of(entry)}")
        if entry.reason:
            lines.append("      " + _("because {reason}").format(reason=entry.reason))
    return lines or [_("Nothing is logged.")]
