"""Work that pauses: a generator or a coroutine, run in steps from one pause to the next."""

import asyncio
import sys
from collections.abc import AsyncGenerator, Awaitable, Callable, Generator
from functools import partial
from inspect import isasyncgen, isawaitable, iscoroutine, isgenerator
from typing import Any, NamedTuple

from asgiref.sync import sync_to_async
from evennia.utils import logger
from twisted.internet import reactor
from twisted.internet.defer import Deferred, _DefGen_Return, ensureDeferred
from twisted.python.failure import Failure

from permissions.checking.errors import paused_in_transaction
from permissions.storage import sql

Function = Callable[..., Any]
StepRunner = Callable[[Callable[[], Any]], Any]  # does one step, in the surroundings it needs
ReturnValue = _DefGen_Return  # what Twisted's `returnValue` raises, which is no failure


class End(NamedTuple):
    """A step that comes to this ends the work."""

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
            while not isinstance(pause := self._step(partial(self._advance, resume)), End):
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
                self._close()

    def _close(self) -> None:
        """Garbage may be collected in the middle of a query, and a step would wait for that."""
        if sql.is_in_query():
            reactor.callFromThread(self._step, self._work.close)
        else:
            self._step(self._work.close)

    def _answer(self, typed: Any) -> Any:
        if self._answered:
            self._answered(typed)
        return self._work.send(typed)

    def _advance(self, resume: Callable[[], Any]) -> Any:
        """What the work yields at its next pause, or its `End`."""
        count_open = self._count_open or int
        before = count_open()
        try:
            pause = resume()
            while count_open() > before:
                pause = self._without_waiting(pause)()
        except StopIteration as end:
            return End(end.value)
        except ReturnValue as end:
            if not self._inline:
                raise
            return End(end.value)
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


def in_steps(result: Any, step: StepRunner) -> Any:
    """What a function returned, or if its body has yet to run, the same with that in steps."""
    if isgenerator(result) or iscoroutine(result):
        return Steps(result, step).in_its_place()
    return _each_in_steps(result, step) if isasyncgen(result) else result


async def _each_in_steps(work: Any, step: StepRunner) -> AsyncGenerator[Any, Any]:
    async def advance(resume: Callable[[], Awaitable[Any]]) -> Any:
        return await resume()

    resume = partial(work.asend, None)
    while True:
        try:
            item = await Steps(advance(resume), step)
        except StopAsyncIteration:
            return
        try:
            resume = partial(work.asend, (yield item))
        except BaseException as error:
            resume = partial(work.athrow, error)


def admitted(admit: Callable[[], StepRunner], work: Callable[[], Any], *, may_wait: bool) -> Any:
    """Call `work` if `admit` does not refuse, and in the steps that it gives.

    Django lets no event loop use the database. So there, if the caller `may_wait`, it is given a
    coroutine that asks in a thread.
    """

    async def waiting() -> Any:
        step = await sync_to_async(admit)()
        result = in_steps(step(work), step)
        return await result if isawaitable(result) else result

    if may_wait and asyncio._get_running_loop():
        return waiting()
    step = admit()
    return in_steps(step(work), step)
