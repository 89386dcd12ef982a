"""Each page is a function from a `Visit` to its blocks. `routes.py` has their addresses."""
