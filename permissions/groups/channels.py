"""Keeping a channel from those who have lost the name that its `listen` lock asks for."""

from functools import partial
from typing import Any

from evennia.accounts.models import AccountDB
from evennia.comms.models import ChannelDB

from permissions.checking.contexts import session_in_use, shadowed, temporarily
from permissions.checking.locks import lock_of
from permissions.checking.puppets import as_played
from permissions.running.steps import Function


def _asks_for_a_name(channel: Any) -> bool:
    """Other locks are asked only on subscribing, as in Evennia."""
    lock = lock_of(channel, "listen")
    return bool(lock and lock.permission_calls)


def _hears(subscriber: Any, channel: Any, session: Any = None) -> bool:
    """An account hears with the permissions of the character that this session plays."""
    with temporarily(session_in_use, session):
        return bool(channel.access(as_played(subscriber), "listen"))


def _sessions_hearing(subscriber: Any, channel: Any) -> list[Any]:
    sessions = subscriber.sessions.all() if isinstance(subscriber, AccountDB) else ()
    return [session for session in sessions if _hears(subscriber, channel, session)]


def without_the_lapsed(online: Function, self: Any) -> Any:
    listeners = online(self)
    if not _asks_for_a_name(self.obj):
        return listeners
    return [e for e in listeners if _hears(e, self.obj) or _sessions_hearing(e, self.obj)]


def sparing_the_lapsed(
    channel_msg: Function, /, self: Any, message: Any, channel: Any, *args: Any, **kwargs: Any
) -> Any:
    """Also for a channel that sends to those who are offline, and so does not ask `online`."""
    send = partial(channel_msg, self, message, channel, *args, **kwargs)
    if not _asks_for_a_name(channel) or _hears(self, channel):
        return send()
    sessions = _sessions_hearing(self, channel)
    # Evennia's hook names no session, and so would reach each character that they have online.
    with shadowed(self, "msg", partial(self.msg, session=sessions)):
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
