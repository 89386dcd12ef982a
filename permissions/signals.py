"""Signals that a game may listen to."""

from django.dispatch import Signal

__all__ = ["changed", "expired"]

# Sent after a change is committed, with `entries`: the log entries that it wrote. Each has
# `who`, `permission`, `zone` and `sentence`.
changed = Signal()

# Sent once by the server when a timed grant or denial has run out, with `who`, `name`, `zone` and
# `denial`.
expired = Signal()
