"""Commands, pages and files in a game of 10,000 accounts, in units of one `look`."""

import gc
import io
import statistics
import time
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from benchmarks.harness import Bench, duration, start_django, table

PEOPLE, ROUNDS = 10_000, 5


class Taken(NamedTuple):
    looks: float  # first, so that they sort by it
    seconds: float


def _timed(work: Callable[[], Any]) -> float:
    start = time.thread_time()
    work()
    return time.thread_time() - start


def _middle(rounds: Iterable[Taken]) -> Taken:
    return statistics.median_low(rounds)


class City:
    def __init__(self, people: str) -> None:
        start_django()
        from django.db import connection, transaction
        from twisted.internet import reactor
        from twisted.python import threadable

        from permissions.hooks import startup
        from tests.support import crowd
        from tests.support.game import Game

        self.crowd, self.connection, self.reactor = crowd, connection, reactor
        self.game, self.people = Game(), int(people)
        self.collecting = 0.0
        self.file = Path(connection.settings_dict["NAME"]).with_suffix(".yaml")
        with transaction.atomic():
            crowd.populate(self.game, self.people)
        self.players = crowd.cast(self.game)
        self.hermit = self.game.player("Hermit")
        self.hermit.char.location = cell = self.game.place("Cell")
        self.game.thing("bed", location=cell)
        threadable.registerAsIOThread()
        reactor.running = True  # as in a server; the calls that fall due are made below
        startup.read_ahead()
        self._slices()
        gc.callbacks.append(self._note_collection)

    def _note_collection(self, phase: str, info: dict[str, int]) -> None:
        if info["generation"] == 2:
            self.collecting += time.thread_time() * (1 if phase == "stop" else -1)

    def _slice(self, work: Callable[[], Any]) -> tuple[float, float]:
        """With and without Python's full garbage collections."""
        before, taken = self.collecting, _timed(work)
        return taken, taken - (self.collecting - before)

    def _slices(self) -> list[tuple[float, float]]:
        taken = []
        while (wait := self.reactor.timeout()) is not None and wait <= 0:
            taken.append(self._slice(self.reactor.runUntilCurrent))
        return taken

    def _in_looks(self, *seconds: float) -> list[Taken]:
        """The machine's speed wanders, so a `look` is timed right after each piece of work."""
        looking = partial(self.hermit.session.execute_cmd, "look")
        look = statistics.median(_timed(looking) for _ in range(15))
        self.hermit.session.sent.clear()
        return [Taken(each / look, each) for each in seconds]

    def type(self, who: str, line: str, outcome: Any) -> list[Taken]:
        """The whole command, its longest slice, and that without full collections."""
        player = self.players[who]
        with self.crowd.expecting(player, outcome):
            first = self._slice(lambda: player.session.execute_cmd(line))
            whole, own = zip(first, *self._slices(), strict=True)
        return self._in_looks(sum(whole), max(whole), max(own))

    def lines(self, listing: str) -> list[Any]:
        """Each line of that list, with those three."""
        rows = getattr(self.crowd, listing)
        rounds = [[self.type(*row) for row in rows] for _ in range(ROUNDS)]
        return [
            (line[:40], *map(_middle, zip(*times, strict=True)))
            for (_who, line, _outcome), *times in zip(rows, *rounds, strict=True)
        ]

    def ask_each(self) -> list[Taken]:
        self.game.thing("wicket", locks="traverse:attr(strength)")
        return self.type("dev", "perm/who wicket/traverse", r"\b0\b")

    def delete_group(self) -> list[Taken]:
        """And undoing that."""
        rounds = [[self.type(*row)[0] for row in self.crowd.IN_BULK] for _ in range(ROUNDS)]
        return list(map(_middle, zip(*rounds, strict=True)))

    def hand_over(self) -> list[Any]:
        """5,000 objects, and undoing that."""
        self.crowd.build_much(5000)
        return self.lines("HANDING_OVER")

    def _rounds(self, work: Callable[[], Any]) -> Taken:
        return _middle(self._in_looks(_timed(work))[0] for _ in range(ROUNDS))

    def pages(self, listed: str) -> list[tuple[str, Taken]]:
        from django.test import Client

        client = Client()
        client.force_login(self.players["dev"].account)

        def opened(path: str) -> None:
            assert client.get(path, HTTP_HOST="localhost").status_code == 200, path

        paths = {page: self.crowd.address_of(page) for page in getattr(self.crowd, listed)}
        return [(page, self._rounds(partial(opened, path))) for page, path in paths.items()]

    def _manage(self, action: str) -> None:
        from django.core.management import call_command

        said, args = io.StringIO(), [] if action == "doctor" else [str(self.file)]
        call_command("permissions", action, *args, stdout=said, stderr=said)
        assert said.getvalue()

    def _entries(self) -> int:
        from permissions.models import LogEntry

        return int(LogEntry.objects.count())

    def manage(self, action: str) -> Taken:
        """Of those that change nothing."""
        before = self._entries()
        taken = self._rounds(partial(self._manage, action))
        assert self._entries() == before, action
        return taken

    def import_grants(self) -> Taken:
        return _middle(self._lock_held(f"pin{number}x") for number in range(ROUNDS))

    def _lock_held(self, name: str) -> Taken:
        """By the clock, for one new grant on each account."""
        accounts = (f"  user{n}:\n    grants: [{name}{n % 7}]\n" for n in range(self.people))
        self.file.write_text("".join(("format: 1\naccounts:\n", *accounts)))
        moments: list[float] = []

        def noting_lock(execute: Any, sql: str, *args: Any) -> Any:
            if sql.startswith("DELETE") and not moments:
                moments.append(time.perf_counter())
                self.connection.on_commit(lambda: moments.append(time.perf_counter()))
            return execute(sql, *args)

        before = self._entries()
        with self.connection.execute_wrapper(noting_lock):
            self._manage("import")
        assert self._entries() == before + self.people
        return self._in_looks(moments[1] - moments[0])[0]


