"""Editing and previewing rules. Checking them is in `checking/rules.py`."""
