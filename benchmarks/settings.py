"""The tests' game on a database file, with or without the app."""

import os

from evennia import settings_default

from tests.settings import *  # noqa: F403

_ours = ["permissions"] if os.environ["BENCH_APP"] == "ours" else []
INSTALLED_APPS = [*settings_default.INSTALLED_APPS, *_ours]
DATABASES = {"default": {"ENGINE": "django.db.backends.sqlite3", "NAME": os.environ["BENCH_DB"]}}
TEST_ENVIRONMENT = False
LOCK_FUNC_MODULES = ("evennia.locks.lockfuncs",)
