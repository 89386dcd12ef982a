"""Requests, the review and a hand-over on a real server of their own, which is reloaded."""

import base64
import http.client
import re
from contextlib import closing

import pytest

from tests.support.server import ExampleGame

pytestmark = [pytest.mark.server, pytest.mark.thorough, pytest.mark.xdist_group("reviewed")]


@pytest.fixture(scope="module")
def town(tmp_path_factory):
    game = ExampleGame(tmp_path_factory.mktemp("reviewed"))
    with (game.folder / "settings.py").open("a") as settings:
        settings.write("\nREST_API_ENABLED = True\n")
    with game:
        yield game
        assert "Traceback" not in game.log()


def may_rename(town, name, number):
    login = base64.b64encode(f"{name}:{town.password(name)}".encode()).decode()
    headers = {"Authorization": f"Basic {login}", "Content-Type": "application/json"}
    with closing(http.client.HTTPConnection("127.0.0.1", town.port + 1, timeout=60)) as web:
        web.request("PATCH", f"/api/objects/{number}/", '{"db_key": "plinth"}', headers)
        return {200: True, 403: False}[web.getresponse().status]


def test_use_and_a_hand_over_hold_after_a_reload_and_over_rest(town):
    admin, builder, dora = map(town.login, ("admin", "builder", "dora"))
    admin("perm *dora = Builder, command:boot", "given")
    builder("create/drop plinth", "You create")
    number = re.search(r"#(\d+)", builder("examine plinth", re.compile(r"#\d+")))[1]
    assert (may_rename(town, "builder", number), may_rename(town, "dora", number)) == (True, False)
    town.reload(admin, builder, dora)
    listed = admin("staff", "*hal")
    assert re.search(r"\*builder, online now A Builder\.[^*]*Last used", listed)
    assert re.search(r"\*dora[^*]*command boot\. Given by Admin\. No use", listed)
    assert "command boot" in admin("staff/unused 1s", "*hal")
    admin("perm/clear/staff builder", "Locks that still name Builder")
    admin("perm/handover builder = dora", "plinth")
    for _after_a_reload in range(2):
        assert not may_rename(town, "builder", number)
        assert may_rename(town, "dora", number)
        dora("desc plinth = Mine now.", "was set")
        town.reload(admin, builder, dora)
    admin("perm/undo", "Undone")
    assert (may_rename(town, "builder", number), may_rename(town, "dora", number)) == (True, False)
