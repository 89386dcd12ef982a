"""Commands, pages and files in a game of 10,000 accounts, in units of one `look`."""

import io
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from benchmarks.harness import Bench, duration, start_django, table

PEOPLE, ROUNDS = 10_000, 3


def _timed(work: Callable[[], Any]) -> float:
    start = time.thread_time()
    work()
    return time.thread_time() - start


class City:
    def __init__(self, people: str) -> None:
        start_django()
        from django.db import connection, transaction
        from twisted.internet import reactor
        from twisted.python import threadable

        from permissions.hooks import server_plugin
        from tests.support import crowd
        from tests.support.game import Game

        self.crowd, self.connection, self.reactor = crowd, connection, reactor
        self.game, self.people = Game(), int(people)
        self.file = Path(connection.settings_dict["NAME"]).with_suffix(".yaml")
        with transaction.atomic():
            crowd.populate(self.game, self.people)
        self.players = crowd.cast(self.game)
        self.hermit = self.game.player("Hermit")
        self.hermit.char.location = cell = self.game.place("Cell")
        self.game.thing("bed", location=cell)
        threadable.registerAsIOThread()
        reactor.running = True  # as in a server; the calls that fall due are made below
        server_plugin.read_ahead()
        self._slices()

    def _slices(self) -> list[float]:
        taken = []
        while (wait := self.reactor.timeout()) is not None and wait <= 0:
            taken.append(_timed(self.reactor.runUntilCurrent))
        return taken

    def look(self) -> float:
        return min(_timed(lambda: self.hermit.session.execute_cmd("look")) for _ in range(20))

    def type(self, who: str, line: str, reply: str) -> tuple[float, float]:
        """The time of the whole command, and of its longest slice."""
        player = self.players[who]
        slices = [_timed(lambda: player.session.execute_cmd(line)), *self._slices()]
        assert reply in (heard := player.heard()) and "Traceback" not in heard, heard
        if player.char.cmdset.has("more_commands"):
            player("quit")
        return sum(slices), max(slices)

    def lines(self, listing: str) -> list[tuple[str, float, float]]:
        """Each line of that list, with the best of some rounds."""
        rows = getattr(self.crowd, listing)
        rounds = [[self.type(*row) for row in rows] for _ in range(ROUNDS)]
        return [
            (line[:40], *_least(times))
            for (_who, line, _reply), *times in zip(rows, *rounds, strict=True)
        ]

    def ask_each(self) -> tuple[float, float]:
        self.game.thing("wicket", locks="traverse:attr(strength)")
        return self.type("dev", "perm/who wicket/traverse", "0 can")

    def delete_group(self) -> tuple[float, float]:
        """And undoing that."""
        deleting = partial(self.type, "dev", "permgroup/delete citizens", "Deleted")
        undoing = partial(self.type, "dev", "perm/undo", "Undone")
        return _least([(deleting()[0], undoing()[0]) for _ in range(ROUNDS)])

    def pages(self) -> list[tuple[str, float]]:
        from django.test import Client

        from permissions.models import Group

        client, citizens = Client(), Group.objects.get(name="group:citizens").pk
        client.force_login(self.players["dev"].account)

        def opened(page: str) -> None:
            path = f"/admin/permissions/{page.format(citizens=citizens)}"
            assert client.get(path, HTTP_HOST="localhost").status_code == 200, path

        return [
            (page, min(_timed(partial(opened, page)) for _ in range(ROUNDS)))
            for page in self.crowd.PAGES
        ]

    def manage(self, action: str, reply: str) -> float:
        from django.core.management import call_command

        said, args = io.StringIO(), [] if action == "doctor" else [str(self.file)]
        taken = _timed(lambda: call_command("permissions", action, *args, stdout=said, stderr=said))
        assert reply in said.getvalue(), said.getvalue()[-500:]
        return taken

    def import_grants(self, name: str) -> float:
        """How long the write lock is held, by the clock, for one new grant on each account."""
        accounts = (f"  user{n}:\n    grants: [{name}{n % 7}]\n" for n in range(self.people))
        self.file.write_text("".join(("format: 1\naccounts:\n", *accounts)))
        moments: list[float] = []

        def noting_lock(execute: Any, sql: str, *args: Any) -> Any:
            if sql.startswith("DELETE") and not moments:
                moments.append(time.perf_counter())
                self.connection.on_commit(lambda: moments.append(time.perf_counter()))
            return execute(sql, *args)

        with self.connection.execute_wrapper(noting_lock):
            self.manage("import", f"Changes made: {self.people}.")
        return moments[1] - moments[0]


def _least(pairs: list[tuple[float, float]]) -> tuple[float, float]:
    return min(pair[0] for pair in pairs), min(pair[1] for pair in pairs)


def run(bench: Bench) -> None:
    city, rows = bench.worker("ours", "benchmarks.crowd:City", PEOPLE), []
    look = min(city("look") for _ in range(10))

    def row(what: str, seconds: float, most: float | None) -> None:
        met = bench.target(what, seconds / look, at_most=most) if most else "none"
        rows.append([what, duration(seconds), f"{seconds / look:.0f}", met])

    def slowest(what: str, times: list[Any], most: float) -> None:
        worst, seconds, *_slice = max(times, key=lambda each: each[1])
        row(f"the slowest of {len(times)} {what}: `{worst}`", seconds, most)

    questions = city("lines", "QUESTIONS")
    slowest("lines that use every switch", city("lines", "SWITCHES"), 50)
    slowest("questions about everyone", questions, 200)
    whole, longest = city("ask_each")
    row("`perm/who` of a lock that must ask each", whole, None)
    asking = [part for line, _whole, part in questions if line.startswith("perm/who")]
    row("the longest slice of any `perm/who`", max(longest, *asking), 50)
    deleting, undoing = city("delete_group")
    row("deleting a group of 5,000", deleting, 500)
    row("undoing that", undoing, None)
    slowest("admin pages", city("pages"), 100)
    row("export", min(city("manage", "export", "Wrote") for _ in range(ROUNDS)), 1000)
    row("an import with nothing new", city("manage", "import", "Nothing to change"), 2500)
    row("the doctor", city("manage", "doctor", "Who can reach py"), 5000)
    held = min(city("import_grants", name) for name in ("pin", "cap", "sash"))
    row("the write lock, in an import of 10,000 grants", held, 500)
    title = f"Among {PEOPLE:,} accounts, where one `look` takes {duration(look)}"
    table(title, ["Work", "CPU", "Looks", "Target"], rows)
