"""Telling the thread that serves the players from all others."""

from twisted.internet import reactor
from twisted.python.threadable import isInIOThread


def is_serving() -> bool:
    """Whether every player waits while this thread does."""
    return bool(reactor.running and isInIOThread())
