"""A logged change in words. The log, the actor's reply and the notice to a player all use these."""

import time
from collections.abc import Callable, Iterable
from datetime import datetime
from typing import TypeVar

from django.utils import timezone

from permissions.changing.log import Entry
from permissions.checking import spoken
from permissions.checking.spoken import group_called, is_group, is_whole_group, mentioned, title_of
from permissions.config import display, game_time
from permissions.core import policies, policy_parts
from permissions.core.facts import ABOUT_OWNER, APPEAL, HANDOVER, LOCK, OWNED, PENDING, Action, Step
from permissions.core.grants import Grant, end_of, is_coming
from permissions.core.names import GRANT, GROUP, WARNED, is_reserved
from permissions.core.sanctions import SANCTIONS
from permissions.core.text import _, as_sentence, some_of, with_article, with_reason
from permissions.core.times import FOREVER, Span, show_duration, show_moment
from permissions.storage.cache import local
from permissions.storage.models import LogEntry

AnyEntry = TypeVar("AnyEntry", LogEntry, Entry)
Show = Callable[[str], str]  # from the words for a part, what is to stand in their place
Phrase = tuple[str, str]  # a wording, and the words for its {name}

_TAKING = (Action.TAKE, Action.DROP)  # after which a part that was given outright may stay
_ANSWERING = (Action.ACCEPT, Action.APPROVE)
_REPLACING = (Action.GIVE, *_ANSWERING, Action.PROMOTE, Action.DEMOTE, Action.RETITLE)
_MOST_OF_A_POLICY = 3  # entries


def description_of(
    entry: LogEntry | Entry, target: Show = str, name: Show = str, *, to_target: bool = False
) -> str:
    """What was done, as in `muted Dora for 1h`. With `to_target`, as in `muted you for 1h`."""
    if entry.kind == APPEAL and not entry.after:
        appellant = _("{who}'s").format(who=target(spoken.person_called(entry.target_name)))
        return _("turned down {whose} appeal").format(whose=_("your") if to_target else appellant)
    if entry.kind not in OWNED:
        return _of_set_up(entry, target, name)
    (_kind, _key, held), before, after = entry.step
    is_personal = held in SANCTIONS or is_group(held)  # and so the account's star says nothing
    who = target(spoken.person_called(entry.target_name) if is_personal else entry.target_name)
    whose = _("{who}'s").format(who=who)
    if to_target:
        who, whose = _("you"), _("your")
    now = entry.time.timestamp()
    end = after.span.end(now) if after and entry.kind in PENDING else end_of(after)
    is_timed = now < end < FOREVER and entry.action not in _TAKING
    was_timed = entry.kind not in PENDING and now < end_of(before) < FOREVER
    starts_later, was_coming = is_coming(after, now), is_coming(before, now)
    if starts_later or was_coming or held == WARNED:  # which no length of time describes
        is_timed = False
    added = round(end - before.end) if is_timed and was_timed else 0
    if is_retimed := bool(added) and entry.action not in _ANSWERING:
        wording, thing = _retimed(entry.kind, held, added)
    else:
        wording, thing = _of_person(entry, held, end)
    title = title_of(held) or ""
    deed = wording.format(
        who=who,
        whose=whose,
        name=name(thing),
        title=title,
        a_title=with_article(title),
        time=_length(abs(added)),
        moment=is_retimed and _moment(end, now),
    )
    if starts_later or (was_coming and after):
        return deed + span_of_grant(after, now)
    if is_timed and not is_retimed:
        return _("{deed} for {time}").format(deed=deed, time=_length(end - now))
    return deed


def span_of_grant(grant: Grant, now: float) -> str:
    """As in ` from 2030-01-05 00:00 UTC until 2030-01-07 00:00 UTC`."""
    start = grant.start if is_coming(grant, now) else 0.0
    span = Span(until=grant.end if grant.end < FOREVER else None, start=start)
    return span.in_words(datetime.fromtimestamp(now, game_time().tzinfo))


def _of_person(entry: LogEntry | Entry, name: str, end: float) -> Phrase:
    if entry.kind == "request" or (entry.action == Action.APPROVE and entry.after):
        return _requested(name, entry.action, is_made=bool(entry.after))
    if entry.action == Action.EXPIRE:
        return _ran_out(entry.kind, name)
    if entry.kind == "denial":
        return _denied(name, is_made=bool(entry.after))
    if entry.kind == "offer":
        return _offered(name) if entry.after else _offer_ended(name, entry.action)
    if entry.action in _TAKING or not entry.after:
        return _taken(name, entry.action)
    return _given(name, entry.action, end)


