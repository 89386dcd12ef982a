"""The test game without the app: plain Evennia, to compare with."""

from tests.support.shared_settings import *  # noqa: F403

INSTALLED_APPS = [app for app in INSTALLED_APPS if app != "permissions"]  # noqa: F405
MIGRATION_MODULES = dict.fromkeys(app.rpartition(".")[2] for app in [*INSTALLED_APPS, "admin"])
