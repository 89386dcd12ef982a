"""Making the running game match the jails and bans that are stored, whoever changed them."""

import contextvars
import itertools
import time
from contextlib import suppress
from typing import Any

import evennia
from django.contrib.auth.signals import user_logged_in
from django.db import OperationalError
from django.db.models import Count, Max, Q
from evennia.server.signals import SIGNAL_ACCOUNT_POST_LOGIN
from twisted.internet import reactor

from permissions.changing import changes
from permissions.checking.language import speaking_to
from permissions.checking.sanctioned import in_force, you_are
from permissions.checking.subjects import subject_of
from permissions.core.facts import Step, account_key
from permissions.core.names import BANNED, JAILED
from permissions.core.sanctions import WARN
from permissions.moderation import appeals, bans, jail
from permissions.running import news
from permissions.running.safe_output import tell
from permissions.storage import outages
from permissions.storage.cache import poller
from permissions.storage.change_poller import INTERVAL
from permissions.storage.models import Assignment

_PATIENCE = 0.05  # seconds

_enforced: object = None  # how things stood when they were last enforced by the clock


def connect() -> None:
    jail.connect()
    changes.afterwards.append(_after_change)
    SIGNAL_ACCOUNT_POST_LOGIN.connect(_logged_in)
    user_logged_in.connect(bans.note_login)


def _after_change(steps: list[Step]) -> None:
    """In another process than the server's nobody is online, and the server's clock sees to it."""
    is_concerned = any(s.fact.name in (JAILED, BANNED) or s.fact.kind == "jail" for s in steps)
    if is_concerned and evennia.SESSION_HANDLER:
        _enforce_soon()


def watch_the_clock() -> None:
    """For what runs out, what other processes change, and what happened while we were down."""
    turns = itertools.cycle(range(round(1 / INTERVAL)))

    def look() -> None:
        global _enforced
        if not next(turns) and (state := _state()) != _enforced:
            _enforced = state
            _enforce_soon()

    poller.chores.append(look)


def _state() -> object:
    """A change to a sanction gives it a new row. After a reload, the sessions come back later."""
    lasting = Q(expires=None) | Q(expires__gt=time.time())
    rows = Assignment.objects.filter(lasting, name__in=(JAILED, BANNED))
    with outages.lock_timeout(_PATIENCE):
        return rows.aggregate(Count("pk"), Max("pk")), bool(evennia.SESSION_HANDLER)


def _enforce_soon() -> None:
    """As the game's own doing, once the change has been told to those whom it concerns."""
    reactor.callFromThread(contextvars.Context().run, enforce)


def enforce() -> None:
    global _enforced
    try:
        for session in _sessions_of_the_suspended():
            news.tell_what_was_missed(session.account)
            if refusal := bans.refusal_of(session.account):
                bans.turn_away(session, refusal)
            elif session.puppet:
                jail.take_in(session.puppet)
        jail.release_those_due()
    except (OperationalError, outages.DatabaseAway):
        _enforced = None  # so that it is tried again in a second


def _sessions_of_the_suspended() -> list[Any]:
    rows = Assignment.objects.filter(name__in=(JAILED, BANNED))
    owners = set(rows.values_list("owner", flat=True))
    sessions = (each for each in evennia.SESSION_HANDLER.values() if each.account)
    return [each for each in sessions if account_key(each.account.pk) in owners]


def _logged_in(sender: Any, session: Any = None, **kwargs: Any) -> None:
    with suppress(OperationalError, outages.DatabaseAway), speaking_to(sender):
        who = getattr(session, "puppet", None) or sender
        subject = subject_of(who)
        binding = [each for each in in_force(subject) if each is not WARN and not subject.bypass]
        if lines := [*(you_are(each, subject, who) for each in binding), *appeals.unseen_by(who)]:
            tell(sender, "\n".join(lines), session)
