"""A large import beside a running game."""

from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.support.fresh import INSTALL, FreshGame

pytestmark = pytest.mark.server

PEOPLE = 10_000
WORLD = f"""
from django.db import transaction
from tests.support import crowd
limbo, lane = evennia.search_object("#2")[0], evennia.create_object("evennia.DefaultRoom", "Lane")
evennia.create_object("evennia.DefaultExit", "lane", limbo, destination=lane)
evennia.create_object("evennia.DefaultExit", "back", lane, destination=limbo)
with transaction.atomic():
    crowd.add_accounts(evennia.create_account("sample", None, None), range(100, 100 + {PEOPLE}))
"""


def test_a_player_walks_on_while_ten_thousand_grants_are_imported(tmp_path):
    game, file = FreshGame(tmp_path), tmp_path / "grants.yaml"
    game.configure(INSTALL)
    game.set_up()
    with game.shell() as shell:
        shell(WORLD)
    grants = "".join(f"  user{n}: {{grants: pin}}\n" for n in range(PEOPLE))
    file.write_text(f"format: 1\naccounts:\n{grants}")
    with game.running(), ThreadPoolExecutor() as pool:
        owner = game.login()
        importing = pool.submit(game.evennia, "permissions", "import", file)
        while not importing.done():
            assert "error" not in (owner("lane", "Lane") + owner("back", "Limbo")).lower()
        assert str(PEOPLE) in importing.result().stdout
        owner("perm/why *user9999 = pin", "ALLOWED")
        owner.close()
    assert "Traceback" not in (game.folder / "server/logs/server.log").read_text()
