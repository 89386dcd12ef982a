import ast
import re
import sys

import evennia
import pytest
from django.core import checks

from permissions import replacements
from permissions.hooks.patching import apply_all, graft, replace
from tests.support.server import ROOT, run


def ours():
    return [str(message) for message in checks.run_checks(tags=["permissions"])]


def test_evennias_defaults_pass():
    assert ours() == []


@pytest.mark.parametrize(
    ("setting", "value", "number"),
    [
        ("PERMISSION_HIERARCHY", [], "E003"),
        ("PERMISSION_HIERARCHY", "Player", "E003"),
        ("PERMISSION_HIERARCHY", ["Player", 3], "E003"),
        ("PERMISSION_HIERARCHY", ["Builders", "Admin", "Builder"], "W001"),
        ("PERMISSION_ACCOUNT_DEFAULT", ["Player", "smith"], "E004"),
        ("PERMISSION_GUEST_DEFAULT", None, "E004"),
        ("PERMISSION_QUELL_KEEPS", "no_*", "E005"),
        ("PERMISSION_GLOBAL_LOCKS", "edit:nosuch()", "E006"),
        ("PERMISSION_JAIL_COMMANDS", "pose", "E011"),
        ("PERMISSION_LONGEST_SANCTION", "a while", "E012"),
    ],
)
def test_a_setting_that_cannot_work_is_named(settings, setting, value, number):
    setattr(settings, setting, value)
    [message] = ours()
    assert setting in message
    assert f"permissions.{number}" in message


@pytest.mark.parametrize("version", ["5.0.0", "7.0.0 (rev abc)"])
def test_an_unsupported_evennia_is_named(monkeypatch, version):
    monkeypatch.setattr(evennia, "__version__", version)
    assert "permissions.E001" in ours()[0] and version in ours()[0]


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
    assert [problem.split()[0] for problem in problems] == [f"{here}.gone", f"{here}.check"]
    assert "(self, who, extra)" in problems[1]
    assert Theirs.__doc__ is None


def started_after(change, then):
    script = f"""
import django, evennia, tests.settings
{change}
django.setup()
evennia._init()
{then}
"""
    env = {
        "DJANGO_SETTINGS_MODULE": "tests.settings",
        "TEST_POSTGRES_PORT": "",
        "TEST_MARIADB_PORT": "",
    }
    return run(sys.executable, "-c", script, cwd=ROOT, check=False, env=env)


@pytest.mark.thorough
def test_a_changed_evennia_is_reported_and_keeps_the_server_from_starting():
    done = started_after(
        "from evennia.locks.lockhandler import LockHandler\n"
        "LockHandler.check = lambda self, who, something_new: True",
        "evennia.EVENNIA_SERVER_SERVICE.privilegedStartService()",
    )
    assert done.returncode
    assert re.search(r"E002.*LockHandler\.check .*\(self, who, something_new\)", done.stdout)
    assert "evennia migrate" in done.stdout


@pytest.mark.thorough
def test_a_convenience_turns_itself_off_and_the_rest_api_is_left_alone_while_unused():
    done = started_after(
        "from django.contrib.admin import AdminSite\n"
        "AdminSite.get_app_list = lambda self, something_new: []",
        "from django.core import checks\n"
        "from evennia.web.api.permissions import EvenniaPermission as Rest\n"
        "print([(m.id, m.msg) for m in checks.run_checks(tags=['permissions'])])\n"
        "print(evennia.default_cmds.CmdPerm.__module__, '__wrapped__' in dir(Rest.has_permission))",
    )
    *_noise, found, patched = done.stdout.splitlines()
    [(number, text)] = ast.literal_eval(found)
    assert number == "permissions.W002"
    assert text.startswith("The admin's menu")
    assert re.search(r"get_app_list\(self, request\) .*\(self, something_new\)", text)
    assert patched == "permissions.commands.perm False"


def test_only_what_answers_or_protects_stops_the_game():
    parts = [
        *replacements.at_setup(),
        *replacements.after_init(),
        *replacements.for_rest_api(),
        *replacements.in_portal(),
    ]
    assert {part.job for part in parts if not part.is_essential} == {
        "The admin's menu",
        "Faster access to the handlers",
        "Timed grants in access and examine",
        "Saying why a command is denied",
        "The plain verbs",
        "lock/try and lock/undo",
        "client:gmcp and client:msdp",
    }


@pytest.mark.thorough
def test_a_games_own_view_with_evennias_permission_class_is_guarded():
    done = started_after(
        "tests.settings.ROOT_URLCONF = 'django.conf.urls.i18n'",
        "from django.core.signals import request_started\n"
        "from evennia.web.api.permissions import EvenniaPermission as Rest\n"
        "request_started.send(None)\n"
        "print('__wrapped__' in dir(Rest.has_permission))",
    )
    assert done.stdout.endswith("True\n")
