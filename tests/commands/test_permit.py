"""Keys, offers and mutes, by those who look after them."""

import pytest
from evennia import create_channel
from evennia.contrib.game_systems import mail
from evennia.contrib.game_systems.barter import barter
from evennia.contrib.rpg import rpsystem

import permissions
from permissions.grants import expiry
from permissions.models import Offer
from tests.support.commands import CmdWave, equip

KEY = "house:tommy"


@pytest.fixture
def tommy(game):
    return game.player("Tommy", "Player", f"grant:{KEY}")


@pytest.fixture
def bob(game):
    return game.player("Bob", "Builder")


def has_key(player):
    return player.char.permissions.check(KEY)


def test_a_householder_gives_lists_and_takes_his_key_and_nothing_else(game, tommy):
    ada = game.player("Ada")
    assert "given to Ada" in tommy(f"permit Ada = {KEY} for 3d because she feeds the cat")
    assert has_key(ada)
    assert tommy(f"permit/who {KEY}") == "Given to: Ada, for another 3d"
    assert "because she feeds the cat" in tommy(f"permit/log {KEY}")
    assert f"May give: {KEY}" in tommy("permit")
    for line in (
        "permit Ada = house:bob",
        f"permit Ada = grant:{KEY}",
        "permit/who Builder",
        "permit/log py",
    ):
        assert "You can't do that with" in tommy(line)
    assert "it takes grant:house:tommy" in ada(f"permit me = {KEY}")
    assert "removed from Ada" in tommy(f"permit/del *ada = {KEY}")
    assert not has_key(ada)


def test_permit_gives_staff_no_way_round_the_edit_lock(game):
    builder = game.player("Bob", "Builder", "perm", "smith")
    assert "it takes grant:smith" in builder(f"permit {game.player('Ada').char.key} = smith")


def test_a_reply_to_a_player_tells_nothing_else_of_the_target(game, tommy):
    game.player("Ada", "Player", "group:spies")
    permissions.inherit("group:spies", KEY)
    assert tommy(f"permit/del Ada = {KEY}").endswith("They still have it in another way.")


def test_an_offer_counts_from_its_acceptance_and_can_be_dropped_or_taken_back(tommy, bob, clock):
    assert tommy(f"permit Bob = {KEY} for 2h").startswith("Offered")
    assert f"To accept, type: permit/accept {KEY}" in bob.heard()
    assert not has_key(bob)
    assert f"Offered: {KEY} for 2h, from *tommy. The offer lapses in 7d." in bob("permit")
    clock(86_400)
    assert bob(f"permit/accept {KEY}") == f"You now have {KEY}, for another 2h."
    assert "no offer" in bob(f"permit/accept {KEY}")
    assert (bob(f"permit/drop {KEY}"), has_key(bob)) == (f"You dropped {KEY}.", False)
    tommy(f"permit Bob = {KEY}"), bob(f"permit/accept {KEY}")
    assert f"Permissions on Bob: player, {KEY}" in bob("permit")
    assert KEY in bob("access")
    tommy(f"permit/del Bob = {KEY}")
    assert not has_key(bob)
    assert "above yours" in tommy(f"permit/deny Bob = {KEY}")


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
    said = bob(f"permit/accept {KEY}")
    assert "no offer" in said or "may no longer give it" in said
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
    assert "stays as it is" in bob(f"permit/accept {KEY}")
    assert "did not accept" in bob(f"permit/drop {KEY}")
    assert "above yours" in tommy(f"permit/del Bob = {KEY}")
    for ending in (lambda: bob(f"permit/drop {KEY}"), lambda: tommy(f"permit/del Bob = {KEY}")):
        tommy(f"permit Bob = {KEY}"), bob(f"permit/accept {KEY}")
        ending()
        assert f"{KEY}, for another 3h" in bob("permit")
    clock(3 * 3600)
    assert not has_key(bob)


def test_what_staff_give_on_top_of_an_acceptance_binds_for_its_time(tommy, bob, clock):
    tommy(f"permit Bob = {KEY}"), bob(f"permit/accept {KEY}")
    permissions.grant(bob.char, KEY, "1h")
    clock(7200)
    assert has_key(bob)
    permissions.grant(bob.char, KEY, "1h")
    assert "keep that, for another 1h" in bob(f"permit/drop {KEY}")
    permissions.grant(bob.char, KEY)
    assert "did not accept" in bob(f"permit/drop {KEY}")


