"""Client calls."""
