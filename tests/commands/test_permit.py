"""Keys, offers and mutes, by those who look after them."""

import re
from datetime import UTC, datetime

import pytest
from evennia import create_channel
from evennia.contrib.game_systems import mail
from evennia.contrib.game_systems.barter import barter
from evennia.contrib.rpg import rpsystem

import permissions
from permissions.grants import expiry
from permissions.models import Offer
from tests.support.commands import CmdWave, equip
from tests.support.outcomes import denied, granted, last_entry, offered
from tests.wording import phrases

KEY = "house:tommy"


@pytest.fixture
def tommy(game):
    return game.player("Tommy", "Player", f"grant:{KEY}")


@pytest.fixture
def bob(game):
    return game.player("Bob", "Builder")


def has_key(player):
    return player.char.permissions.check(KEY)


def test_a_householder_gives_lists_and_takes_his_key_and_nothing_else(game, tommy, clock):
    ada = game.player("Ada")
    tommy(f"permit Ada = {KEY} for 3d because she feeds the cat")
    assert has_key(ada) and granted(ada.char)[KEY] == 3 * 86_400
    assert re.search("Ada.*3d", tommy(f"permit/who {KEY}"))
    assert "she feeds the cat" in tommy(f"permit/log {KEY}")
    assert KEY in tommy("permit")
    for line in (
        "permit Ada = house:bob",
        f"permit Ada = grant:{KEY}",
        "permit/who Builder",
        "permit/log py",
    ):
        tommy.refused(line, phrases.NOT_LOOKED_AFTER)
    ada.refused(f"permit me = {KEY}", phrases.NOT_LOOKED_AFTER)
    tommy(f"permit/del *ada = {KEY}")
    assert not has_key(ada)


def test_permit_gives_staff_no_way_round_the_edit_lock(game):
    builder = game.player("Bob", "Builder", "perm", "smith")
    game.player("Ada")
    builder.refused("permit Ada = smith", phrases.USE_PERM)


def test_a_reply_to_a_player_tells_nothing_else_of_the_target(game, tommy):
    game.player("Ada", "Player", "group:spies")
    permissions.inherit("group:spies", KEY)
    assert "spies" not in tommy(f"permit/del Ada = {KEY}")


def test_an_offer_counts_from_its_acceptance_and_can_be_dropped_or_taken_back(tommy, bob, clock):
    tommy(f"permit Bob = {KEY} for 2h")
    assert f"permit/accept {KEY}" in bob.heard()
    assert not has_key(bob)
    assert offered(bob.char) == {KEY: 7200}
    clock(86_400)
    bob(f"permit/accept {KEY}")
    assert granted(bob.char)[KEY] == 7200
    bob.refused(f"permit/accept {KEY}", phrases.NO_OFFER)
    bob(f"permit/drop {KEY}")
    assert not has_key(bob)
    tommy(f"permit Bob = {KEY}"), bob(f"permit/accept {KEY}")
    assert f"player, {KEY}" in bob("permit")
    assert KEY in bob("access")
    tommy(f"permit/del Bob = {KEY}")
    assert not has_key(bob)
    tommy.refused(f"permit/deny Bob = {KEY}", phrases.OUTRANKED)


@pytest.mark.parametrize(
    "ending", ["decline", "withdraw", "lapse", "dismiss", "delete", "deactivate"]
)
def test_an_offer_that_has_ended_gives_nothing(game, tommy, bob, clock, ending):
    tommy(f"permit *bob = {KEY}")
    {
        "decline": lambda: bob(f"permit/decline {KEY}"),
        "withdraw": lambda: tommy(f"permit/del Bob = {KEY}"),
        "lapse": lambda: clock(7 * 86_400),
        "dismiss": lambda: permissions.revoke(tommy.account, f"grant:{KEY}"),
        "delete": tommy.account.delete,
        "deactivate": lambda: (setattr(tommy.account, "is_active", False), tommy.account.save()),
    }[ending]()
    is_standing = ending in ("dismiss", "delete", "deactivate")
    bob.refused(f"permit/accept {KEY}", phrases.OFFER_UNBACKED if is_standing else phrases.NO_OFFER)
    assert not has_key(bob)


