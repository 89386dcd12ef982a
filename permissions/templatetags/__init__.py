"""Template tags for a game's website."""