def _given(name: str, action: str, end: float) -> Phrase:
    if title_of(name):
        wordings: dict[str, str] = {
            Action.PROMOTE: _("promoted {who} to {title} in {name}"),
            Action.DEMOTE: _("demoted {who} to {title} in {name}"),
            Action.ACCEPT: _("joined {name} as {a_title}"),
        }
        return wordings.get(action, _("made {who} {a_title} in {name}")), group_called(name)
    if action != Action.ACCEPT and spoken.is_role(name):
        return _("made {who} {name}"), spoken.as_role(name)
    if is_group(name):
        wording = _("joined {name}") if action == Action.ACCEPT else _("added {who} to {name}")
        return wording, group_called(name)
    if action == Action.ACCEPT:
        return _("accepted {name}"), mentioned(name)
    if spoken.is_rank(name):
        return _("made {who} {name}"), with_article(spoken.spoken(name))
    if led := _led(name):
        return _("made {who} a leader of {name}"), led
    return _("lent {who} {name}") if end < FOREVER else _("gave {who} {name}"), mentioned(name)


def _taken(name: str, action: str) -> Phrase:
    if action == Action.DROP:
        left = _("left {name}"), group_called(name)
        return left if is_group(name) else (_("gave up {name}"), mentioned(name))
    if action == Action.EXPEL:
        return _("expelled {who} from {name}"), group_called(name)
    if is_whole_group(name) and not spoken.is_role(name):
        return _("removed {who} from {name}"), group_called(name)
    return _("took {name} from {who}"), mentioned(name)


def _led(name: str) -> str | None:
    """The group that this permission makes someone a leader of."""
    group = name.removeprefix(GRANT)
    is_led = group != name and is_whole_group(group) and not spoken.is_role(group)
    return group_called(group) if is_led else None


def _denied(name: str, *, is_made: bool) -> Phrase:
    if name in SANCTIONS:
        words = SANCTIONS[name].words()
        return words.imposed if is_made else words.lifted, ""
    if is_whole_group(name):
        made, lifted = _("suspended {who} from {name}"), _("ended {whose} suspension from {name}")
        return made if is_made else lifted, group_called(name)
    wording = _("denied {who} {name}") if is_made else _("stopped denying {who} {name}")
    return wording, mentioned(name)


def _offered(name: str) -> Phrase:
    if is_whole_group(name):
        return _("invited {who} to join {name}"), group_called(name)
    return _("offered {who} {name}"), mentioned(name)


def _offer_ended(name: str, action: str) -> Phrase:
    wordings: dict[str, str] = {
        Action.ACCEPT: _("accepted the offer of {name}"),
        Action.DECLINE: _("declined the offer of {name}"),
        "": _("ended the offer of {name} to {who}"),
    }
    return wordings.get(action, _("withdrew the offer of {name} to {who}")), mentioned(name)


def _requested(name: str, action: str, *, is_made: bool) -> Phrase:
    if action == Action.APPROVE and is_made and title_of(name):
        return _("approved {whose} request to join {name} as {a_title}"), group_called(name)
    wordings: dict[str, str] = {
        Action.ASK: _("asked for {name}"),
        Action.WITHDRAW: _("withdrew the request for {name}"),
        Action.APPROVE: _("approved {whose} request for {name}"),
        Action.REFUSE: _("refused {whose} request for {name}"),
        Action.EXPIRE: _("{whose} request for {name} lapsed"),
    }
    back, ended = _("put back {whose} request for {name}"), _("ended {whose} request for {name}")
    return wordings.get(action, back if is_made else ended), mentioned(name)


def _ran_out(kind: str, name: str) -> Phrase:
    if kind == "offer":
        return _("the offer of {name} to {who} lapsed"), mentioned(name)
    return _("{whose} {name} ran out"), _had(kind, name)


def _retimed(kind: str, name: str, seconds: float) -> Phrase:
    longer = _("extended {whose} {name} by {time}, to {moment}")
    shorter = _("shortened {whose} {name} by {time}, to {moment}")
    return longer if seconds > 0 else shorter, _had(kind, name)


