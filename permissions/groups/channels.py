"""Keeping a channel from those who have lost the name that its `listen` lock asks for."""

from functools import partial
from typing import Any

from evennia.accounts.models import AccountDB
from evennia.comms.models import ChannelDB

from permissions.audit.subscribers import lapsing_subscriptions, lock_on_listeners
from permissions.checking.contexts import session_in_use, shadowed, temporarily
from permissions.checking.lock_decision import own_denials
from permissions.checking.puppets import as_played, display_name
from permissions.running.steps import Function


def _hears(subscriber: Any, channel: Any, session: Any = None) -> bool:
    """An account hears with the permissions of the character that this session plays."""
    with temporarily(session_in_use, session):
        return bool(channel.access(as_played(subscriber), "listen"))


def _sessions_hearing(subscriber: Any, channel: Any) -> list[Any]:
    sessions = subscriber.sessions.all() if isinstance(subscriber, AccountDB) else ()
    return [session for session in sessions if _hears(subscriber, channel, session)]


def _plays_someone_denied(account: Any) -> bool:
    return any(map(own_denials, filter(None, account.get_all_puppets())))


def without_the_lapsed(online: Function, self: Any) -> Any:
    listeners = online(self)
    if not lock_on_listeners(self.obj):
        return listeners
    return [e for e in listeners if _hears(e, self.obj) or _sessions_hearing(e, self.obj)]


def sparing_the_lapsed(channel_msg: Function) -> Function:
    """Also for a channel that sends to those who are offline, and so does not ask `online`."""
    open_locks = None  # the text of the last that asked for no name: this runs for each listener

    def sparing(self: Any, message: Any, channel: Any, *args: Any, **kwargs: Any) -> Any:
        nonlocal open_locks
        locks = getattr(channel, "db_lock_storage", None)
        if locks is None or locks != open_locks:
            if not lock_on_listeners(channel):
                open_locks = locks
            elif _plays_someone_denied(self) or not _hears(self, channel):
                send = partial(channel_msg, self, message, channel, *args, **kwargs)
                return _to_sessions_hearing(self, channel, send)
        return channel_msg(self, message, channel, *args, **kwargs)

    return sparing


def _to_sessions_hearing(account: Any, channel: Any, send: Function) -> Any:
    """Evennia's hook names no session, and so would reach each character that they have online."""
    sessions = _sessions_hearing(account, channel)
    with shadowed(account, "msg", partial(account.msg, session=sessions)):
        return send() if sessions else None


def letting_them_unsubscribe(
    search_channel: Function,
    self: Any,
    channelname: str,
    exact: bool = False,
    handle_errors: bool = True,
) -> Any:
    found = search_channel(self, channelname, exact, handle_errors)
    if found or handle_errors or "unsub" not in getattr(self, "switches", ()):
        return found
    name = self.caller.nicks.get(key=channelname, category="channel") or channelname
    named = ChannelDB.objects.search_channel(name, exact=exact)
    return [channel for channel in named if channel.has_connection(self.caller)]


def unsubscribe_the_lapsing() -> list[str]:
    """Before a game moves out. Returns a line for each subscription that was ended."""
    lines = []
    for channel, subscriber in list(lapsing_subscriptions()):
        is_done = channel.disconnect(subscriber)
        wording = "Unsubscribed {} from {}." if is_done else "The game's code keeps {} on {}."
        lines.append(wording.format(display_name(subscriber), channel.key))
    return lines
