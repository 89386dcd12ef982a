"""MariaDB, where Evennia's tables are in a character set that lacks some letters."""

import re

import pytest

from tests.support.databases import ENGINE, scratch_database
from tests.support.process import Process
from tests.wording import phrases

pytestmark = [pytest.mark.server, pytest.mark.skipif(ENGINE != "mysql", reason="MariaDB's alone")]

# The database's character set, the connection's options, a name that they lack, and one they have.
SETUPS = {
    "utf8": ("utf8", {}, "k🔑y", "钥匙"),
    "utf8, not strict": ("utf8", {"sql_mode": "NO_ENGINE_SUBSTITUTION"}, "k🔑y", "钥匙"),
    "latin1": ("latin1", {}, "钥匙", "clé"),
}


@pytest.fixture(scope="module", params=SETUPS)
def server(request, tmp_path_factory):
    charset, options, odd, usual = SETUPS[request.param]
    folder = tmp_path_factory.mktemp("charset")
    with (
        scratch_database(folder, f"CHARACTER SET {charset}") as database,
        Process({**database, "OPTIONS": options}) as process,
    ):
        process(f"""
            import permissions
            from permissions.models import Assignment
            from tests.support.game import Game
            game, odd, usual = Game(), {odd!r}, {usual!r}
            dev, bob = game.player("Dev", "Developer", own=["Developer"]), game.player("Bob")
        """)
        yield process


def typed(server, line):
    return server(f"dev({line!r}.replace('ODD', odd).replace('USUAL', usual))")


@pytest.mark.parametrize(
    "line", ["perm *bob = first, ODD", "perm Bob = ODD", "perm *bob = group:ODD"]
)
def test_a_name_that_cannot_be_stored_is_refused_with_the_cause(server, line):
    assert "character set" in typed(server, line)
    assert server("bob.account.permissions.all() + bob.char.permissions.all()") == ["player"] * 2


@pytest.mark.parametrize("arguments", ["odd", "'key', category=odd"])
def test_so_it_is_in_python(server, arguments):
    with pytest.raises(AssertionError, match=r"ValueError: .*utf8mb4"):
        server(f"game.room.permissions.add({arguments})")


def test_other_letters_are_stored_and_our_own_tables_take_all(server):
    server("thing = game.thing('thing', usual); permissions.grant(thing, odd, '1h')")
    assert server("thing.permissions.check(usual, odd, require_all=True)")
    assert server("permissions.deny(thing, odd) and not thing.permissions.check(odd)")


@pytest.mark.parametrize(
    "line",
    [
        "perm ODD",
        "perm *ODD",
        "perm/mute ODD",
        "perm/who ODD",
        "perm/del *bob = ODD",
        "perm/why bob = ODD",
        "perm/why bob = ODD/get",
        "perm/log ODD",
        "perm *bob = Builder in ODD",
        "permgraph ODD",
        "permgraph/inherit *ODD = a",
        "permgroup ODD",
    ],
)
def test_looking_for_it_is_no_error(server, line):
    heard = typed(server, line)
    assert heard
    assert not re.search(f"{phrases.DATABASE_AWAY}|collation|untrapped", heard)


def test_a_list_finds_the_others_in_any_case(server):
    assert re.search(f"{phrases.NOT_FOUND} '{server('odd')}", typed(server, "perm/mute BOB, ODD"))


@pytest.mark.parametrize(
    "term",
    [
        "'key': odd",
        "'key__in': [odd, 'x']",
        "'key__icontains': odd",
        "'tag__zone': odd",
        "'tag__' + odd: 'a'",
        "'attr__' + odd: 1",
    ],
)
def test_a_rule_that_asks_for_it_matches_nothing_by_it(server, term):
    server(f"permissions.add_rule('r', 'Player', 'object', 'view', [{{{term}}}, {{'key': 'Bob'}}])")
    listed = "permissions.restrict(evennia.ObjectDB.objects.all(), bob.char, 'view')"
    assert server(f"[each.key for each in {listed}]") == ["Bob"]
    assert server("bob.char.permissions.check_object(game.room, 'view')") is False


def test_an_entity_id_that_no_tag_can_hold_stands_for_itself(server):
    server("permissions.set_policy('Player', {'entities': {'entity_ids': {'a.' + odd: True}}})")
    assert server("bob.char.permissions.check_entity('a.' + odd, 'read')") is True


@pytest.mark.parametrize("line", ["perm/deny *bob = k🔑y", "perm/mute *bob because 🔑"])
def test_a_connection_that_lacks_it_is_named_too(server, line):
    server("from django.db import connection; usually = connection.settings_dict['OPTIONS']")
    server("connection.close(); connection.settings_dict['OPTIONS'] = {'charset': 'utf8'}")
    try:
        assert "utf8mb4" in typed(server, line)
        assert server("Assignment.objects.filter(owner=f'account:{bob.account.id}').count()") == 0
    finally:
        server("connection.close(); connection.settings_dict['OPTIONS'] = usually")


def test_the_games_own_search_fails_as_it_does_without_us(server):
    with pytest.raises(AssertionError, match="1267"):
        server("evennia.ObjectDB.objects.filter(db_key=odd).exists()")
