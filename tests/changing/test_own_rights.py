"""What you give yourself ends with your right to give it."""

import re

import pytest

import permissions
from tests.support.outcomes import granted
from tests.wording import phrases

CHARACTER = "evennia.objects.objects.DefaultCharacter"


def has(player, name):
    return any(each.name == name.lower() for each in permissions.holdings(player.char))


@pytest.mark.parametrize("whom", ["me", "*ann", "Alt"])
@pytest.mark.parametrize("time", ["", " for 1d", " for 1h more"])
def test_it_is_given_until_the_right_runs_out(game, clock, whom, time):
    ann = game.player("Ann")
    alt = ann.account.create_character(key="Alt")[0]
    permissions.grant(ann.account, "grant:boat", "1m")
    assert "1m" in ann(f"permit {whom} = boat{time}")
    owner = {"me": ann.char, "*ann": ann.account, "Alt": alt}[whom]
    assert owner.permissions.check("boat") and granted(owner)["boat"] == 60
    clock(60)
    assert not owner.permissions.check("boat")


def test_so_is_a_rank_in_a_zone(game, clock):
    game.place("Orchard", "orchard")
    ann = game.player("Ann")
    permissions.grant(ann.account, "grant:Builder", "4s", zone="orchard")
    ann("permit *ann = Builder in orchard")
    assert has(ann, "Builder")
    clock(4)
    assert not has(ann, "Builder")


def test_others_get_it_for_good_and_a_shorter_time_stays_as_asked(game, clock):
    ann, bob = game.player("Ann"), game.player("Bob")
    permissions.grant(ann.account, "grant:boat", "1h")
    ann("permit Bob = boat")
    ann("permit me = boat for 1m")
    assert granted(ann.char)["boat"] == 60
    clock(3600)
    assert bob.char.permissions.check("boat")


def test_an_admin_for_an_hour_leads_the_group_that_he_founds_for_that_hour(game, clock):
    adm = game.player("Adm")
    permissions.grant(adm.account, ["Admin", "perm"], "1h")
    adm("permgroup/create bakers")
    assert has(adm, "grant:group:bakers")
    clock(3600)
    assert not has(adm, "grant:group:bakers")


@pytest.mark.parametrize(
    "lines",
    [
        ["permgroup/invite club = me", "permgroup/join club"],
        ["permgroup/give mine = group:club"],
        ["permgroup/give led = group:club"],
        ["permgraph/inherit *ann = group:club"],
    ],
)
def test_no_offer_or_edge_makes_it_last(game, clock, lines):
    ann = game.player("Ann", "Player", "group:mine", "grant:group:mine", "grant:group:led")
    permissions.create_group("club"), permissions.create_group("led")
    permissions.grant(ann.account, ["grant:group:club", "Admin", "perm"], "1h")
    for line in lines[:-1]:
        ann(line)
    ann.refused(lines[-1], phrases.WOULD_OUTLAST_RIGHT)
    clock(3600)
    ann("permit me = group:led")
    assert not has(ann, "group:club")


def test_a_group_that_they_have_no_part_in_is_given_it(game):
    adm = game.player("Adm", "Player")
    permissions.create_group("others")
    permissions.grant(adm.account, ["grant:anvil", "Admin", "perm"], "1h")
    adm("permgroup/give others = anvil")
    assert game.account("group:others").permissions.check("anvil")


@pytest.mark.parametrize(
    "lines", [["force clerk = permit *bob = boat"], ["ic clerk", "permit *bob = boat"]]
)
def test_an_npcs_right_is_not_their_own(game, lines):
    bob, pam = game.player("Bob", "Builder"), game.player("Pam")
    game.thing(
        "clerk", "grant:boat", "Builder", typeclass=CHARACTER, locks="edit:all();puppet:all()"
    )
    for line in lines:
        bob(line)
    assert not bob.account.permissions.check("boat")
    bob(lines[-1].replace("*bob", "*pam"))
    assert pam.account.permissions.check("boat")


