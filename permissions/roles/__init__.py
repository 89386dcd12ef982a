"""Roles: groups that carry powers. What each power opens is in `checking/powers.py`."""
