"""One system in a process of its own, measuring on request.

`python -m benchmarks.worker module:Class arg ...` makes one instance. Each line of input is a
method's name and arguments as JSON, and each line of output its result.
"""

import json
import os
import sys
from importlib import import_module


def main() -> None:
    replies, sys.stdout = sys.stdout, sys.stderr
    if hasattr(os, "sched_setaffinity"):  # cores differ in speed when their neighbours are busy
        os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})
    module, _, name = sys.argv[1].partition(":")
    system = getattr(import_module(module), name)(*sys.argv[2:])
    for line in sys.stdin:
        method, *args = json.loads(line)
        print(json.dumps(getattr(system, method)(*args)), file=replies, flush=True)


if __name__ == "__main__":
    main()
