"""Another process on a shared database, which migrates it and runs the Python it is sent."""

import json
import os
import subprocess
import sys
import textwrap
import time
import traceback
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]


class Process:
    def __init__(self, database=None, cwd=ROOT, settings="tests.support.shared_settings"):
        env = {"DJANGO_SETTINGS_MODULE": settings, "PYTHONPATH": str(ROOT)}
        self.popen = subprocess.Popen(
            [sys.executable, "-m", "tests.support.process"],
            cwd=cwd,
            env={**os.environ, **env, "SHARED_DATABASE": json.dumps(database)},
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
        )

    def send(self, code):
        print(json.dumps(textwrap.dedent(code).strip()), file=self.popen.stdin, flush=True)

    def result(self):
        error, value = json.loads(self.popen.stdout.readline())
        assert not error, error
        return value

    def __call__(self, code):
        """The value of an expression, or None for statements."""
        self.send(code)
        return self.result()

    def __enter__(self):
        return self

    def __exit__(self, *error):
        self.popen.kill()
        self.popen.__exit__(*error)


def serve():
    replies, sys.stdout = sys.stdout, sys.stderr
    import django
    import evennia
    from django.conf import settings
    from django.core.management import call_command

    django.setup()
    if json.loads(os.environ["SHARED_DATABASE"]):
        call_command("migrate", verbosity=0, run_syncdb=bool(settings.MIGRATION_MODULES))
    evennia._init()
    scope = {"evennia": evennia, "call_command": call_command, "time": time}
    for line in sys.stdin:
        try:
            try:
                code = compile(json.loads(line), "<sent>", "eval")
            except SyntaxError:
                code = compile(json.loads(line), "<sent>", "exec")
            reply = json.dumps([None, eval(code, scope)], default=str)
        except Exception:
            reply = json.dumps([traceback.format_exc(), None])
        print(reply, file=replies, flush=True)


if __name__ == "__main__":
    serve()
