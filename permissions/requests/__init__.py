"""Offers: what someone must accept before it counts."""
