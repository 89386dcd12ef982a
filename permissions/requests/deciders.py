"""Telling those who can decide a request: at once, and as they enter the game."""

from contextlib import suppress
from typing import Any

import evennia
from django.db import OperationalError
from evennia.server.signals import SIGNAL_ACCOUNT_POST_LOGIN, SIGNAL_OBJECT_POST_PUPPET

from permissions.audit import requests
from permissions.audit.requests import Request
from permissions.changing.wording import age_of
from permissions.checking.language import speaking_to
from permissions.checking.puppets import account_of, is_guest, principal
from permissions.checking.spoken import person_called
from permissions.core.facts import Action, Fact
from permissions.core.text import _, as_sentence, section, with_reason
from permissions.core.times import show_duration
from permissions.running.safe_output import tell
from permissions.storage import outages
from permissions.storage.models import LogEntry

_QUIET_FOR = 3600  # seconds after withdrawing it, in which asking again tells nobody
_MOST_LISTED, _MOST_AT_LOGIN = 50, 3


def connect() -> None:
    SIGNAL_ACCOUNT_POST_LOGIN.connect(_logged_in)
    SIGNAL_OBJECT_POST_PUPPET.connect(_entered)


def notices_of(fact: Fact, asker: Any) -> list[tuple[Any, str]]:
    """For each account that is here and could answer this new request."""
    withdrawn = LogEntry.objects.filter(**fact._asdict(), action=Action.WITHDRAW).last()
    if withdrawn and age_of(withdrawn) < _QUIET_FOR:
        return []
    present = filter(None, map(principal, evennia.SESSION_HANDLER.values()))
    able = (w for w in present if requests.might_decide(w) and requests.decided_by(w, [fact.name]))
    [request], notices = requests.requests_at([fact]), []
    for account in {*map(account_of, able)} - {account_of(asker)}:
        with speaking_to(account):
            notices.append((account, f"{_in_words(request)} {_how_to_approve(request)}"))
    return notices


def queue_of(who: Any, most: int = _MOST_LISTED) -> list[str]:
    """Nothing, if no request waits for them."""
    count, oldest = requests.waiting_for(who, most)
    wording = _("{time} ago: {news}")
    lines = [wording.format(time=show_duration(each.age), news=_in_words(each)) for each in oldest]
    if not lines:
        return []
    heading = _("Requests that wait for you, oldest first:")
    return [*section(heading, lines, count), _how_to_approve(oldest[0])]


def _in_words(request: Request) -> str:
    asked = requests.asked_for(request.fact.name, request.value)
    text = _("{who} asks for {name}").format(who=person_called(request.asker), name=asked)
    return as_sentence(with_reason(text, request.value.note))


def _how_to_approve(request: Request) -> str:
    command = f"permit/approve {request.asker} = {requests.as_typed(request.fact.name)}"
    return _("To approve, type: {command} (or permit/refuse)").format(command=command)


def _logged_in(sender: Any, session: Any = None, **kwargs: Any) -> None:
    if not getattr(session, "puppet", None):  # whose entering has told them
        _remind(sender, session)


def _entered(sender: Any, account: Any, session: Any = None, **kwargs: Any) -> None:
    if not is_guest(account, sender):
        _remind(sender, session)


def _remind(who: Any, session: Any) -> None:
    with suppress(OperationalError, outages.DatabaseAway):
        if requests.might_decide(who):
            with speaking_to(who):
                if lines := queue_of(who, _MOST_AT_LOGIN):
                    tell(who, "\n".join([*lines, _("To see them again: permit/requests")]), session)
