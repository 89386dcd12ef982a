"""A game's own lock functions."""

from evennia.locks import lockfuncs

seen = []


def spy(accessing_obj, accessed_obj, *args, **kwargs):
    seen.append((args, kwargs))
    return True


def broken(accessing_obj, accessed_obj, *args, **kwargs):
    raise RuntimeError("a bug in the game")


def banned(accessing_obj, accessed_obj, *args, **kwargs):
    return lockfuncs.perm(accessing_obj, accessed_obj, "no_tell")
