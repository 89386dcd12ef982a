"""Running a command, a request or a callback as someone. Start at `runs.py`."""
