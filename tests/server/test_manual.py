"""The manual's transcripts and files, and the example game's own hints, on a game of their own."""

import re

import pytest

from tests.support.manual import PAGES, TUTORIAL, blocks, play
from tests.support.server import ExampleGame

pytestmark = [pytest.mark.server, pytest.mark.thorough, pytest.mark.xdist_group("manual")]


@pytest.fixture(scope="module")
def town(tmp_path_factory):
    with ExampleGame(tmp_path_factory.mktemp("manual")) as game:
        yield game
        assert "Traceback" not in game.log()


def test_what_the_launcher_suggests_works(town):
    lines = re.findall(r"^  (\S.*?)  +\S", town.output.partition("and try:")[2], re.MULTILINE)
    replies = ["four ways", "DENIED", "given", "Undone", "a moderator", "*dora", "role"]
    admin = town.login("admin")
    for line, reply in zip(lines, replies, strict=True):
        admin(line, reply)
        admin.do("q")  # out of a pager
    admin("role/del dora = moderator", "Took")


@pytest.mark.parametrize(
    ("way", "answer"),
    [
        ("look timetable", "ALLOWED constraint(change)"),
        ("smithy", "DENIED forge:use"),
        ("harbour", "ALLOWED traverse: entity(control)"),
    ],
)
def test_the_first_room_leads_to_something_to_ask_about(town, way, answer):
    admin = town.login("admin")
    assert way in admin("look", "Exits:")
    admin(re.search(r"Staff can ask (perm/why .*?)\.( |$)", admin.do(way))[1], answer)
    admin.do("out")


@pytest.mark.parametrize("page", [p for p in PAGES if p != TUTORIAL and blocks(p, "transcript")])
def test_the_transcripts(town, page):
    for client in play(town, page).values():
        client.close()


def test_the_files_reach_the_running_game(town, tmp_path):
    dev, files = town.login("developer"), blocks("docs/reference/files.md", "yaml")
    dev("perm/why *tommy = kitchen:oven", "DENIED")
    for action, text in zip(("import", "test"), files, strict=True):
        (tmp_path / "file.yaml").write_text(text)
        said = town.evennia("permissions", action, tmp_path / "file.yaml").stdout
    assert said == "10 passed, 0 failed\n"
    dev("perm/why *tommy = kitchen:oven", "ALLOWED")
