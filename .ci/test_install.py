"""Installing outside the checkout: the tutorial from a wheel, and the earlier line from git."""

import sys
import zipfile
from contextlib import ExitStack, closing

from tests.support.fresh import INSTALL, PASSWORD, FreshGame
from tests.support.manual import TUTORIAL, blocks, steps_of
from tests.support.server import ROOT, Telnet, run

# What the test below does with the tutorial's lines for the shell.
SHELL = """\
pip install path/to/evennia-permissions
evennia --init mygame
cd mygame
evennia migrate
evennia start
"""


def wheel(folder):
    run(sys.executable, "-m", "pip", "wheel", "-q", "--no-deps", "-w", folder, ROOT, cwd=folder)
    [built] = folder.glob("*.whl")
    files = zipfile.ZipFile(built).namelist()
    packages = {name.split("/")[0] for name in files if ".dist-info" not in name}
    assert packages == {"evennia_permissions", "permissions"}
    assert "permissions/py.typed" in files
    return built


def game_with(source, folder):
    run(sys.executable, "-m", "venv", "venv", cwd=folder)
    run(folder / "venv/bin/python", "-m", "pip", "install", "-q", source, cwd=folder)
    return FreshGame(folder, folder / "venv/bin")


def test_the_tutorial_from_a_wheel_and_then_the_guide_to_ones_own_tests(tmp_path):
    assert "".join(blocks(TUTORIAL, "sh")) == SHELL
    game, clients = game_with(wheel(tmp_path), tmp_path), {}
    game.configure(*blocks(TUTORIAL, "python"))
    game.evennia("migrate")
    with game.running(), ExitStack() as connections:
        game.wait_for_first_restart()
        for name, line, reply in steps_of("".join(blocks(TUTORIAL, "transcript"))):
            if name not in clients:
                clients[name] = connections.enter_context(closing(Telnet(game.port)))
                clients[name].expect("connect <username>")
            clients[name](line.replace("<your password>", PASSWORD), reply)
    assert "Traceback" not in (game.folder / "server/logs/server.log").read_text()
    for code in blocks("docs/guides/code.md", "python"):
        if code.startswith("# "):  # which names its file
            (game.folder / code[2:].splitlines()[0]).write_text(code)
    assert "Ran 1 test" in (said := game.evennia("test", "--settings", "settings.py", ".").stdout)
    assert "\nOK" in said


def test_one_line_and_a_migration_protect_a_fresh_game(tmp_path):
    game = game_with(f"git+{ROOT.as_uri()}", tmp_path)
    game.evennia("migrate")
    game.configure(INSTALL)
    try:
        refused = game.evennia("start", check=False)
    finally:
        game.evennia("stop")
    assert refused.returncode
    assert "evennia migrate" in refused.stdout
    game.evennia("migrate")
    with game.running():
        game.wait_for_first_restart()
        owner = game.login()
        owner("create/drop stone", "You create")
        owner("lock stone = get:(all() or perm(smith)) and perm(forge:use)", "Added lock")
        owner("quell", "Quelling")
        owner("get stone", "You can't get that")
        owner("permgraph/inherit Player = forge:use", "forge:use")
        owner("get stone", "You pick up")
        owner("permit/language zh-hans", "语言")
        owner.close()
