"""Whose query it is: ours, or the game's.

A check follows relations and reads Attributes through Django and Evennia, in too many places to
mark. Nothing but the call stack tells.
"""

import sys
import traceback
from itertools import dropwhile

_OUR_PACKAGE = __name__.partition(".")[0]


def is_asked_by_us() -> bool:
    """For code of ours that Django has called: is the nearest caller beyond it and Evennia ours?

    Their own reads count too while we wrap them. That costs them nothing that they rely on: a
    read need not come from a replica, nor hold until the write that follows it.
    """
    frames = traceback.walk_stack(sys._getframe(1))
    packages = (frame.f_globals.get("__name__", "").partition(".")[0] for frame, _line in frames)
    callers = dropwhile(_OUR_PACKAGE.__eq__, packages)
    return next((p for p in callers if p not in ("django", "evennia")), None) == _OUR_PACKAGE