@pytest.mark.parametrize(
    "lines",
    [["perm me = house:tommy"], ["perm *bea = house:tommy"], ["typeclass/prototype me = kit", "y"]],
)
def test_what_was_accepted_can_always_be_taken_back(game, lines):
    tommy, bea = (
        game.player("Tommy", "Player", "grant:house:tommy"),
        game.player("Bea", "Builder", "perm"),
    )
    bea.char.locks.add("control:all()"), bea.account.locks.add("edit:all()")
    tommy("permit Bea = house:tommy"), bea("permit/accept house:tommy")
    kit = {"key": "Bea", "typeclass": CHARACTER, "permissions": ["Player", "house:tommy"]}
    bea(f"spawn/save kit = {kit}"), bea("y")
    assert re.search(phrases.NOT_IN_OWN_RIGHT, " ".join(map(bea, lines)))
    tommy("permit/del Bea = house:tommy")
    assert not bea.char.permissions.check("house:tommy")


@pytest.fixture
def bakers(game):
    permissions.set_titles("bakers", ["hand", "baker", "warden", "elder"])
    permissions.inherit("group:bakers:warden", "grant:group:bakers")
    hand = game.player("Hand", own=["Player", "group:bakers:hand"])
    permissions.grant(hand.char, "group:bakers:elder", "8s")
    return hand


@pytest.mark.parametrize(
    "line",
    [
        "permit me = group:bakers:warden",
        "permit *hand = group:bakers:warden",
        "permit Alt = group:bakers:warden",
        "permgroup/invite bakers = Alt",
        "permit Peer = group:bakers:hand",
        "permit *peer = group:bakers:hand",
        "permit/del Spare = group:bakers",
        "permgroup/demote bakers = Lead",
        "permgroup/remove bakers = Lead",
    ],
)
def test_an_officer_acts_on_no_equal_no_leader_and_not_on_themselves(game, bakers, line):
    bakers.account.create_character(key="Alt")
    peer = game.player("Peer", own=["Player", "group:bakers:elder"])
    peer.account.create_character(key="Spare", permissions=["group:bakers:hand"])
    game.player("Lead", "Player", "grant:group:bakers", own=["Player", "group:bakers:baker"])
    bakers.refused(line, phrases.OFFICERS_LIMIT)


def test_an_officer_runs_those_below_and_may_leave(game, bakers):
    low = game.player("Low", own=["Player", "group:bakers:hand"])
    bakers("permgroup/promote bakers = Low")
    assert low.char.permissions.check("group:bakers:baker")
    bakers("permgroup/leave bakers")
    assert not bakers.char.permissions.check("group:bakers")


@pytest.mark.parametrize("member", ["Lea", "Alt"])
@pytest.mark.parametrize(
    ("line", "gain"),
    [
        ("permgroup/titles smiths = high, low", "vault"),
        ("permgroup/give smiths:low = grant:group:smiths", "grant:group:smiths"),
    ],
)
@pytest.mark.parametrize("time", ["1m", None])
def test_a_leader_for_a_time_adds_nothing_to_their_own_title(game, member, line, gain, time):
    lea = game.player("Lea")
    owner = {"Lea": lea.char, "Alt": lea.account.create_character(key="Alt")[0]}[member]
    permissions.set_titles("smiths", ["low", "high"])
    permissions.inherit("group:smiths:high", "vault")
    permissions.grant(owner, "group:smiths:low")
    permissions.grant(lea.account, "grant:group:smiths", time)
    lea(line)
    permissions.revoke(lea.account, "grant:group:smiths")
    assert owner.permissions.check(gain) is (time is None)


def test_but_may_add_an_empty_title_or_reorder_those_above(game):
    lea = game.player("Lea")
    permissions.set_titles("smiths", ["low", "mid", "high"])
    permissions.grant(lea.char, "group:smiths:low")
    permissions.grant(lea.account, "grant:group:smiths", "1m")
    lea("permgroup/titles smiths = guest, low, high, mid")
    assert lea.char.permissions.check("group:smiths:guest")


@pytest.mark.parametrize("ban", ["cursed", "group:jail"])
def test_clearing_takes_back_what_they_made_their_own_ban_bring(game, ban):
    dev, jai = game.player("Dev", "Developer"), game.player("Jai", "Admin", "perm", "vault")
    game.thing("gate", locks=f"traverse:not perm({ban})")
    permissions.grant(jai.account, [ban, f"grant:{ban}"])
    dev(f"permgraph/inherit {ban} = gruel")
    jai(f"permgraph/inherit {ban} = vault")
    permissions.revoke(jai.account, "vault")
    assert jai.char.permissions.check("vault")
    dev("perm/clear *jai")
    assert [jai.char.permissions.check(n) for n in (ban, "gruel", "vault")] == [True, True, False]
