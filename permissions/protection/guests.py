"""Whoever plays an NPC is put back in their own character when what let them in has ended."""

import contextvars
from contextlib import suppress
from typing import Any, NamedTuple

import evennia
from evennia.server.signals import SIGNAL_OBJECT_POST_PUPPET
from twisted.internet import reactor

from permissions.changing import changes
from permissions.checking.language import speaking_to
from permissions.checking.lock_decision import Trace, decide
from permissions.checking.locks import Ask, lock_of
from permissions.checking.puppets import characters_of, is_guest
from permissions.checking.subjects import subject_of
from permissions.core.names import split_zone
from permissions.core.subject import Subject
from permissions.core.text import _
from permissions.running.safe_output import tell
from permissions.running.steps import Function
from permissions.storage.cache import poller
from permissions.storage.outages import DatabaseAway


class _Visit(NamedTuple):
    npc: Any
    subject: Subject | None = None  # of the account as it entered. A reload forgets that.
    came_from: Any = None


_visits: dict[int, _Visit] = {}  # by the id of the session


def connect() -> None:
    SIGNAL_OBJECT_POST_PUPPET.connect(_entered)
    # The poller's turns cover what runs out, and what other processes change.
    for turns in (changes.afterwards, poller.chores):
        turns.append(_look_soon)


def _entered(sender: Any, account: Any, session: Any, **kwargs: Any) -> None:
    with suppress(DatabaseAway):
        if is_guest(account, sender):
            _visits[session.sessid] = _Visit(sender, subject_of(account), account.db._last_puppet)


def _look_soon() -> None:
    if _visits:
        reactor.callFromThread(contextvars.Context().run, _look)


def _look() -> None:
    for number, visit in list(_visits.items()):
        session = evennia.SESSION_HANDLER.get(number)
        if session is None or session.puppet is not visit.npc:
            del _visits[number]
        else:
            _put_back_if_ended(session)


def checking_before_input(
    call_inputfuncs: Function, self: Any, session: Any, /, **kwargs: Any
) -> Any:
    """A line that was meant for the NPC is not run as their own character."""
    if _put_back_if_ended(session):
        kwargs.pop("text", None)
    return call_inputfuncs(self, session, **kwargs)


def _put_back_if_ended(session: Any) -> bool:
    npc, account = getattr(session, "puppet", None), getattr(session, "account", None)
    try:
        if not (npc and account and is_guest(account, npc)):
            return False
        if (visit := _visits.get(session.sessid)) is None or visit.npc is not npc:
            visit = _visits[session.sessid] = _Visit(npc)
        if not _has_ended(visit, account):
            return False
    except DatabaseAway:  # so every lock denies them
        return False
    _put_back(session, account, visit)
    return True


def _has_ended(visit: _Visit, account: Any) -> bool:
    """As in Evennia, a lock that the game has shut behind them is no reason."""
    now, then, trace = subject_of(account), visit.subject, Trace()
    if now.bypass:
        return False
    if then and _builds(then) and not _builds(now):  # `ic` is meant to offer NPCs to builders
        return True
    with suppress(Exception):  # a game's lock function, which `access` logs
        ask = Ask(now, account, visit.npc, "puppet")
        if decide(ask, lock_of(visit.npc, "puppet"), trace=trace):
            return False
    if trace.shut_because:
        return True
    has_lost = not then or then.bypass or now.rank < then.rank or then.held.keys() - now.held.keys()
    return bool(has_lost) and not visit.npc.access(account, "puppet")


def _builds(subject: Subject) -> bool:
    graph = subject.graph
    given = [split_zone(name)[0] for name in subject.held.zoned]
    return subject.bypass or max(subject.rank, graph.rank_of(given)) >= graph.ranks.builder


def _put_back(session: Any, account: Any, visit: _Visit) -> None:
    del _visits[session.sessid]
    npc, place = visit.npc, visit.npc.location
    account.unpuppet_object(session)
    if npc.location is None:  # Evennia takes a character that is left off the grid
        npc.location = place
    with speaking_to(account):
        tell(
            account,
            _("Your permissions have changed, so you stop playing {who}.").format(who=npc.key),
            session,
        )
    own = [each for each in characters_of(account) if not each.sessions.count()]
    character = visit.came_from if visit.came_from in own else next(iter(own), None)
    account.db._last_puppet = character
    if character:
        account.puppet_object(session, character)