def _had(kind: str, name: str) -> str:
    """What follows "Dora's"."""
    if kind == "denial" and name in SANCTIONS:
        return SANCTIONS[name].words().noun
    if kind == "denial":
        return _("denial of {name}").format(name=mentioned(name))
    if spoken.is_rank(name) or spoken.is_role(name):
        return _("time as {name}").format(name=spoken.as_role(name))
    if is_whole_group(name):
        return spoken.spoken(name)
    return _("loan of {name}").format(name=mentioned(name))


def _length(seconds: float) -> str:
    """A change is logged a moment after its end was worked out, and an hour is to stay an hour."""
    return show_duration(round(seconds / 60) * 60 if seconds > 290 else round(seconds))


def _moment(end: float, now: float) -> str:
    """With its day, unless that is the day of the change."""
    ending, today = (datetime.fromtimestamp(each, game_time().tzinfo) for each in (end, now))
    return f"{ending:%H:%M %Z}" if ending.date() == today.date() else show_moment(ending)


def _set_up_wordings() -> dict[str, tuple[str, str]]:
    """For each kind of fact that is not a person's: when it is made, and when it is removed."""
    return {
        "titles": (_("set the titles of {target}"), _("removed the titles of {target}")),
        LOCK: (_("set the {name} lock of {target}"), _("removed the {name} lock of {target}")),
        "inherit": (_("gave {target} {name}"), _("took {name} from {target}")),
        "depend": (_("made {target} depend on {name}"), _("stopped {target} depending on {name}")),
        "group": (_("created {target}"), _("deleted {target}")),
        "role": (_("made {target} a role"), _("stopped {target} being a role")),
        "jail": (_("made {target} the jail"), _("stopped {target} being the jail")),
        "open": (_("opened {target} to requests"), _("closed {target} to requests")),
        APPEAL: (_("appealed"),) * 2,
        HANDOVER: (
            _("handed what {target} built over to {name}"),
            _("gave {target} back what was handed over to {name}"),
        ),
        "label": (_("labelled {target} ({name})"), _("unlabelled {target} ({name})")),
        "policy": (_("set the policy for {target}"), _("removed the policy for {target}")),
        "rule": (_("created the rule {target}"), _("deleted the rule {target}")),
    }


def _of_set_up(entry: LogEntry | Entry, target: Show, name: Show) -> str:
    kind, fact = entry.kind, entry.kind + " {target} {name}"
    made, removed = _set_up_wordings().get(kind, (f"set {fact}", f"removed {fact}"))
    wording, thing = removed if entry.after is None else made, entry.name
    if kind == "rule" and entry.before and entry.after:
        wording = _("changed the rule {target}")
    if kind == "policy" and entry.before and entry.after:
        deed = _("changed the policy for {target}").format(target=target(_target_of(entry)))
        return with_reason(deed, _changed_in_policy(entry.before, entry.after))
    if kind == LOCK and entry.undoes and entry.after:
        wording = _("put back the {name} lock of {target}")
    if kind == "inherit" and local.cache.graph().makes_officers(entry.target, thing):
        made, removed = _("made {target} an officer"), _("stopped {target} being an officer")
        wording = made if entry.after else removed
    thing = mentioned(thing) if kind in ("inherit", "depend") else thing
    if kind == HANDOVER:
        thing = spoken.spoken(thing) if thing else _("nobody")
    deed = wording.format(name=name(thing), target=target(_target_of(entry))).strip()
    if kind == LOCK:
        wording = _("{deed}. It was: {before}") if entry.before and not entry.undoes else "{deed}"
        return wording.format(deed=with_reason(deed, entry.after or ""), before=entry.before)
    return f"{deed}: {', '.join(entry.after)}" if kind == "titles" and entry.after else deed


def _changed_in_policy(before: object, after: object) -> str:
    was, now = ([*policies.in_lines(part)] for part in policy_parts.changed(before, after))
    parts = ((_("now {entries}"), now), (_("was {entries}"), was))
    if not (now and was):
        parts = (
            (_("it now allows {entries}"), now),
            (_("it no longer allows {entries}"), was),
        )
    return "; ".join(
        wording.format(entries=some_of(lines[:_MOST_OF_A_POLICY], len(lines)))
        for wording, lines in parts
        if lines
    )


def _target_of(entry: LogEntry | Entry) -> str:
    if entry.kind in ("inherit", "policy"):
        return spoken.holders_called(entry.target)
    if entry.kind == "open":
        return mentioned(entry.target)
    if entry.kind == "role":
        return entry.target.removeprefix(GROUP)
    if entry.kind in ("group", "titles", "label", "depend"):
        return _called(entry.target)
    return entry.target_name or entry.target


