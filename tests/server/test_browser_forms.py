"""Every form in a real browser, on a server of its own: red refusals, stale tabs, double clicks."""

import sqlite3
from contextlib import closing
from functools import cache

import pytest

from tests.support import every_form
from tests.support.chromium import CHROMIUM, Tab, browsing, log_in
from tests.support.server import ExampleGame

pytestmark = [
    pytest.mark.thorough,
    pytest.mark.server,
    pytest.mark.xdist_group("forms"),
    pytest.mark.skipif(not CHROMIUM, reason="there is no Chromium on the PATH to drive"),
]


@pytest.fixture(scope="module")
def trying(tmp_path_factory):
    with ExampleGame(tmp_path_factory.mktemp("forms")) as town, browsing(town) as page:
        [database], player = (town.folder / "game/server").glob("*.db3"), cache(town.login)

        def batches():
            with closing(sqlite3.connect(database, timeout=30)) as stored:
                return stored.execute(
                    "SELECT COUNT(DISTINCT batch) FROM permissions_logentry"
                ).fetchone()[0]

        def type_line(who, line):
            player(who).do(line)

        log_in(town, page, "developer")
        yield lambda case: every_form.try_form(case, Tab(page), type_line, batches)
        assert "Traceback" not in town.log()


@pytest.mark.parametrize("name", every_form.CASES)
def test_a_form_refuses_in_red_keeps_its_input_knows_when_it_is_stale_and_acts_once(trying, name):
    trying(every_form.CASES[name])
