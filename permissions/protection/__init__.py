"""Rank protects: no staff come to act with a rank or a permission that they were not given."""
