import sys

import evennia
import pytest
from django.core import checks

from permissions.hooks.patching import apply_all, graft, replace
from tests.support.server import ROOT, run


def ours():
    return [str(message) for message in checks.run_checks(tags=["permissions"])]


def test_evennias_defaults_pass():
    assert ours() == []


@pytest.mark.parametrize(
    ("setting", "value", "cause"),
    [
        ("PERMISSION_HIERARCHY", [], "is empty"),
        ("PERMISSION_HIERARCHY", "Player", "not a list of names"),
        ("PERMISSION_HIERARCHY", ["Player", 3], "not a list of names"),
        ("PERMISSION_HIERARCHY", ["Builders", "Admin", "Builder"], "one rank"),
        ("PERMISSION_ACCOUNT_DEFAULT", ["Player", "smith"], "must be text"),
        ("PERMISSION_GUEST_DEFAULT", None, "must be text"),
        ("PERMISSION_QUELL_KEEPS", "no_*", "list of patterns"),
        ("PERMISSION_GLOBAL_LOCKS", "edit:nosuch()", "position 6"),
    ],
)
def test_a_setting_that_cannot_work_is_named(settings, setting, value, cause):
    setattr(settings, setting, value)
    [message] = ours()
    assert setting in message
    assert cause in message


@pytest.mark.parametrize("version", ["5.0.0", "7.0.0 (rev abc)"])
def test_an_unsupported_evennia_is_named(monkeypatch, version):
    monkeypatch.setattr(evennia, "__version__", version)
    assert f"Evennia {version} is not supported" in ours()[0]


class Theirs:
    def check(self, who, extra):
        pass


def test_one_changed_internal_stops_all_replacements():
    class Ours:
        def check(self, who, default):
            pass

    here = f"{__name__}:Theirs"
    problems = apply_all(
        [replace(f"{here}.__doc__", "new"), replace(f"{here}.gone", 1), *graft(here, Ours)]
    )
    assert problems == [f"{here}.gone is gone.", f"{here}.check now takes (self, who, extra)."]
    assert Theirs.__doc__ is None


def test_a_changed_evennia_is_reported_and_keeps_the_server_from_starting():
    script = """
import django, evennia, tests.settings
from evennia.locks.lockhandler import LockHandler
LockHandler.check = lambda self, who, something_new: True
django.setup()
evennia._init()
evennia.EVENNIA_SERVER_SERVICE.privilegedStartService()
"""
    env = {
        "DJANGO_SETTINGS_MODULE": "tests.settings",
        "TEST_POSTGRES_PORT": "",
        "TEST_MARIADB_PORT": "",
    }
    done = run(sys.executable, "-c", script, cwd=ROOT, check=False, env=env)
    assert done.returncode
    assert "LockHandler.check now takes (self, who, something_new)" in done.stdout
    assert "Run: evennia migrate" in done.stdout
