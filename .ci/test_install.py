"""Installing outside the checkout, into a fresh game that must then enforce a lock."""

import sys
import zipfile

import pytest

from tests.support.fresh import INSTALL, FreshGame
from tests.support.server import ROOT, run


def wheel(folder):
    run(sys.executable, "-m", "build", "--wheel", "--outdir", folder, cwd=ROOT)
    [built] = folder.glob("*.whl")
    files = zipfile.ZipFile(built).namelist()
    assert {name.split("/")[0] for name in files if ".dist-info" not in name} == {"permissions"}
    assert "permissions/py.typed" in files
    return built


def git_url(folder):
    return f"git+{ROOT.as_uri()}"


@pytest.mark.parametrize("source", [wheel, git_url])
def test_one_line_and_a_migration_protect_a_fresh_game(tmp_path, source):
    run(sys.executable, "-m", "venv", "venv", cwd=tmp_path)
    run(tmp_path / "venv/bin/python", "-m", "pip", "install", "-q", source(tmp_path), cwd=tmp_path)
    game = FreshGame(tmp_path, tmp_path / "venv/bin")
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
