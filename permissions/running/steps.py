"""Work that pauses: a generator or a coroutine, run in steps from one pause to the next."""

import sys
from collections.abc import Callable, Generator
from functools import partial
from inspect import iscoroutine, isgenerator
from typing import Any, NamedTuple

from evennia.utils import logger
from twisted.internet.defer import Deferred, ensureDeferred
from twisted.python.failure import Failure

from permissions.checking.errors import paused_in_transaction

Function = Callable[..., Any]
StepRunner = Callable[[Callable[[], Any]], Any]  # does one step, in the surroundings it needs


class _End(NamedTuple):
    value: Any


class Steps:
    """`work`, with each step of it done by the function `step`.

    With `count_open`, work that would pause with more open than before is refused and unwound.
    `inline` is for Twisted's generators, where only an unfired Deferred makes a `yield` a pause.
    `answered` is called with the answer to each prompt, before the work gets it.
    `keeper` keeps the work alive while it is paused. Python frees garbage in any order, and would
    else unwind abandoned work by itself, in the surroundings of whatever is running then.
    """

    def __init__(
        self,
        work: Any,
        step: StepRunner,
        count_open: Callable[[], int] | None = None,
        *,
        inline: bool = False,
        keeper: Any = None,
        answered: Callable[[Any], None] | None = None,
    ) -> None:
        self._answered = answered
        self._work, self._step = work, step
        self._count_open, self._inline = count_open, inline
        self._kept: set[Any] = getattr(keeper, "__dict__", {}).setdefault("_paused_work", set())

    def in_its_place(self) -> Any:
        """A generator for a generator, and a coroutine for a coroutine."""
        return self._awaited() if iscoroutine(self._work) else self.__await__()

    async def _awaited(self) -> Any:
        return await self

    def __await__(self) -> Generator[Any, Any, Any]:
        resume = partial(self._work.send, None)
        self._kept.add(self._work)
        try:
            while not isinstance(pause := self._step(partial(self._advance, resume)), _End):
                try:
                    send = self._answer if isinstance(pause, str) else self._work.send
                    resume = partial(send, (yield pause))
                except GeneratorExit:
                    raise
                except BaseException as error:
                    resume = partial(self._work.throw, error)
            return pause.value
        finally:
            self._kept.discard(self._work)
            # Abandoned or refused: its `finally` blocks are still its own.
            frame = self._work.cr_frame if iscoroutine(self._work) else self._work.gi_frame
            if frame and not sys.is_finalizing():
                self._step(self._work.close)

    def _answer(self, typed: Any) -> Any:
        if self._answered:
            self._answered(typed)
        return self._work.send(typed)

    def _advance(self, resume: Callable[[], Any]) -> Any:
        """What the work yields at its next pause, or its `_End`."""
        count_open = self._count_open or int
        before = count_open()
        try:
            pause = resume()
            while count_open() > before:
                pause = self._without_waiting(pause)()
        except StopIteration as end:
            return _End(end.value)
        return pause

    def _without_waiting(self, pause: Any) -> Callable[[], Any]:
        """How to go on from a `yield` inside a transaction."""
        if self._inline:
            if isgenerator(pause) or iscoroutine(pause):
                pause = ensureDeferred(pause)
            if not isinstance(pause, Deferred):
                return partial(self._work.send, pause)
            if pause.called and not pause.paused:
                results: list[Any] = []
                pause.addBoth(results.append)
                if isinstance(results[0], Failure):
                    return partial(results[0].throwExceptionIntoGenerator, self._work)
                return partial(self._work.send, results[0])
        return self._refuse

    def _refuse(self) -> None:
        logger.log_err(f"permissions: {self._work.__qualname__} paused in an open transaction.")
        try:
            self._work.close()  # which an `except Exception` inside the block can't ignore
        finally:
            raise paused_in_transaction()
