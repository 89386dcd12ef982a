"""Changing locks as a change: trying one, undoing one, and handing over what someone built."""
