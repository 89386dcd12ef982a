"""A command's long work, done while play goes on."""

import time
from weakref import WeakValueDictionary

from permissions.checking.slices import Progress, Work, in_slices
from permissions.commands.base import PermissionCommand
from permissions.core.text import _

FIRST_REPORT, NEXT_REPORT = 0.5, 5.0  # seconds until it says how far it has come

# Each caller's work that is under way. Their next takes its place.
_under_way: "WeakValueDictionary[int, Work[None]]" = WeakValueDictionary()


def at_length(command: PermissionCommand, long_work: Work[None]) -> None:
    caller = command.caller
    due, was_online = time.monotonic() + FIRST_REPORT, caller.sessions.count()

    def saying_refusals() -> Work[None]:
        with command._saying_refusals():
            yield from long_work

    def between_slices(progress: Progress | None) -> None:
        nonlocal due
        if was_online and not caller.sessions.count():
            work.close()
        elif progress and time.monotonic() > due:
            due = time.monotonic() + NEXT_REPORT
            text = _("Asking each in turn: {done} of {total} so far.")
            command._say(text.format(**progress._asdict()))

    if earlier := _under_way.get(id(caller)):
        earlier.close()
    work = _under_way[id(caller)] = saying_refusals()
    in_slices(work, between_slices)
