"""A jailed player gets out by no way, and returns on time."""

import evennia
import pytest
from evennia.contrib.grid.wilderness import wilderness
from twisted.internet import reactor

import permissions
from permissions.moderation import enforcing
from tests.support.staffed import let_time_pass, log_in
from tests.wording import phrases

pytestmark = pytest.mark.thorough


@pytest.fixture
def troll(staffed):
    staffed.troll.char.location = staffed.fair
    staffed.mia("jail troll for 1h because griefing")
    assert staffed.troll.char.location == staffed.cell
    return staffed.troll


@pytest.mark.parametrize(
    "line", ["out", "home", "get out", "pose waves", "page mia = hi", "charcreate Free", "quell"]
)
def test_their_other_commands_and_exits_are_refused(staffed, troll, line):
    permissions.grant(troll.account, "Builder")
    troll.refused(line, f"{phrases.JAILED}.*griefing")


def test_they_keep_a_few_commands_and_those_of_a_setting(staffed, troll, settings):
    settings.PERMISSION_JAIL_COMMANDS = ["pose"]
    troll.account.attributes.add("_quell", True)
    for line in ("unquell", "look", "say hi", "help", "permit", "pose waves", "ooc", "ic Troll"):
        heard = troll(line)
        assert heard and "You are jailed" not in heard and "not available" not in heard
    assert troll.char.location == staffed.cell


def test_an_exit_with_the_key_of_a_kept_command_is_still_an_exit(staffed, troll):
    staffed.game.thing(
        "say", typeclass=evennia.DefaultExit, location=staffed.cell, destination=staffed.fair
    )
    troll("say")
    assert troll.char.location == staffed.cell


def _by_field(char, place):
    char.db_location = place
    char.save()


def _by_wilderness(char, place):
    wilderness.create_wilderness()
    wilderness.enter_wilderness(char)


@pytest.mark.parametrize(
    "move",
    [
        lambda char, place: char.move_to(place),
        lambda char, place: char.move_to(place, move_hooks=False, quiet=True),
        lambda char, place: char.move_to(None, to_none=True),
        lambda char, place: setattr(char, "location", place),
        lambda char, place: setattr(char, "location", None),
        lambda char, place: char.location.exits[0].at_traverse(char, place),
        _by_field,
        _by_wilderness,
    ],
)
def test_no_code_moves_them(staffed, troll, move):
    move(troll.char, staffed.tent)
    stored = evennia.ObjectDB.objects.filter(pk=troll.char.pk, db_location=staffed.cell)
    assert troll.char.location == staffed.cell and stored.exists()
    assert troll.char in staffed.cell.contents and troll.char not in staffed.tent.contents


def test_staff_are_told_why_they_cannot_move_them(staffed, troll):
    assert "is jailed" in staffed.dev("teleport Troll = Tent")
    staffed.dev("force Troll = out")
    assert troll.char.location == staffed.cell


def test_reconnecting_and_other_characters_lead_to_the_jail_too(staffed, troll, clock):
    troll("quit")
    later = troll.account.create_character(key="Later", location=staffed.tent)[0]
    heard = log_in(staffed.game, troll)
    assert troll.char.location == staffed.cell and "Fair" not in heard and "griefing" in heard
    troll("ic Later")
    assert later.location == staffed.cell
    staffed.barker.locks.add("puppet:all()")
    troll("ic Barker")
    assert troll.session.puppet is later
    let_time_pass(clock, 3601)
    assert later.location == staffed.tent
    troll("ic Troll")
    assert troll.char.location == staffed.fair


def test_one_who_is_offline_is_jailed_when_next_played_or_never(staffed, clock):
    troll = staffed.troll
    troll("quit")
    staffed.mia("jail troll for 1h")
    log_in(staffed.game, troll)
    assert troll.char.location == staffed.cell
    troll("quit")
    clock(3601)
    enforcing.enforce()  # as the server does when it starts
    assert "Cell" not in log_in(staffed.game, troll)
    assert troll.char.location == staffed.square


@pytest.mark.parametrize("end", ["unjail troll", "perm/undo {entry}"])
def test_they_go_home_if_where_they_were_is_gone(staffed, troll, end):
    troll.char.home = staffed.tent
    entry = permissions.log(troll.account, limit=1)[0].pk
    staffed.fair.delete()
    staffed.adm(end.format(entry=entry))
    assert troll.char.location == staffed.tent


def test_a_hook_that_refuses_moves_keeps_nobody_out_or_in(staffed, monkeypatch):
    monkeypatch.setattr(staffed.troll.char, "at_pre_move", lambda *args, **kwargs: False)
    staffed.mia("jail troll for 1h")
    assert staffed.troll.char.location == staffed.cell
    staffed.mia("unjail troll")
    assert staffed.troll.char.location == staffed.square


def test_no_power_or_right_of_theirs_counts_meanwhile(staffed):
    mia, adm = staffed.mia, staffed.adm
    permissions.grant(mia.account, "grant:key")
    adm("jail mia for 1h")
    mia.refused("permit Troll = key", phrases.NOT_LOOKED_AFTER)
    mia.refused("permit/jail troll for 1h", phrases.JAILED)
    staffed.dev("jail adm for 1h")
    with pytest.raises(permissions.Unauthorized):
        permissions.grant(staffed.troll.account, "Builder", by=adm.account)
    staffed.dev("unjail mia")
    mia("permit Troll = key")
    assert staffed.troll.char.permissions.check("key")


def test_without_a_jail_nobody_is_jailed(game):
    dev, _troll = game.player("Dev", "Developer"), game.player("Troll")
    dev.refused("jail troll for 1h", phrases.NO_JAIL)


def test_if_the_jail_is_deleted_they_are_held_at_home_until_there_is_another(staffed, troll):
    troll.char.home = staffed.tent
    staffed.cell.delete()
    assert troll.char.location == staffed.tent and not troll.char.move_to(staffed.square)
    staffed.mia.refused("jail sam for 1h", phrases.NO_JAIL)
    staffed.mia.refused("jail/here", "for Admins")
    staffed.adm("jail/here")
    assert troll.char.location == staffed.square
    staffed.mia("unjail troll")
    assert troll.char.location == staffed.fair


def test_choosing_the_jail_can_be_undone(staffed, troll):
    staffed.adm("jail/here")
    staffed.adm("perm/undo")
    reactor.runUntilCurrent()
    assert troll.char.location == staffed.cell
