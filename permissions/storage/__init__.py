"""The tables, what is cached of them, and the one path that writes them."""