def run(bench: Bench) -> None:
    city, rows = bench.worker("ours", "benchmarks.crowd:City", PEOPLE), []

    def row(what: str, taken: Sequence[float], most: float | None = None) -> None:
        looks, seconds = taken
        met = bench.target(what, looks, at_most=most) if most else "none"
        rows.append([what, duration(seconds), f"{looks:,.0f}", met])

    def slowest(what: str, times: list[Any], most: float | None) -> None:
        worst, taken, *_slices = max(times, key=lambda each: each[1])
        row(f"the slowest of {len(times)} {what}: `{worst}`", taken, most)

    slowest("lines that use every switch", city("lines", "SWITCHES"), 50)
    slowest("questions about everyone", questions := city("lines", "QUESTIONS"), 200)
    whole, *longest = city("ask_each")
    row("`perm/who` of a lock that must be asked of each", whole)
    slices = [longest, *(parts for line, _whole, *parts in questions if "/who" in line)]
    row("the longest slice of any `perm/who`", max(own for _all, own in slices), 50)
    row("the same, with Python's full garbage collections", max(each for each, _own in slices))
    review = city("lines", "REVIEW")
    slowest("lines of the staff review", review, None)
    slowest("of them by its longest slice", [(line, own) for line, *_all, own in review], 50)
    handing, taking_back = city("hand_over")
    row("the longest slice of a hand-over of 5,000 objects", handing[3], 500)
    row("undoing that hand-over", taking_back[3], 500)
    deleting, undoing = city("delete_group")
    row("deleting a group of 5,000", deleting, 500)
    row("undoing that", undoing, 500)
    slowest("admin pages", city("pages", "PAGES"), 100)
    slowest("questions that a page then fetches", city("pages", "ASKING"), 200)
    row("what the page for deleting that group then fetches", city("pages", "DELETING")[0][1], 500)
    row("what the page of `Builder` then fetches", city("pages", "READING_LOCKS")[0][1])
    row("export", city("manage", "export"), 1000)
    row("an import with nothing new", city("manage", "import"), 2500)
    row("the doctor", city("manage", "doctor"), 5000)
    row("the write lock, in an import of 10,000 grants", city("import_grants"), 500)
    table(f"Among {PEOPLE:,} accounts", ["Work", "CPU", "Looks", "Target"], rows)
