"""How Evennia reaches us: all that replaces, wraps or listens to anything."""
