"""Changes in words: as a refusal names them, and as the log shows them."""

import time
from functools import lru_cache

from django.utils import timezone

from permissions.changing.log import RAN_OUT, Entry
from permissions.checking.language import language
from permissions.config import display
from permissions.core.facts import LOCK, OWNED, Step
from permissions.core.text import _
from permissions.core.times import FOREVER, show_duration
from permissions.storage.models import LogEntry


def _attempts() -> dict[str, tuple[str, str]]:
    """For each kind of fact, what follows "You can't": to make it so, and to remove it."""
    return {
        "grant": (_("give {name}"), _("take away {name}")),
        "denial": (_("deny {name}"), _("lift the denial of {name}")),
        "offer": (_("offer {name}"), _("withdraw the offer of {name}")),
        "titles": (_("set the titles of {target}"), _("set the titles of {target}")),
        "inherit": (_("give {name} to {target}"), _("take {name} from {target}")),
        "depend": (_("change dependencies"), _("change dependencies")),
        "group": (_("create {target}"), _("delete {target}")),
        "label": (_("label {target}"), _("label {target}")),
        "policy": (_("change policies"), _("change policies")),
        "rule": (_("change rules"), _("change rules")),
    }


@lru_cache(maxsize=16)
def _descriptions(locale: str) -> tuple[dict[str, tuple[str, str]], dict[str, str]]:
    """The same as the log has it, and for what was altered. `_` goes by `locale`, the reader's."""
    made_and_removed = {
        "grant": (_("gave {name} to {target}"), _("took {name} from {target}")),
        "denial": (_("denied {name} to {target}"), _("lifted the denial of {name} on {target}")),
        "offer": (_("offered {name} to {target}"), _("ended the offer of {name} to {target}")),
        "titles": (_("set the titles of {target}"), _("removed the titles of {target}")),
        LOCK: (_("set the {name} lock of {target}"), _("removed the {name} lock of {target}")),
        "inherit": (_("let {target} inherit {name}"), _("stopped {target} inheriting {name}")),
        "depend": (_("made {target} depend on {name}"), _("stopped {target} depending on {name}")),
        "group": (_("created {target}"), _("deleted {target}")),
        "label": (_("labelled {target} ({name})"), _("unlabelled {target} ({name})")),
        "policy": (_("set the policy of {target}"), _("removed the policy of {target}")),
        "rule": (_("created the rule {target}"), _("deleted the rule {target}")),
    }
    altered = {
        "policy": _("changed the policy of {target}"),
        "rule": _("changed the rule {target}"),
    }
    return made_and_removed, altered


def _expiries() -> dict[str, str]:
    return {
        "grant": _("{name} ran out for {target}"),
        "denial": _("the denial of {name} on {target} ran out"),
        "offer": _("the offer of {name} to {target} lapsed"),
    }


def attempt_of(step: Step) -> str:
    fact = step.fact.kind + " {target} {name}"
    making, removing = _attempts().get(step.fact.kind, (f"set {fact}", f"remove {fact}"))
    wording = removing if step.after is None else making
    return wording.format(name=display(step.fact.name), target=display(step.fact.target)).strip()


def description_of(entry: LogEntry | Entry, target: str = "", name: str = "") -> str:
    """What changed, as in `gave smith to *ada for 2h`. The other two stand in for its own."""
    (described, altered), fact = _descriptions(language()), entry.kind + " {target} {name}"
    wording, removed = described.get(entry.kind, (f"set {fact}", f"removed {fact}"))
    if isinstance(entry, LogEntry) and entry.undoes == RAN_OUT:
        wording = _expiries()[entry.kind]
    elif entry.after is None:
        wording = removed
    elif entry.before is not None:
        wording = altered.get(entry.kind, wording)
    target = target or entry.target_name or display(entry.target)
    deed = wording.format(name=name or display(entry.name), target=target).strip()
    if entry.kind == LOCK:
        return _("{deed}: {after}. It was: {before}").format(
            deed=deed, after=entry.after or _("<None>"), before=entry.before or _("<None>")
        )
    if entry.kind == "titles" and entry.after:
        return f"{deed}: {', '.join(entry.after)}"
    if entry.kind in OWNED and entry.after:
        _fact, before, after = entry.step
        now = entry.time.timestamp()
        if entry.kind == "grant" and after.is_accepted and not (before and before.is_accepted):
            deed = _("{deed} (as offered)").format(deed=deed)
        end = after.span.end(now) if entry.kind == "offer" else after.end
        if end < FOREVER:
            return _("{deed} for {time}").format(deed=deed, time=show_duration(round(end - now)))
    return deed


def author_of(entry: LogEntry) -> str:
    if not entry.actor_name:
        return _("the clock") if entry.undoes == RAN_OUT else _("game code")
    if entry.trusted:
        return _("game code, for {who}").format(who=entry.actor_name)
    return str(entry.actor_name)


def age_of(entry: LogEntry) -> float:
    return time.time() - float(entry.time.timestamp())


def time_of(entry: LogEntry) -> str:
    moment = timezone.localtime(entry.time) if timezone.is_aware(entry.time) else entry.time
    return f"{moment:%Y-%m-%d %H:%M}"
