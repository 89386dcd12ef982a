"""A game's own Django app, with the models of the object permissions manual."""