def test_lapsed_offers_are_swept_and_a_deleted_receivers_go_with_them(game, tommy, bob, clock):
    tommy(f"permit *bob = {KEY}"), tommy(f"permit Bob = {KEY}")
    bob.char.delete()
    assert Offer.objects.count() == 1
    permissions.grant(tommy.account, "a", "1h")
    clock(8 * 86_400)
    expiry.sweep()
    assert not Offer.objects.exists()


def test_accepting_never_shortens_and_frees_nobody_from_what_was_imposed(tommy, bob, clock):
    permissions.grant(bob.char, KEY, "3h")
    tommy(f"permit Bob = {KEY} for 1h")
    assert re.search(phrases.NOTHING_GAINED, bob(f"permit/accept {KEY}"))
    assert granted(bob.char)[KEY] == 3 * 3600
    bob.refused(f"permit/drop {KEY}", phrases.NOT_ACCEPTED)
    tommy.refused(f"permit/del Bob = {KEY}", phrases.OUTRANKED)
    for ending in (lambda: bob(f"permit/drop {KEY}"), lambda: tommy(f"permit/del Bob = {KEY}")):
        tommy(f"permit Bob = {KEY}"), bob(f"permit/accept {KEY}")
        ending()
        assert granted(bob.char)[KEY] == 3 * 3600
    clock(3 * 3600)
    assert not has_key(bob)


def test_what_staff_give_on_top_of_an_acceptance_binds_for_its_time(tommy, bob, clock):
    tommy(f"permit Bob = {KEY}"), bob(f"permit/accept {KEY}")
    permissions.grant(bob.char, KEY, "1h")
    clock(7200)
    assert has_key(bob)
    permissions.grant(bob.char, KEY, "1h")
    assert "1h" in bob(f"permit/drop {KEY}")
    assert granted(bob.char)[KEY] == 3600
    permissions.grant(bob.char, KEY)
    bob.refused(f"permit/drop {KEY}", phrases.NOT_ACCEPTED)


def test_offers_and_their_answers_are_undone(game, tommy, clock):
    dev = game.player("Dev", "Developer")
    tommy(f"permit *dev = {KEY} for 1h")
    for answer in ("accept", "decline"):
        dev(f"permit/{answer} {KEY}")
        dev("perm/undo")
        assert not dev.account.permissions.check(KEY)
        assert offered(dev.account) == {KEY: 3600}


@pytest.fixture
def mia(game):
    return game.player("Mia", "Player", "grant:action:speak")


SPEECH = [
    "say hi",
    '"hi',
    "pose waves",
    "whisper Mia = hi",
    "page mia = hi",
    "page mia hi",
    "channel town = hi",
    "channel town hi",
    "town hi",
    "emote waves",
    "mail mia = subject/hi",
]


def test_a_mute_stops_all_speech_of_the_account_and_nothing_else(game, mia, clock):
    kim = game.player("Kim")
    equip(kim, mail.CmdMail())
    town = create_channel("town", locks="listen:all();send:all()")
    town.connect(kim.account), town.connect(mia.account)
    mia("permit/mute Kim for 1h because spam")
    assert denied(kim.account) == {"action:speak": 3600}
    assert re.search("Mia.*1h", kim.heard())
    for line in SPEECH:
        assert re.search(phrases.MUTED, kim(line)), line
    equip(kim, rpsystem.CmdEmote())  # only now: on Evennia 5 it takes the place of pose
    kim.refused("emote waves", phrases.MUTED)
    assert mia.heard() == ""
    assert not town.access(kim.account, "send")
    assert not permissions.explain_access(kim.char, town, "send")
    assert not game.puppet(kim.account).permissions.check("action:speak", "command:say")
    for line in ("look", "page", "page/last", "mail", "channel", "channel/unsub town"):
        assert not re.search(f"{phrases.MUTED}|{phrases.DENIED}", kim(line)), line
    assert not town.has_connection(kim.account)
    assert re.search(r"\*kim.*1h", mia("permit/who action:speak"))
    mia("permit/mute Kim for 1h more")
    assert denied(kim.account) == {"action:speak": 7200}
    mia("permit/unmute Kim")
    assert kim("say hi") == 'You say, "hi"'


