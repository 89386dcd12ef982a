"""Building in a zone. What a grant in a zone means to a check is in `checking/zones.py`."""
