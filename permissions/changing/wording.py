"""Changes in words: as a refusal names them, and as the log shows them."""

import time
from functools import lru_cache
from typing import NamedTuple

from django.utils import timezone

from permissions.changing.log import Entry
from permissions.checking.language import language
from permissions.config import display
from permissions.core import durations
from permissions.core.facts import LOCK, OWNED, Step
from permissions.core.text import _
from permissions.storage.models import LogEntry


class _Words(NamedTuple):
    making: str  # after "You can't"
    removing: str
    made: str  # in the log
    removed: str
    altered: str = ""  # if it reads otherwise than `made`


def _words(kind: str) -> _Words:
    return _words_in(language(), kind)


@lru_cache(maxsize=64)
def _words_in(locale: str, kind: str) -> _Words:
    """`locale` is the reader's, which `_` goes by."""
    match kind:
        case "grant":
            return _Words(
                _("give {name}"),
                _("take away {name}"),
                _("gave {name} to {target}"),
                _("took {name} from {target}"),
            )
        case "denial":
            return _Words(
                _("deny {name}"),
                _("lift the denial of {name}"),
                _("denied {name} to {target}"),
                _("lifted the denial of {name} on {target}"),
            )
        case "offer":
            return _Words(
                _("offer {name}"),
                _("withdraw the offer of {name}"),
                _("offered {name} to {target}"),
                _("ended the offer of {name} to {target}"),
            )
        case "titles":
            return _Words(
                _("set the titles of {target}"),
                _("set the titles of {target}"),
                _("set the titles of {target}"),
                _("removed the titles of {target}"),
            )
        case "lock":
            return _Words(
                "",
                "",
                _("set the {name} lock of {target}"),
                _("removed the {name} lock of {target}"),
            )
        case "inherit":
            return _Words(
                _("give {name} to {target}"),
                _("take {name} from {target}"),
                _("let {target} inherit {name}"),
                _("stopped {target} inheriting {name}"),
            )
        case "depend":
            return _Words(
                _("change dependencies"),
                _("change dependencies"),
                _("made {target} depend on {name}"),
                _("stopped {target} depending on {name}"),
            )
        case "group":
            return _Words(
                _("create {target}"),
                _("delete {target}"),
                _("created {target}"),
                _("deleted {target}"),
            )
        case "label":
            return _Words(
                _("label {target}"),
                _("label {target}"),
                _("labelled {target} ({name})"),
                _("unlabelled {target} ({name})"),
            )
        case "policy":
            return _Words(
                _("change policies"),
                _("change policies"),
                _("set the policy of {target}"),
                _("removed the policy of {target}"),
                _("changed the policy of {target}"),
            )
        case "rule":
            return _Words(
                _("change rules"),
                _("change rules"),
                _("created the rule {target}"),
                _("deleted the rule {target}"),
                _("changed the rule {target}"),
            )
    fact = kind + " {target} {name}"
    return _Words(f"set {fact}", f"remove {fact}", f"set {fact}", f"removed {fact}")


def attempt_of(step: Step) -> str:
    words = _words(step.fact.kind)
    wording = words.removing if step.after is None else words.making
    return wording.format(name=display(step.fact.name), target=display(step.fact.target)).strip()


def deed_of(entry: LogEntry | Entry, target: str = "", name: str = "") -> str:
    """What changed, as in `gave smith to *ada for 2h`. The other two stand in for its own."""
    words = _words(entry.kind)
    wording = words.made
    if entry.after is None:
        wording = words.removed
    elif entry.before is not None and words.altered:
        wording = words.altered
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
        if end < durations.FOREVER:
            return _("{deed} for {time}").format(deed=deed, time=durations.show(round(end - now)))
    return deed


def author_of(entry: LogEntry) -> str:
    if not entry.actor_name:
        return _("game code")
    if entry.trusted:
        return _("game code, for {who}").format(who=entry.actor_name)
    return str(entry.actor_name)


def age_of(entry: LogEntry) -> float:
    return time.time() - float(entry.time.timestamp())


def time_of(entry: LogEntry) -> str:
    moment = timezone.localtime(entry.time) if timezone.is_aware(entry.time) else entry.time
    return f"{moment:%Y-%m-%d %H:%M}"
