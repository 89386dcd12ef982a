"""Long work, done in slices so that the server's one thread serves everyone in between."""

import gc
import time
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple, TypeVar

from twisted.internet import reactor

from permissions.storage.outages import is_serving

SLICE = 0.01  # seconds, after which no further step is begun
_MANY = 100  # people to ask one by one
_STEP = 50  # lines of a listing

T = TypeVar("T")


class Progress(NamedTuple):
    done: int
    total: int


Work = Generator[Progress | None, None, T]  # it yields after each short step


def finish(work: Work[T]) -> T:
    """All at once, for code that waits for the result."""
    try:
        while True:
            next(work)
    except StopIteration as end:
        result: T = end.value
        return result


def gathered(items: Iterable[T]) -> Work[list[T]]:
    """Of what is worked out as it is taken. A short list never pauses."""
    found = []
    for item in items:
        found.append(item)
        if len(found) % _STEP == 0:
            yield None
    return found


def in_slices(
    work: Work[Any], between: Callable[[Progress | None], None] = lambda progress: None
) -> None:
    """Start it now. Without a running server it pauses only if it has many people to ask."""
    until = time.monotonic() + SLICE
    for progress in work:
        if time.monotonic() > until and (is_serving() or (progress and progress.total > _MANY)):
            between(progress)
            reactor.callLater(0, in_slices, work, between)
            return


@contextmanager
def without_collecting() -> Iterator[None]:
    """For work that can't pause. Looking for garbage among its facts would add a third to it."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()
