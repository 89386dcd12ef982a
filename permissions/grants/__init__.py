"""Giving, taking and denying permissions; the graph, labels, clearing, undo and quell."""
