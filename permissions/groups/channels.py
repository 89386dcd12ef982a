"""Keeping a channel from those who have lost the name that its `listen` lock asks for."""

from typing import Any

from evennia.comms.models import ChannelDB

from permissions.checking.locks import lock_of
from permissions.checking.puppets import as_played
from permissions.running.steps import Function


def _asks_for_a_name(channel: Any) -> bool:
    """Other locks are asked only on subscribing, as in Evennia."""
    lock = lock_of(channel, "listen")
    return bool(lock and lock.permission_calls)


def _hears(subscriber: Any, channel: Any) -> bool:
    return bool(channel.access(as_played(subscriber), "listen"))


def without_the_lapsed(online: Function, self: Any) -> Any:
    listeners = online(self)
    if not _asks_for_a_name(self.obj):
        return listeners
    return [each for each in listeners if _hears(each, self.obj)]


def sparing_the_lapsed(
    channel_msg: Function, /, self: Any, message: Any, channel: Any, *args: Any, **kwargs: Any
) -> Any:
    """For a channel that also sends to those who are offline, and so does not ask `online`."""
    is_sifted = getattr(channel, "send_to_online_only", True) is not False
    if is_sifted or not _asks_for_a_name(channel) or _hears(self, channel):
        return channel_msg(self, message, channel, *args, **kwargs)
    return None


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
