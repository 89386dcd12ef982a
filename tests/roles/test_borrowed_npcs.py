"""Forcing and playing an NPC through the power `npc`."""

import evennia
import pytest
from twisted.internet import reactor

import permissions
from permissions.checking.subjects import borrowed
from permissions.protection import guests
from permissions.storage import cache
from tests.support.staffed import log_in

pytestmark = pytest.mark.thorough


@pytest.fixture
def sam(staffed):
    return staffed.sam


@pytest.mark.parametrize("way", ["force Barker = {}", "ic Barker\n{}"])
def test_its_permissions_count_for_play_and_for_nothing_else(staffed, sam, way):
    barker, troll = staffed.barker, staffed.troll
    held = ["key", "grant:key", "dig", "command:create", "group:moderator", "grant:action:speak"]
    permissions.grant(barker, held)
    exits = {"typeclass": evennia.DefaultExit, "location": staffed.fair}
    staffed.game.thing("flap", destination=staffed.tent, locks="traverse:perm(key)", **exits)
    things = evennia.ObjectDB.objects.count()
    for line in (
        "permit Troll = key",
        "mute troll",
        "permit/jail troll for 1h",
        "dig Den",
        "create x",
    ):
        for part in way.format(line).split("\n"):
            sam(part)
    assert not (troll.char.permissions.check("key") or permissions.sanctions(troll.char))
    assert evennia.ObjectDB.objects.count() == things
    sam(way.format("flap").split("\n")[-1])
    assert barker.location == staffed.tent


def test_in_a_staff_command_of_their_own_it_lends_nothing(staffed):
    bea = staffed.bea
    staffed.adm("role bea = storyteller")
    permissions.grant(staffed.barker, "curator")
    staffed.box.locks.add("delete:perm(curator);control:false()")
    bea("ic Barker")
    bea("destroy/force box")
    assert bea.session.puppet is staffed.barker and staffed.box.pk


@pytest.mark.parametrize("leaving", ["ic Sam", "ooc", "quit"])
def test_afterwards_it_stays_where_it_stood_and_is_not_logged_in_to(staffed, sam, leaving):
    sam(f"ic #{staffed.barker.pk}")
    assert (sam.session.puppet, sam.account.db._last_puppet) == (staffed.barker, sam.char)
    sam("teleport Tent")
    sam(leaving)
    assert (staffed.barker.location, staffed.barker.account) == (staffed.tent, None)
    assert sam.account.db._last_puppet == sam.char and not borrowed
    assert not staffed.barker.access(sam.account, "puppet")


@pytest.mark.parametrize("ending", ["role/del", "time", "zone", "jail", "forbid"])
def test_its_player_is_put_back_when_the_power_stops_counting(staffed, sam, clock, ending):
    staffed.adm("role/del sam = storyteller")
    staffed.adm("role sam = storyteller in fair for 1h")
    sam("ic Barker")
    sam("look")
    assert sam.session.puppet is staffed.barker
    endings = {
        "role/del": lambda: staffed.adm("role/del sam = storyteller"),
        "time": lambda: clock(3601),
        "zone": lambda: staffed.barker.move_to(staffed.square),
        "jail": lambda: staffed.mia("jail *sam for 1h"),
        "forbid": lambda: staffed.adm("role/forbid storyteller = npc"),
    }
    endings[ending]()
    sam("look")
    assert sam.session.puppet is sam.char
    assert staffed.barker.location == (staffed.square if ending == "zone" else staffed.fair)


def test_a_role_on_their_own_character_lets_them_stay_in_it(staffed):
    troll = staffed.troll
    staffed.adm("role/character Troll = storyteller")
    troll("ic Barker")
    troll("look")
    assert troll.session.puppet is staffed.barker


def test_it_is_still_only_borrowed_after_a_reload(staffed, sam):
    permissions.grant(staffed.barker, "grant:key")
    sam("ic Barker")
    guests._visits.clear()
    borrowed.clear()
    cache.flush()
    sam("permit Troll = key")
    assert sam.session.puppet is staffed.barker
    assert not staffed.troll.char.permissions.check("key")
    sam("quit")
    reactor.runUntilCurrent()
    log_in(staffed.game, sam)
    assert (sam.session.puppet, staffed.barker.location) == (sam.char, staffed.fair)


def test_a_nick_left_on_it_does_not_speak_for_them(staffed, sam):
    staffed.barker.nicks.add("look", "teleport box = Tent")
    sam("ic Barker")
    sam("look")
    assert staffed.box.location == staffed.fair


def test_a_developer_plays_it_as_in_plain_evennia(staffed):
    staffed.dev("ic Barker")
    assert staffed.dev.account.db._last_puppet == staffed.barker and not borrowed


def test_an_account_is_not_taken_for_the_character_that_has_its_number(game):
    ada = game.account()
    number = max(evennia.ObjectDB.objects.latest("pk").pk, ada.pk) + 1
    stranger = evennia.AccountDB.objects.create(pk=number, username="stranger")
    stranger.permissions.add("Player")
    character = evennia.DefaultCharacter(pk=number, db_key="Twin")
    character.save(force_insert=True)
    ada.characters.add(character)
    character.locks.add(f"puppet:id({number}) or pid({ada.pk})")
    assert character.access(ada, "puppet")
    assert not character.access(stranger, "puppet")
    character.locks.add(f"puppet:id({number}) or pid({number})")
    assert character.access(stranger, "puppet")
