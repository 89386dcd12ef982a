"""Warning, muting, jailing and banning. What a mute stops is in `checking/speech.py`."""
