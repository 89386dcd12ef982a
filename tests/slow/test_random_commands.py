"""Random commands run the same hooks in the same order, with the app and without it."""

from tests.support.process import Process
from tests.support.random_commands import ENDINGS, SHAPES

SEEDS = range(500)
MEMORY = {"ENGINE": "django.db.backends.sqlite3", "NAME": ":memory:"}


def test_the_app_changes_nothing_of_what_runs():
    with Process(MEMORY) as app, Process(MEMORY, settings="tests.support.plain_settings") as plain:
        for process in (app, plain):
            process("import sys; from tests.support.random_commands import traces")
            process.send(f"traces({SEEDS})")
        ours, theirs = app.result(), plain.result()
        assert [process("'permissions' in sys.modules") for process in (app, plain)] == [
            True,
            False,
        ]
    for number, (one, other) in enumerate(zip(ours, theirs, strict=True)):
        assert one == other, f"seed {SEEDS[number // 2]}"
    ran = " ".join(event for trace in ours for event in trace if isinstance(event, str))
    assert all(f"{shape} {ending}" in ran for shape in SHAPES for ending in ENDINGS)
