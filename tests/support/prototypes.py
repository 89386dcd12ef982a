"""Prototypes written in a game's code."""

MASTER_KEY = {"key": "master key", "permissions": ["opens_everything"]}
