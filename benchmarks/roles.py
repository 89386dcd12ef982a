"""The role checks that every system is asked.

A world of size N has N grants and N edges: N/2 users with a rank and a group each, and N/10
groups with ten permissions each. Half of the questions are about the user's own group.
"""

import resource
import time
from collections.abc import Callable
from typing import Any

SAMPLE = 50


def group_of(user: int, size: int) -> int:
    return user % (size // 10)


def questions(size: int) -> list[tuple[int, str, bool]]:
    """User, permission, and the right answer."""
    users = [n * (size // 2) // SAMPLE for n in range(SAMPLE)]
    return [
        (user, f"perm{group_of(user + n % 2, size)}x{n % 10}", not n % 2)
        for n, user in enumerate(users)
    ]


def timed(action: Callable[[], object]) -> float:
    start = time.perf_counter()
    action()
    return time.perf_counter() - start


class System:
    """A subclass loads a world, and says how to ask and how to give a user a group."""

    def __init__(self, size: str) -> None:
        self.size, self.changes = int(size), 0
        self.asked = questions(self.size)
        self.prepare()
        before = self._resident()
        self.start_up = timed(self.load)
        self.memory = self._resident() - before

    @staticmethod
    def _resident() -> int:
        with open("/proc/self/statm") as statm:
            return int(statm.read().split()[1]) * resource.getpagesize()

    def prepare(self) -> None:
        """Not measured: making what is to be loaded."""

    def load(self) -> None:
        raise NotImplementedError

    def ask(self, user: int, permission: str) -> bool:
        raise NotImplementedError

    def give(self, user: int, group: int) -> None:
        raise NotImplementedError

    def cold(self) -> dict[str, float]:
        """Each user's first check. A system that takes seconds over it is asked less."""
        times: list[float] = []
        for user, permission, right in self.asked:
            start = time.perf_counter()
            answer = self.ask(user, permission)
            times.append(time.perf_counter() - start)
            assert answer is right, (user, permission)
            if sum(times) > 3 and len(times) % 2 == 0:
                break
        self.asked = self.asked[: len(times) if sum(times) < 0.5 else 2]
        median = sorted(times)[len(times) // 2]
        return {"cold": median, "start_up": self.start_up, "memory": self.memory}

    def calls(self) -> Callable[[], Any]:
        return lambda: [self.ask(user, permission) for user, permission, _right in self.asked]

    def warm(self) -> float:
        run = self.calls()
        once = timed(run)
        return min(once, *(timed(run) for _ in range(20 if once < 0.001 else 1))) / len(self.asked)

    def change(self) -> tuple[float, float]:
        """Giving a user another group, and that user's next check."""
        self.changes += 1
        user = self.asked[0][0]
        group = group_of(user + self.changes, self.size)
        write, answers = timed(lambda: self.give(user, group)), list[bool]()
        check = timed(lambda: answers.append(self.ask(user, f"perm{group}x0")))
        assert answers == [True]
        return write, check
