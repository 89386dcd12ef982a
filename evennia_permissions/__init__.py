"""The name to list in INSTALLED_APPS. The code is in the package `permissions`.

Listing that one works too. But a game may have a module of that name itself, which Python finds
first, and then nothing of ours runs that could say so.
"""
