"""Changes in words: as a refusal names them, and as the log shows them."""

from django.utils import timezone

from permissions.config import display
from permissions.core import durations
from permissions.core.facts import Fact, Step
from permissions.core.text import _
from permissions.storage.models import LogEntry


def attempt_of(step: Step) -> str:
    fact: Fact = step.fact
    making, removing = {
        "grant": (_("give {name}"), _("take away {name}")),
        "denial": (_("deny {name}"), _("lift the denial of {name}")),
        "inherit": (_("give {name} to {target}"), _("take {name} from {target}")),
        "depend": (_("change dependencies"),) * 2,
        "group": (_("create {target}"), _("delete {target}")),
        "label": (_("label {target}"),) * 2,
        "policy": (_("change policies"),) * 2,
        "rule": (_("change rules"),) * 2,
    }[fact.kind]
    return (making if step.after is not None else removing).format(
        name=display(fact.name), target=display(fact.target)
    )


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
