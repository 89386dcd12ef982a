"""Signals that a game may listen to."""

from django.dispatch import Signal

__all__ = ["changed"]

# Sent after a change is committed, with `entries`: the log entries that it wrote.
changed = Signal()
