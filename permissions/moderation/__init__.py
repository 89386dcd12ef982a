"""Muting. What a mute stops is in `checking/speech.py`."""
