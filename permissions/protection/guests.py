"""Whoever plays an NPC is put back in their own character when what let them in has ended.

One that a power let them into is only borrowed: it stays on the grid, and they never log in to it.
"""

import contextvars
from contextlib import suppress
from typing import Any, NamedTuple

import evennia
from evennia.server.signals import SIGNAL_OBJECT_POST_PUPPET, SIGNAL_OBJECT_POST_UNPUPPET
from twisted.internet import reactor

from permissions.changing import changes
from permissions.checking.language import speaking_to
from permissions.checking.lock_decision import Trace, decide
from permissions.checking.locks import Ask, lock_of
from permissions.checking.powers import NPC, why_not_used
from permissions.checking.puppets import Played, characters_of, is_guest
from permissions.checking.subjects import borrowed, subject_of
from permissions.checking.zones import zones_of
from permissions.core.names import split_zone
from permissions.core.subject import Subject
from permissions.core.text import _
from permissions.running.safe_output import tell
from permissions.running.steps import Function
from permissions.storage import cache, keys
from permissions.storage.cache import poller
from permissions.storage.outages import DatabaseAway


class _Visit(NamedTuple):
    npc: Any
    subject: Subject | None = None  # of the account as it entered. A reload forgets that.
    came_from: Any = None
    is_borrowed: bool = False


_visits: dict[int, _Visit] = {}  # by the id of the session
_has_looked = False  # at the sessions that a reload has kept


def connect() -> None:
    SIGNAL_OBJECT_POST_PUPPET.connect(_entered)
    SIGNAL_OBJECT_POST_UNPUPPET.connect(_left)
    # The poller's turns cover what runs out, and what other processes change.
    poller.chores.append(_look_soon)
    changes.afterwards.append(lambda steps: _look_soon())


def _entered(sender: Any, account: Any, session: Any, **kwargs: Any) -> None:
    with suppress(DatabaseAway):
        if is_guest(account, sender):
            _visits[session.sessid] = _Visit(sender, subject_of(account), account.db._last_puppet)


def own_character(account: Any, puppet: Any) -> Any:
    """The one that they are playing, or played last."""
    known = (each for each in (puppet, account.db._last_puppet) if each)
    return next((each for each in known if not is_guest(account, each)), None)


def borrow(session: Any, came_from: Any) -> None:
    """The NPC that the session has just entered through a power."""
    npc = session.puppet
    _visits[session.sessid] = _Visit(npc, None, came_from, is_borrowed=True)
    borrowed.add(npc.pk)
    cache.flush(keys.key_of(npc), npc)


def _left(sender: Any, account: Any, session: Any, **kwargs: Any) -> None:
    visit = _visits.pop(session.sessid, None)
    if not (visit and visit.is_borrowed and visit.npc is sender):
        return
    account.db._last_puppet = visit.came_from
    if not sender.sessions.count():
        borrowed.discard(sender.pk)
        _keep_on_the_grid(sender)


def _keep_on_the_grid(npc: Any) -> None:
    """Evennia takes a character that is left off it."""
    if npc.location is None:
        npc.location = npc.db.prelogout_location


def _look_soon() -> None:
    if _visits or (evennia.SESSION_HANDLER and not _has_looked):
        reactor.callFromThread(contextvars.Context().run, _look)


def _look() -> None:
    global _has_looked
    for session in [] if _has_looked else list(evennia.SESSION_HANDLER.values()):
        _put_back_if_ended(session)
    _has_looked = True
    for number, visit in list(_visits.items()):
        session = evennia.SESSION_HANDLER.get(number)
        if session is None or session.puppet is not visit.npc:
            _visits.pop(number, None)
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
            visit = _resumed(session)
        if not _has_ended(visit, account):
            return False
    except DatabaseAway:  # so every lock denies them
        return False
    _put_back(session, account, visit)
    return True


def _resumed(session: Any) -> _Visit:
    """After a reload."""
    npc, account = session.puppet, session.account
    visit = _visits[session.sessid] = _Visit(npc, None, own_character(account, None))
    if _has_power(visit, account) and not npc.access(account, "puppet"):
        borrow(session, visit.came_from)
    return _visits[session.sessid]


def _has_power(visit: _Visit, account: Any) -> bool:
    """With what their own character has, and where the NPC stands."""
    holder, npc = Played(account, visit.came_from), visit.npc
    return not why_not_used(NPC, holder, npc, here=zones_of(npc.db_location))


def _has_ended(visit: _Visit, account: Any) -> bool:
    """As in Evennia, a lock that the game has shut behind them is no reason."""
    if visit.is_borrowed:
        return not _has_power(visit, account)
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
    account.unpuppet_object(session)
    _keep_on_the_grid(npc := visit.npc)
    with speaking_to(account):
        wording = _("Your permissions have changed, so you stop playing {who}.")
        if visit.is_borrowed:
            wording = _("Your role does not count here and now, so you stop playing {who}.")
        tell(account, wording.format(who=npc.key), session)
    own = [each for each in characters_of(account) if not each.sessions.count()]
    character = visit.came_from if visit.came_from in own else next(iter(own), None)
    account.db._last_puppet = character
    if character:
        account.puppet_object(session, character)
