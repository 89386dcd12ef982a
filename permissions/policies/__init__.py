"""Editing entity policies. Checking them is in `checking/policies.py`."""
