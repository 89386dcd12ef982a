"""Whoever was away is told at login, once."""

import evennia
import pytest

import permissions
from permissions.grants import expiry
from tests.files.conftest import command
from tests.support.game import Player


@pytest.fixture
def dev(game, clock):
    return game.player("Dev", "Developer")


def leave(player):
    evennia.SESSION_HANDLER.disconnect(player.session)


def news(game, player):
    """What they are told of it on logging in."""
    back = Player(player.account, player.char, game.connect())
    evennia.SESSION_HANDLER.login(back.session, player.account, testmode=True)
    lines = back.screen().splitlines()
    leave(back)
    starts = [n for n, line in enumerate(lines) if line.startswith(("While you", "Waiting for"))]
    return " ".join(" ".join(lines[starts[0] :]).split()) if starts else ""


def test_of_what_happened_and_what_waits(game, dev):
    eve = game.player("Eve")
    permissions.set_titles("smiths", ["hand", "master"])
    permissions.create_group("club")
    dev("permgroup/add smiths = Eve")
    leave(eve)
    for line in (
        "perm/mute Eve for 1h because spam",
        "permgroup/promote smiths = Eve",
        "permgroup/invite club = Eve",
    ):
        dev(line)
    assert news(game, eve) == (
        "While you were away: 1s ago: Dev muted you for 1h: spam. "
        "1s ago: Dev promoted you to master in the guild smiths. Waiting for your answer: "
        "Dev invited you to join the group club. To accept, type: permgroup/join club "
        "You are muted for another 1 hour: spam. To answer, type: appeal <text>"
    )
    assert news(game, eve) == ""


def test_not_of_what_they_heard_or_the_games_own_doing_or_a_trial(game, dev):
    eve = game.player("Eve")
    permissions.create_group("club")
    dev("perm *eve = boat")
    leave(eve)
    permissions.grant(eve.char, "quest:done")
    for line in (
        "perm/try *eve = key",
        "permgroup/invite club = Eve",
        "permgroup/remove club = Eve",
    ):
        dev(line)
    assert news(game, eve) == ""


def test_of_what_ran_out(game, dev, clock):
    eve = game.player("Eve")
    dev("perm/mute Eve for 1m")
    leave(eve)
    clock(600)
    expiry.sweep()
    assert news(game, eve).endswith("ago: Your mute ran out.")


def test_of_another_character_at_once_and_by_name(game, dev):
    eve = game.player("Eve")
    eve.account.create_character(key="Alt")
    dev("perm Alt = boat")
    assert eve.heard() == "Dev gave Alt the permission boat."
    leave(eve)
    assert news(game, eve) == ""


def test_of_only_the_latest_of_many(game, dev):
    eve = game.player("Eve")
    leave(eve)
    dev("perm *eve = " + ", ".join(f"key{number}" for number in range(20)))
    told = news(game, eve)
    assert told.count("Dev gave you") == 12 and "8 more" in told and "key19" in told


def test_of_an_import_and_of_a_double_invitation_once(game, dev, tmp_path):
    eve = game.player("Eve")
    permissions.set_titles("smiths", ["hand"])
    leave(eve)
    (file := tmp_path / "file.yaml").write_text("format: 4\naccounts: {eve: {grants: [Builder]}}")
    command("import", file)
    dev("permgroup/invite smiths = Eve, *eve")
    told = news(game, eve)
    assert "The game made you a Builder." in told and told.count("invited you") == 1
