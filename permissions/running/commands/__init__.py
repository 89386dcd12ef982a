"""What running a command adds: its hooks, what let it in, and the dialogs that it opens."""
