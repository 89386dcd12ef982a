"""Offers and requests: what counts only once the other side has agreed."""
