"""Run the benchmarks: all of them, or the parts named."""

import argparse
import os
import platform
import sys
from importlib import import_module
from importlib.metadata import version

from benchmarks.harness import Bench

PARTS = ("play", "crowd", "growth", "calls", "lists", "scale", "load")

if __name__ == "__main__":
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"any of: {', '.join(PARTS)}")
    parts = parser.parse_args().parts or PARTS
    if unknown := set(parts) - set(PARTS):
        parser.error(f"there is no part named {unknown.pop()}")
    print(
        f"Python {platform.python_version()}, Evennia {version('evennia')}, "
        f"{os.cpu_count()} cores, {platform.machine()}, SQLite."
    )
    missed = []
    for part in parts:
        with Bench() as bench:
            import_module(f"benchmarks.{part}").run(bench)
        missed += bench.missed
    sys.exit(f"\nMissed: {'; '.join(missed)}" if missed else 0)
