"""Constraints: parsed once, then tested on one object (`match`) or made a filter (`query`)."""
