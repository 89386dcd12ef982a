"""The only code that touches Evennia's internals."""
