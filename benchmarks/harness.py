"""Starting workers, timing them in turn, and printing the tables."""

import json
import os
import shutil
import subprocess
import sys
import tempfile
import timeit
from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from pathlib import Path
from statistics import median
from typing import Any

ROOT = Path(__file__).resolve().parents[1]
ROUNDS = 60


def seconds_each(statement: str, scope: dict[str, Any]) -> float:
    """The time of one execution, over a few milliseconds of them."""
    timer, number = timeit.Timer(statement, globals=scope), 1
    while (taken := timer.timeit(number)) < 0.002:
        number *= 4
    return taken / number


def start_django() -> None:
    import django
    import evennia

    django.setup()
    evennia._init()


class Worker:
    def __init__(self, python: str, args: Sequence[object], env: Mapping[str, str]) -> None:
        self.process = subprocess.Popen(
            [python, "-m", "benchmarks.worker", *map(str, args)],
            env=env,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
        )

    def __call__(self, *call: Any) -> Any:
        assert self.process.stdin and self.process.stdout
        print(json.dumps(call), file=self.process.stdin, flush=True)
        if not (line := self.process.stdout.readline()):
            sys.exit(f"A worker failed in {call}.")
        return json.loads(line)


class Bench(ExitStack):
    """One run: its scratch folder, its workers, and the targets that it missed."""

    def __init__(self) -> None:
        super().__init__()
        self.folder = Path(self.enter_context(tempfile.TemporaryDirectory()))
        self.missed: list[str] = []
        self._databases = 0

    def environment(self, app: str, database: Path) -> dict[str, str]:
        return {
            **os.environ,
            "PYTHONPATH": str(ROOT),
            "DJANGO_SETTINGS_MODULE": "benchmarks.settings",
            "BENCH_APP": app,
            "BENCH_DB": str(database),
        }

    def database(self) -> Path:
        """A new, migrated database."""
        if not (blank := self.folder / "blank.db3").exists():
            migrate = [sys.executable, "-m", "django", "migrate", "-v0"]
            subprocess.run(migrate, env=self.environment("ours", blank), check=True)
        self._databases += 1
        return Path(shutil.copy(blank, self.folder / f"{self._databases}.db3"))

    def worker(self, app: str, *args: object, python: str = sys.executable) -> Worker:
        worker = Worker(python, args, self.environment(app, self.database()))
        self.enter_context(worker.process)
        return worker

    def target(self, what: str, value: float, at_least: float = 0, at_most: float = 1e99) -> str:
        met = at_least <= value <= at_most
        if not met:
            self.missed.append(what)
        bound = f">= {at_least:g}" if at_least else f"<= {at_most:g}"
        return f"{bound} {'met' if met else 'MISSED'}"


def in_turn(*calls: tuple[Any, ...], rounds: int = ROUNDS) -> list[list[float]]:
    """The times of each (worker, method, ...), one for each round. They swap who goes first."""
    times: list[list[float]] = [[] for _call in calls]
    turns = list(zip(times, calls, strict=True))
    for _round in range(rounds):
        for taken, (worker, *call) in turns:
            taken.append(worker(*call))
        turns.reverse()
    return times


def ratio(these: Sequence[float], those: Sequence[float]) -> float:
    """The median of each round's ratio. The machine's speed wanders, but little within a round."""
    return median(this / that for this, that in zip(these, those, strict=True))


def typical(times: Sequence[float]) -> str:
    return duration(median(times))


def duration(seconds: float) -> str:
    for unit, size in (("s", 1.0), ("ms", 1e-3)):
        if seconds >= size:
            return f"{seconds / size:.3g} {unit}"
    return f"{seconds * 1e6:.3g} µs"


def table(title: str, header: Sequence[str], rows: Sequence[Sequence[object]]) -> None:
    print(f"\n### {title}\n")
    for row in (header, ["---"] * len(header), *rows):
        print("| " + " | ".join(map(str, row)) + " |", flush=True)
