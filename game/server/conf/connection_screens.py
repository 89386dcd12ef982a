"""What a visitor sees before logging in."""

CONNECTION_SCREEN = """
 Welcome to |wPermissions Town|n, the example game of evennia-permissions.

 Type |wconnect <account> <password>|n, with an account that `make run` printed,
 or |wconnect guest|n.
"""