def _called(name: str) -> str:
    return group_called(name) if is_whole_group(name) else mentioned(name)


def attempt_of(step: Step) -> str:
    """What follows "You can't"."""
    (kind, target, name), is_made = step.fact, step.after is not None
    if kind == "denial" and name in SANCTIONS:
        words = SANCTIONS[name].words()
        return words.to_impose if is_made else words.to_lift
    if kind == "grant" and title_of(name) and is_made:
        wording = _("make them {a_title} in {name}")
        return wording.format(a_title=with_article(title_of(name) or ""), name=group_called(name))
    attempts = {
        "grant": (_("give {name}"), _("take away {name}")),
        "denial": (_("deny them {name}"), _("lift the denial of {name}")),
        "offer": (_("offer {name}"), _("withdraw the offer of {name}")),
        "request": (_("put back the request for {name}"), _("answer a request for {name}")),
        "open": (_("open {target} to requests"), _("close {target} to requests")),
        "titles": (_("set the titles of {target}"),) * 2,
        "inherit": (_("give {holders} {name}"), _("take {name} from {holders}")),
        "depend": (_("change what a permission depends on"),) * 2,
        "group": (_("create {target}"), _("delete {target}")),
        "role": (_("make or end a role"),) * 2,
        "jail": (_("choose the jail"),) * 2,
        "label": (_("label {target}"),) * 2,
        "policy": (_("change policies"),) * 2,
        "rule": (_("change rules"),) * 2,
    }
    if kind not in attempts:
        return f"{'set' if is_made else 'remove'} {kind} {target} {name}".strip()
    making, removing = attempts[kind]
    return (making if is_made else removing).format(
        name=mentioned(name), target=_called(target), holders=spoken.holders_called(target)
    )


def main_entries(entries: Iterable[AnyEntry]) -> list[AnyEntry]:
    """Without what goes without saying: the old title of a promotion, or an offer that was used."""
    listed = list(entries)
    gains = {(entry.batch, entry.target) for entry in listed if entry.after}
    titled = {
        (entry.batch, entry.target, entry.name.rpartition(":")[0])
        for entry in listed
        if entry.after and entry.kind == "grant" and title_of(entry.name)
    }

    def is_replaced(entry: AnyEntry) -> bool:
        if entry.kind == "grant" and (entry.batch, entry.target, entry.name) in titled:
            return True  # a member who was given a title has not been removed
        return entry.action in _REPLACING and (entry.batch, entry.target) in gains

    return [entry for entry in listed if entry.after or not is_replaced(entry)]


def replies_to(entries: list[Entry]) -> list[str]:
    """For whoever made the change: `Muted Dora for 1h.` One person is named once."""
    deeds = (description_of(entry, spoken.person_called) for entry in main_entries(entries))
    return list(dict.fromkeys(map(as_sentence, deeds)))


def sentence_of(entry: LogEntry) -> str:
    """As the log has it: `Mia (*mia) muted Dora for 1h: spam`."""
    deed = description_of(entry)
    if entry.action == Action.EXPIRE:
        return deed
    if entry.action == Action.CLEAR:
        deed = _("{deed} (dismissal)").format(deed=deed)
    sentence = _("{who} {deed}").format(who=author_of(entry), deed=deed)
    return with_reason(sentence, entry.reason)


def exactly(entry: Entry) -> str:
    """For the security log, where a label must not stand in for what was given."""
    deed = description_of(entry)
    names = (entry.name,) if entry.kind in ABOUT_OWNER else (entry.target, entry.name)
    hidden = [shown for n in names if not is_reserved(n) and (shown := display(n)) not in deed]
    return f"{deed} [{', '.join(hidden)}]" if hidden else deed


def author_of(entry: LogEntry) -> str:
    if not entry.actor_name:
        return _("the clock") if entry.action == Action.EXPIRE else _("game code")
    if entry.trusted:
        return _("game code (for {who})").format(who=entry.actor_name)
    return str(entry.actor_name)


def age_of(entry: LogEntry) -> float:
    return time.time() - float(entry.time.timestamp())


def time_of(entry: LogEntry) -> str:
    moment = timezone.localtime(entry.time) if timezone.is_aware(entry.time) else entry.time
    return f"{moment:%Y-%m-%d %H:%M}"
