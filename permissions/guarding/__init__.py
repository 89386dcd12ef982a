"""Is this action allowed as a whole? The decorators, `guarded`, and the zone guard."""
