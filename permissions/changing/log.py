"""The log, in words."""

from typing import Any

from django.db.models import Q
from django.utils import timezone

from permissions.core import durations
from permissions.core.text import _
from permissions.storage.config import display
from permissions.storage.models import LogEntry


def entries_about(target: str | None) -> Any:
    """Newest first: what was done to, by or with an owner's key or a name."""
    about = Q(target=target) | Q(actor=target) | Q(name=target) if target else Q()
    return LogEntry.objects.filter(about).order_by("-pk")


def author_of(entry: LogEntry) -> str:
    if not entry.actor_name:
        return _("game code")
    if entry.trusted:
        return _("game code, for {who}").format(who=entry.actor_name)
    return str(entry.actor_name)


def time_of(entry: LogEntry) -> str:
    moment = timezone.localtime(entry.time) if timezone.is_aware(entry.time) else entry.time
    return f"{moment:%Y-%m-%d %H:%M}"


def deed_of(entry: LogEntry) -> str:
    """What changed, as in `gave smith to *ada for 2h`."""
    made, removed = {
        "grant": (_("gave {name} to {target}"), _("took {name} from {target}")),
        "denial": (_("denied {name} to {target}"), _("lifted the denial of {name} on {target}")),
        "inherit": (_("let {target} inherit {name}"), _("stopped {target} inheriting {name}")),
        "depend": (_("made {target} depend on {name}"), _("stopped {target} depending on {name}")),
        "group": (_("created {target}"), _("deleted {target}")),
        "label": (_("labelled {target} ({name})"), _("unlabelled {target} ({name})")),
        "policy": (_("set the policy of {target}"), _("removed the policy of {target}")),
        "rule": (_("created the rule {target}"), _("deleted the rule {target}")),
    }[entry.kind]
    altered = {
        "policy": _("changed the policy of {target}"),
        "rule": _("changed the rule {target}"),
    }.get(entry.kind, made)
    wording = removed if entry.after is None else made if entry.before is None else altered
    deed = wording.format(
        name=display(entry.name), target=entry.target_name or display(entry.target)
    )
    if entry.kind in ("grant", "denial") and (expires := (entry.after or {}).get("expires")):
        span = durations.show(round(expires - entry.time.timestamp()))
        return _("{deed} for {time}").format(deed=deed, time=span)
    return deed
