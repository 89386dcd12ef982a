"""Whatever plain Evennia lets staff do to things and NPCs still works."""

import os
from itertools import zip_longest

from tests.support.process import Process

SEEDS, STEPS = range(int(os.environ.get("RANDOM_SEEDS", 8))), 120
MEMORY = {"ENGINE": "django.db.backends.sqlite3", "NAME": ":memory:"}


def test_the_same_building_leaves_the_same_world():
    with Process(MEMORY) as app, Process(MEMORY, settings="tests.support.plain_settings") as plain:
        for process in (app, plain):
            process("import sys; from tests.support.random_building import trace")
        for seed in SEEDS:
            for process in (app, plain):
                process.send(f"trace({seed}, {STEPS})")
            ours, theirs = app.result(), plain.result()
            for (line, world), (plain_line, plain_world) in zip(ours, theirs, strict=True):
                unlike = [pair for pair in zip_longest(world, plain_world) if pair[0] != pair[1]]
                assert not unlike, f"seed {seed}\n{line}\n{plain_line}\n{unlike[0]}"
            assert len(world) > 5
        assert [each("'permissions' in sys.modules") for each in (app, plain)] == [True, False]
