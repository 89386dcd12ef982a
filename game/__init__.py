"""The example game. Run it with `python -m game run`."""
