"""Who is subscribed to a channel without a lasting right to hear it.

We ask a `listen` lock for each message, and plain Evennia only on subscribing. So without the app
they would hear that channel for good.
"""

from collections.abc import Iterator
from typing import Any

from evennia.comms.models import ChannelDB

from permissions.checking.lock_decision import decide_as_is
from permissions.checking.locks import Ask, Lock, lock_of
from permissions.checking.puppets import as_played, selves
from permissions.checking.subjects import subject_of
from permissions.core.times import FOREVER


def lock_on_listeners(channel: Any) -> Lock | None:
    """Its `listen` lock, if that asks for a permission. Others are asked only on subscribing."""
    lock = lock_of(channel, "listen")
    return lock if lock and lock.permission_calls else None


def lapsing_subscriptions() -> Iterator[tuple[Any, Any]]:
    """Each is a channel and a subscriber."""
    for channel in ChannelDB.objects.order_by("pk"):
        if lock := lock_on_listeners(channel):
            for subscriber in channel.subscriptions.all():
                people = map(as_played, selves(subscriber))
                if not any(_hears_for_good(who, channel, lock) for who in people):
                    yield channel, subscriber


def _hears_for_good(who: Any, channel: Any, lock: Lock) -> bool:
    subject = subject_of(who).unquelled.lasting(FOREVER)
    return subject.bypass or decide_as_is(Ask(subject, who, channel, "listen"), lock)