def test_a_games_own_speech_is_known_by_its_key_or_by_a_dependency(game, mia):
    kim = game.player("Kim")
    equip(kim, CmdWave(), CmdWave(key="say"))
    permissions.depend("command:wave", "action:speak")
    assert kim("wave") == kim("say") == "You wave."
    mia("permit/mute *kim")
    kim.refused("wave", phrases.MUTED)
    kim.refused("say", phrases.MUTED)


def test_a_moderator_can_only_mute_and_not_those_above_or_lift_her_own(game, mia, bob):
    kim, alt = game.player("Kim"), mia.account.create_character(key="Alt")[0]
    mia.refused("permit/mute Bob", phrases.OUTRANKED)
    mia.refused("permit/deny Kim = command:look", phrases.NOT_LOOKED_AFTER)
    kim.refused("permit/mute Mia", phrases.MODERATORS_ONLY)
    permissions.deny(alt, "action:speak")
    mia.refused("permit/unmute Alt", phrases.OWN_SANCTION)
    permissions.deny(mia.account, "action:speak", "1h")
    for line in ("permit/unmute me", "permit/mute me for 1s"):
        mia.refused(line, phrases.OWN_SANCTION)


def test_perm_mutes_for_whoever_may_edit_the_account(game):
    admin, kim = game.player("Adm", "Admin", "perm"), game.player("Kim")
    game.player("Bob", "Builder", "perm").refused("perm/mute Kim", phrases.NOT_EDITABLE)
    admin("perm/mute Kim until 2100-01-01")
    assert last_entry().step.after.end == datetime(2100, 1, 1, tzinfo=UTC).timestamp()
    assert not kim.account.permissions.check("action:speak")
    admin("perm/unmute *kim")
    assert kim.account.permissions.check("action:speak")


def test_passing_speech_by_default_is_not_having_what_it_carries(game):
    permissions.inherit("action:speak", "py")
    admin = game.account("Admin", "perm")
    assert not admin.permissions.check("py")
    with pytest.raises(permissions.Unauthorized):
        permissions.grant(admin, "action:speak", by=admin)


def test_a_new_offer_replaces_the_one_that_stands_and_more_adds_to_it(tommy, bob, clock):
    for span, seconds in (("1d", 86_400), ("1w", 604_800), ("1h more", 608_400)):
        tommy(f"permit Bob = {KEY} for {span}")
        assert offered(bob.char) == {KEY: seconds}
    bob(f"permit/accept {KEY}")
    assert granted(bob.char)[KEY] == 608_400
    assert (last_entry(KEY).action, last_entry(KEY).who) == ("accept", bob.char)


@pytest.mark.parametrize(
    "reason", ["spam, 10 minutes", "spam till Friday", "spam 10m", "spam (1h)", "spam - 2 days."]
)
def test_a_time_in_the_reason_does_not_mute_for_good(game, mia, reason):
    ada = game.player("Ada")
    mia.refused(f"permit/mute Ada because {reason}", phrases.TIME_IN_REASON)
    assert ada.char.permissions.check("action:speak")
    mia("permit/mute Ada because he came 2nd, and spammed for 3 days running")
    assert denied(ada.account) == {"action:speak": None}


def test_a_mute_stops_what_is_said_in_a_trade_and_not_the_trade(game, mia):
    ada, bo = game.player("Ada"), game.player("Bo")
    for player in (ada, bo):
        equip(player, barter.CmdTrade())
    mia("permit/mute Ada")
    ada.refused("trade Bo:you are rude", phrases.MUTED)
    ada("trade Bo")
    assert "You start to trade" in bo("trade Ada accept")
    ada.refused("decline :you are rude", phrases.MUTED)
    assert "You aborted trade" in ada("end trade")
    assert "rude" not in bo.heard()


def test_the_hint_to_take_a_key_from_a_character_can_be_typed(game):
    admin = game.player("Adm", "Admin", "perm", "grant:house:*", "boat")
    ada = game.player("Ada", own=["house:tommy", "boat"])
    hint = admin("perm/del *ada = house:tommy").rpartition(": ")[2]
    admin(hint)
    admin.refused("perm/del Ada = boat", phrases.NOT_EDITABLE)
    assert ada.char.permissions.all() == ["boat"]
