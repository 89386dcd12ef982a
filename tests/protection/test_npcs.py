"""An NPC is nobody's own character, and is played only while what let its player in lasts."""

import re

import evennia
import pytest
from twisted.internet import reactor

import permissions
from permissions.checking.puppets import player_of
from permissions.models import Npc
from permissions.protection import guests, npcs
from permissions.storage import cache
from tests.wording import phrases

CHARACTER = "evennia.objects.objects.DefaultCharacter"


@pytest.fixture
def dev(game):
    return game.player("Dev", "Developer")


def made_by(maker, key="banker", switch="/drop"):
    assert "You create" in maker(f"create{switch} {key}:{CHARACTER}")
    return evennia.search_object(key)[0]


@pytest.mark.parametrize("rank", ["Builder", "Admin"])
def test_lower_staff_work_on_what_a_developer_created(game, dev, rank):
    banker, staff = made_by(dev), game.player("Sam", rank)
    dev("lock banker = edit:perm(Builder);delete:perm(Builder)")
    for line in ("desc banker = Stout.", "set banker/gold = 5", "tag banker = clerk"):
        staff(line)
    assert (banker.db.desc, banker.db.gold, banker.tags.has("clerk")) == ("Stout.", 5, True)
    assert "Good day" in staff("force banker = say Good day")
    assert "was destroyed" in staff("destroy/force banker")
    staff.refused("tag Dev = clerk", phrases.OUTRANKED)


def test_muting_or_clearing_the_one_leaves_the_other(game, dev):
    bob = game.player("Bob", "Builder")
    banker = made_by(bob)
    dev("perm banker = vault:open"), dev("perm/mute banker")
    assert "hello" in bob("say hello") and not banker.permissions.check("action:speak")
    dev("perm/clear Bob")
    assert banker.permissions.has("vault:open")


def test_it_stays_an_npc_when_its_maker_has_played_it(dev):
    banker = made_by(dev)
    dev("ic banker"), dev("ic Dev")
    cache.flush()
    assert player_of(banker) is None and banker in dev.account.characters


def test_listing_it_anew_makes_it_their_own(dev):
    banker = made_by(dev)
    dev.account.characters.remove(banker)
    dev.account.characters.add(banker)
    assert player_of(banker) == dev.account


def real_characters(game, account):
    """In each way that Evennia or a game makes one."""
    by_hand = game.thing("By hand", typeclass=CHARACTER)
    account.characters.add(by_hand)
    played = evennia.DefaultCharacter.create("Played", account, location=game.room)[0]
    played.db.prelogout_location = game.room
    return [
        account.create_character(key="Alt")[0],
        account.create_character(key="Rolled", caller=by_hand)[0],
        evennia.DefaultCharacter.create("Web", account)[0],
        played,
        by_hand,
    ]


def test_real_characters_stay_their_accounts(game, dev):
    assert {player_of(each) for each in real_characters(game, dev.account)} == {dev.account}


def test_those_made_before_there_was_a_table_are_found_as_far_as_one_can_tell(game, dev):
    built = [made_by(dev), made_by(dev, "clerk", switch="")]
    dev("ic clerk"), dev("ic Dev")
    real_characters(game, dev.account)
    player = game.player("Pam").account
    evennia.DefaultCharacter.create("Unplayed", player, location=game.room)
    Npc.objects.all().delete()
    assert sorted(npcs.earlier_npcs()) == [(dev.account.pk, npc.pk) for npc in built]


def playing_guard(game, player, lock="pperm(Builder)"):
    guard = game.thing("guard", "gate:key", typeclass=CHARACTER, locks=f"puppet:{lock}")
    player("ic guard")
    assert player.session.puppet == guard
    return guard


@pytest.mark.parametrize("line", ["perm/clear *bob", "perm/del *bob = Builder"])
@pytest.mark.parametrize("lock", ["pperm(Builder)", "pid({bob})"])
def test_a_dismissed_builder_is_put_back_in_his_own_character(game, dev, line, lock):
    bob = game.player("Bob", "Builder")
    guard = playing_guard(game, bob, lock.format(bob=bob.account.pk))
    dev(line)
    assert bob.session.puppet == bob.account.db._last_puppet == bob.char
    assert re.search(f"{phrases.PUT_OUT_OF_NPC} guard", bob.heard())
    assert (guard.account, guard.location) == (None, game.room)


@pytest.mark.parametrize("noticed_by", ["the clock", "a line", "a line after a reload"])
def test_so_is_whoever_was_let_in_for_a_time(game, clock, noticed_by):
    pam = game.player("Pam")
    permissions.grant(pam.account, "actor", "1h")
    playing_guard(game, pam, "pperm(actor)")
    assert "halt" in pam("say halt")
    clock(3600)
    if noticed_by == "the clock":
        for chore in cache.poller.chores:
            chore()
        reactor.runUntilCurrent()
    else:
        if noticed_by.endswith("reload"):
            guests._visits.clear()
        assert "halt" not in pam("say halt")
    assert pam.session.puppet == pam.char


def test_a_lock_that_the_game_shuts_behind_a_player_leaves_them_in(game, dev):
    pam = game.player("Pam")
    guard = playing_guard(game, pam, "all()")
    guard.locks.add("puppet:perm(Developer)")
    dev("perm *pam = smith")
    assert "halt" in pam("say halt") and pam.session.puppet == guard


@pytest.mark.parametrize("forced", [False, True])
def test_nobody_plays_an_npc_for_what_they_left_on_it(game, dev, forced):
    adm = game.player("Adm", "Admin", "perm", "smith")
    imp = game.thing("imp", typeclass=CHARACTER, locks="puppet:all();control:all()")
    game.thing("clerk", "grant:smith", typeclass=CHARACTER)
    adm("force clerk = permit imp = smith" if forced else "perm imp = smith")
    assert imp.permissions.has("smith") and imp.access(adm.account, "puppet")
    dev("perm/clear *adm")
    adm("ic imp")
    assert adm.session.puppet == adm.char
    assert re.search(phrases.GIFT_OUTLIVED, dev("perm/why *adm = imp/puppet"))
    dev("perm/del imp = smith"), dev("perm imp = smith")
    assert imp.access(adm.account, "puppet")


def test_nor_for_having_made_it(game, dev):
    bob = game.player("Bob", "Builder")
    banker = made_by(bob)
    dev("perm banker = vault:open")
    assert banker.access(bob.account, "puppet")
    dev("perm/clear *bob")
    assert not banker.access(bob.account, "puppet")


def test_nor_by_a_lock_that_they_opened(game, dev):
    guard = game.thing("guard", "vault", typeclass=CHARACTER, locks="control:perm(Admin)")
    adz = game.player("Adz", "Admin", "perm", "vault")
    adz("lock guard = puppet:all()")
    assert guard.access(adz.account, "puppet")
    dev("perm/clear *adz")
    assert not guard.access(adz.account, "puppet")
    assert guard.access(game.player("Pam").account, "puppet")


def test_clearing_an_npc_never_clears_whoever_is_playing_it(game, dev):
    bob = game.player("Bob", "Builder")
    playing_guard(game, bob)
    dev("perm/clear guard")
    assert bob.account.permissions.check("Builder")
