"""What is settled while the game starts, each in a process of its own."""

import pytest

from tests.hooks.test_system_checks import started_after
from tests.support.fresh import FreshGame
from tests.support.manual import blocks


def test_what_the_command_class_imports_by_name_is_ours_all_the_same():
    done = started_after(
        "tests.settings.COMMAND_DEFAULT_CLASS = 'tests.support.early_imports.Command'\n"
        "tests.settings.INSTALLED_APPS.insert(-2, 'tests.support.early_app.Early')",
        "from tests.support import early_imports; early_imports.try_them()",
    )
    assert done.stdout.endswith("All were ours.\n"), done.stdout


def test_evennia_6_0_passes_no_session_to_a_lock_function():
    done = started_after(
        "evennia.__version__ = '6.0.0 (rev 123abc)'",
        "from evennia.locks import lockhandler\n"
        "lockhandler.get_all_lockfuncs()['bare'] = lambda who, locked, access_type: True\n"
        "from django.core.management import call_command\n"
        "call_command('migrate', verbosity=0, run_syncdb=True)\n"
        "print(evennia.Command(locks='get:bare()').access(None, 'get'))",
    )
    assert done.stdout.endswith("True\n"), done.stdout


@pytest.mark.parametrize("own", ["permissions.py", "permissions/__init__.py"])
def test_a_game_whose_own_module_hides_ours_is_told_so_until_it_is_moved(tmp_path, own):
    game = FreshGame(tmp_path)
    game.configure(*blocks("README.md", "python"))
    (game.folder / own).parent.mkdir(exist_ok=True)
    (game.folder / own).write_text("")
    hiding = game.folder / own.partition("/")[0]
    for action in ("migrate", "start"):
        refused = game.evennia(action, check=False)
        assert f"Python finds {hiding} first. Rename that" in refused.stdout
    hiding.rename(game.folder / "world" / hiding.name)
    assert "permissions.0001_initial" in game.evennia("migrate").stdout