def test_offers_and_their_answers_are_undone(game, tommy):
    dev = game.player("Dev", "Developer")
    tommy(f"permit *dev = {KEY} for 1h")
    for answer in ("accept", "decline"):
        dev(f"permit/{answer} {KEY}")
        assert f"offered {KEY} to *dev for 1h" in dev("perm/undo")
        assert not dev.account.permissions.check(KEY)
        assert "Offered:" in dev("permit")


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
    assert mia("permit/mute Kim for 1h because spam") == "Muted kim for 1h."
    assert kim.heard() == "Mia mutes you for 1h."
    for line in SPEECH:
        assert "action:speak is denied to account kim, for another 1h" in kim(line), line
    equip(kim, rpsystem.CmdEmote())  # only now: on Evennia 5 it takes the place of pose
    assert "action:speak is denied" in kim("emote waves")
    assert mia.heard() == ""
    assert not town.access(kim.account, "send")
    assert not permissions.explain_access(kim.char, town, "send")
    assert not game.puppet(kim.account).permissions.check("action:speak", "command:say")
    for line in ("look", "page", "page/last", "mail", "channel", "channel/unsub town"):
        assert "denied" not in kim(line), line
    assert not town.has_connection(kim.account)
    assert "Denied to: *kim, for another 1h" in mia("permit/who action:speak")
    assert mia("permit/mute Kim for 1h more").endswith("It now has 2h left.")
    assert mia("permit/unmute Kim") == "Unmuted kim."
    assert kim("say hi") == 'You say, "hi"'


def test_a_games_own_speech_is_known_by_its_key_or_by_a_dependency(game, mia):
    kim = game.player("Kim")
    equip(kim, CmdWave(), CmdWave(key="say"))
    permissions.depend("command:wave", "action:speak")
    assert kim("wave") == kim("say") == "You wave."
    mia("permit/mute *kim")
    assert "You can't use wave" in kim("wave")
    assert "You can't use say" in kim("say")


def test_a_moderator_can_only_mute_and_not_those_above_or_lift_her_own(game, mia, bob):
    kim, alt = game.player("Kim"), mia.account.create_character(key="Alt")[0]
    assert "above yours" in mia("permit/mute Bob")
    assert "it takes grant:command:look" in mia("permit/deny Kim = command:look")
    assert "it takes grant:action:speak" in kim("permit/mute Mia")
    permissions.deny(alt, "action:speak")
    assert "your own" in mia("permit/unmute Alt")
    permissions.deny(mia.account, "action:speak", "1h")
    for line in ("permit/unmute me", "permit/mute me for 1s"):
        assert "your own" in mia(line)


def test_perm_mutes_for_whoever_may_edit_the_account(game):
    admin, kim = game.player("Adm", "Admin", "perm"), game.player("Kim")
    assert "not allowed to edit" in game.player("Bob", "Builder", "perm")("perm/mute Kim")
    assert admin("perm/mute Kim until 2100-01-01").startswith(
        "Muted kim until 2100-01-01 00:00 UTC"
    )
    assert not kim.account.permissions.check("action:speak")
    assert admin("perm/unmute *kim") == "Unmuted kim."


def test_passing_speech_by_default_is_not_having_what_it_carries(game):
    permissions.inherit("action:speak", "py")
    admin = game.account("Admin", "perm")
    assert not admin.permissions.check("py")
    with pytest.raises(permissions.Unauthorized):
        permissions.grant(admin, "action:speak", by=admin)


def test_time_is_added_to_an_offer_that_stands_and_a_new_one_says_what_it_replaces(tommy, bob):
    tommy("permit Bob = house:tommy for 1d")
    assert "This replaces an offer for 1d." in tommy("permit Bob = house:tommy for 1w")
    assert "that is an offer for 7d 1h." in tommy("permit Bob = house:tommy for 1h more")
    assert "for another 7d 1h" in bob("permit/accept house:tommy")
    assert "gave house:tommy to Bob (as offered)" in tommy("permit/log house:tommy")


def test_taking_what_was_only_offered_says_so(tommy, bob):
    tommy("permit Bob = house:tommy")
    assert tommy("permit/del Bob = house:tommy") == "Withdrew the offer of house:tommy to Bob."


@pytest.mark.parametrize(
    "reason", ["spam, 10 minutes", "spam till Friday", "spam 10m", "spam (1h)", "spam - 2 days."]
)
def test_a_time_in_the_reason_does_not_mute_for_good(game, mia, reason):
    ada = game.player("Ada")
    assert "before 'because'" in mia(f"permit/mute Ada because {reason}")
    assert ada.char.permissions.check("action:speak")
    assert "Muted ada." in mia(
        "permit/mute Ada because he came 2nd, and spammed for 3 days running"
    )


def test_a_mute_stops_what_is_said_in_a_trade_and_not_the_trade(game, mia):
    ada, bo = game.player("Ada"), game.player("Bo")
    for player in (ada, bo):
        equip(player, barter.CmdTrade())
    mia("permit/mute Ada")
    assert "action:speak is denied" in ada("trade Bo:you are rude")
    ada("trade Bo")
    assert "You start to trade" in bo("trade Ada accept")
    assert "action:speak is denied" in ada("decline :you are rude")
    assert "denied" not in ada("end trade")
    assert "rude" not in bo.heard()


def test_the_hint_to_take_a_key_from_a_character_can_be_typed(game):
    admin = game.player("Adm", "Admin", "perm", "grant:house:*", "boat")
    ada = game.player("Ada", own=["house:tommy", "boat"])
    hint = admin("perm/del *ada = house:tommy").partition("Type: ")[2]
    assert "removed" in admin(hint)
    assert "not allowed to edit" in admin("perm/del Ada = boat")
    assert ada.char.permissions.all() == ["boat"]
