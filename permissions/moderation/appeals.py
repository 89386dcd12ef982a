"""An appeal: the one thing that someone who is muted or jailed can say to those who may lift it."""

from collections.abc import Iterator
from datetime import timedelta
from itertools import islice
from typing import Any

import evennia
from django.utils import timezone

from permissions.changing import log
from permissions.changing.vetting import refusals
from permissions.changing.wording import age_of, replies_to
from permissions.checking.givers import giver
from permissions.checking.language import speaking_to
from permissions.checking.puppets import account_of, own_keys, principal
from permissions.checking.sanctioned import in_force
from permissions.checking.spoken import person_called
from permissions.checking.subjects import subject_of
from permissions.core.facts import Action, Step
from permissions.core.names import GRANT, SPEAK, covering
from permissions.core.sanctions import SANCTIONS
from permissions.core.text import _, section
from permissions.core.times import show_duration, spell_duration
from permissions.grants.actions import may_edit
from permissions.running.actions import Actor, Outcome
from permissions.storage import fact_tables, keys
from permissions.storage.models import LogEntry

_INTERVAL = 3600  # seconds between two appeals
_KEPT_FOR = timedelta(days=30)  # for those who have not logged in since
_MOST_SHOWN, _MOST_READ = 20, 100
_APPEALED = [name for name, each in SANCTIONS.items() if each.may_be_appealed]
_SEEN, _CATEGORY = "last_appeal_seen", "permissions"  # an Attribute, with an entry's number


def refusal_to_appeal(who: Any) -> str | None:
    if account_of(who) and any(each.may_be_appealed for each in in_force(subject_of(who))):
        return None
    return _("Only someone who is muted or jailed can appeal.")


def appeal(actor: Actor, text: str) -> Outcome:
    if refusal := refusal_to_appeal(actor.who):
        raise ValueError(refusal)
    account = account_of(actor.who)
    theirs = LogEntry.objects.filter(name=log.APPEALS, target=keys.key_of(account))
    last = theirs.exclude(action=Action.REFUSE).order_by("pk").last()
    if last and (wait := _INTERVAL - age_of(last)) > 0:
        wording = _("You can appeal once an hour. Try again in {time}.")
        raise ValueError(wording.format(time=spell_duration(wait)))
    outcome = actor.record(log.note_appeal(account, actor.who, log.valid_reason(text)))
    entry = LogEntry.objects.get(batch=outcome.entries[0].batch)
    for moderator in _online_moderators(account):
        with speaking_to(moderator):
            outcome.notices.append((moderator, _in_words(entry)))
        moderator.attributes.add(_SEEN, entry.pk, category=_CATEGORY)
    outcome.say(_("Your appeal is on record. Staff are told of it now, or when they next log in."))
    return outcome


def _online_moderators(appellant: Any) -> list[Any]:
    steps = _liftings(appellant)
    present = map(principal, evennia.SESSION_HANDLER.values())
    able = (who for who in present if who and _may_lift(who, steps))
    return list(dict.fromkeys(map(account_of, able)))


def _liftings(appellant: Any) -> list[Step]:
    """Of each denial of theirs that an appeal is about."""
    denials = fact_tables.every("denial", owner=own_keys(appellant))
    return [
        Step(fact, denial, None)
        for fact, denial in denials.items()
        if any(covering(name, {fact.name}) for name in _APPEALED)
    ]


def _might_moderate(who: Any) -> bool:
    """It spares a player's login all the rest."""
    subject = subject_of(who)
    is_staff = subject.bypass or subject.rank >= subject.graph.ranks.builder
    return bool(is_staff or subject.held.has_powers or covering(GRANT + SPEAK, subject.held))


def _may_lift(who: Any, steps: list[Step]) -> bool:
    if not (steps and _might_moderate(who)) or steps[0].fact.target in own_keys(who):
        return False
    acting, refused = giver(who), refusals(steps, who)
    return any(
        acting.is_delegate(fact.name) or may_edit(keys.owner_of(fact.target), who)
        for fact, _denial, _none in steps
        if fact not in refused
    )


def waiting_for(who: Any) -> Iterator[LogEntry]:
    """Newest first: each player's last, if nobody has answered it and `who` could."""
    if not _might_moderate(who):
        return
    recent = LogEntry.objects.filter(name=log.APPEALS, time__gt=timezone.now() - _KEPT_FOR)
    last = {entry.target: entry for entry in list(recent.order_by("-pk")[:_MOST_READ])[::-1]}
    for entry in sorted(last.values(), key=lambda entry: -entry.pk):
        if entry.after and entry.who and _may_lift(who, _unanswered(entry)):
            yield entry


def _unanswered(appeal: LogEntry) -> list[Step]:
    """The liftings of those sanctions that stood then, and that nobody has changed since."""
    if not (steps := _liftings(appeal.who)):
        return []
    later = LogEntry.objects.filter(target__in=own_keys(appeal.who), pk__gt=appeal.pk)
    changed = set(later.filter(kind="denial").values_list("target", "name"))
    return [step for step in steps if step.fact[1:] not in changed]


def turn_down(actor: Actor, account: Any, reason: str = "") -> Outcome:
    if keys.key_of(account) not in (entry.target for entry in waiting_for(actor.who)):
        raise ValueError(_("No appeal of theirs waits for you. It may have been answered."))
    entries = log.note_appeal(account, actor.who, log.valid_reason(reason), is_refused=True)
    outcome = actor.record(entries)
    outcome.say(*replies_to(entries))
    outcome.say(_("They are told, with your reason.") if reason else _("They are told."))
    return outcome


def unseen_by(who: Any) -> list[str]:
    """Those that came while they were away, and still wait. Each is told once."""
    if not (waiting := list(islice(waiting_for(who), _MOST_SHOWN))):
        return []
    account = account_of(who)
    seen = account.attributes.get(_SEEN, 0, category=_CATEGORY)
    if unseen := [entry for entry in waiting if entry.pk > seen]:
        account.attributes.add(_SEEN, unseen[0].pk, category=_CATEGORY)
    wording = _("{time} ago: {news}")
    lines = [wording.format(time=show_duration(age_of(e)), news=_in_words(e)) for e in unseen]
    return section(_("Appeals:"), lines[::-1])


def _in_words(entry: LogEntry) -> str:
    wording = _("{who} appeals: {text} (For more, type: record {account})")
    return wording.format(
        who=person_called(entry.actor_name), text=entry.reason, account=entry.target_name
    )
