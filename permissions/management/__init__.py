"""`evennia permissions ...`."""
