"""The rules, in plain Python: no Django, no Evennia, no I/O."""
