"""Guilds, run by their leaders and officers."""

import re

import pytest
from evennia import create_channel

import permissions
from permissions.files.exporting import export
from tests.support.game import Player
from tests.support.outcomes import granted, last_entry, offered
from tests.wording import phrases


@pytest.fixture
def lead(game):
    permissions.set_titles("smiths", ["apprentice", "journeyman", "master"])
    permissions.inherit("group:smiths", "forge:use")
    permissions.inherit("group:smiths:master", "grant:group:smiths")
    return game.player("Lead", "Player", "grant:group:smiths", "grant:anvil")


def member(game, key, title, *names):
    return game.player(key, *names or ["Player"], own=["Player", f"group:smiths:{title}"])


def titles(player):
    held = (*player.char.permissions.all(), *player.account.permissions.all())
    return [name.rpartition(":")[2] for name in held if name.startswith("group:smiths")]


def test_a_member_is_invited_joins_rises_and_leaves(game, lead):
    ada = game.player("Ada")
    ada.refused("permgroup/join smiths", phrases.NO_OFFER)
    lead("permgroup/invite smiths = Ada")
    assert "permgroup/join smiths" in ada.heard()
    assert offered(ada.char) == {"group:smiths": None}
    assert "Ada" in ada("permgroup smiths")
    assert not ada.char.permissions.check("forge:use")
    ada("permgroup/join smiths")
    lead.refused("permgroup/invite smiths = Ada", phrases.MEMBER_ALREADY)
    lead.refused("permgroup/demote smiths = Ada", phrases.LOWEST_TITLE)
    lead("permgroup/promote smiths = *ada")
    assert titles(ada) == ["journeyman"]
    assert ada.char.permissions.check("forge:use", "group:smiths:apprentice", require_all=True)
    ada.refused("permgroup/promote smiths = me", phrases.LACKS_THE_RIGHT)
    ada.refused("permgroup/log smiths", phrases.LOG_IS_PRIVATE)
    [entry] = [each for each in permissions.log("group:smiths", limit=2) if each.after]
    assert (entry.action, entry.who) == ("promote", ada.char)
    assert entry.sentence in lead("permgroup/log smiths")
    ada("permgroup/leave smiths")
    assert titles(ada) == []


def test_a_member_holds_one_title_by_whichever_way_it_comes(game, lead, clock):
    ada = game.player("Ada")
    for change, held in [
        (lambda: lead("permgroup/add smiths = Ada"), ["apprentice"]),
        (lambda: lead("permit Ada = group:smiths:master"), ["master"]),
        (lambda: permissions.grant(ada.char, "group:smiths"), ["master"]),
        (lambda: ada.char.permissions.add("group:smiths:journeyman"), ["journeyman"]),
        (lambda: lead("permit Ada = group:smiths:master for 1h"), ["journeyman"]),
        (lambda: ada.char.permissions.remove("group:smiths"), []),
    ]:
        change()
        assert titles(ada) == held
    assert not ada.char.permissions.check("group:smiths")
    lead("permgroup/add smiths = Ada for 2h"), lead("permgroup/promote smiths = Ada")
    assert granted(ada.char) == {"player": None, "group:smiths:journeyman": 7200}
    assert re.search("Ada.*journeyman.*2h", lead("permgroup smiths"))


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("permgroup/promote smiths = Jo", phrases.OFFICERS_LIMIT),
        ("permgroup/promote smiths = me", phrases.HIGHEST_TITLE),
        ("permgroup/demote smiths = Peer", phrases.OFFICERS_LIMIT),
        ("permgroup/remove smiths = Peer", phrases.OFFICERS_LIMIT),
        ("permgroup/add smiths:master = Jo", phrases.OFFICERS_LIMIT),
        ("permgroup/add smiths:apprentice = Peer", phrases.OFFICERS_LIMIT),
        ("permgroup/titles smiths = master, apprentice", phrases.ONLY_BY_TITLE),
        ("permgroup/give smiths:apprentice = group:smiths:journeyman", phrases.LEADERS_ONLY),
        ("permgroup/give mine = group:smiths", phrases.ONLY_BY_TITLE),
        ("permgroup/give smiths:journeyman = grant:group:smiths", phrases.LEADERS_ONLY),
        ("permgroup/take smiths = forge:use", phrases.LEADERS_ONLY),
        ("permgroup/delete smiths", phrases.ONLY_BY_TITLE),
        ("permit Jo = group:smiths:master", phrases.OFFICERS_LIMIT),
        ("permit/del Peer = group:smiths", phrases.OFFICERS_LIMIT),
        ("permit/deny Peer = group:smiths", phrases.ONLY_BY_TITLE),
        ("permit/deny Peer = group:smiths:apprentice", phrases.ONLY_BY_TITLE),
        ("perm Jo = group:smiths:master", phrases.OFFICERS_LIMIT),
        ("perm me = grant:group:smiths", phrases.ONLY_BY_TITLE),
        ("perm me = group:council", phrases.ONLY_BY_TITLE),
        ('spawn {"key": "ring", "permissions": ["grant:group:smiths"]}', phrases.ONLY_BY_TITLE),
    ],
)
def test_an_officer_has_no_say_at_or_above_their_title_by_any_command(game, lead, line, cause):
    permissions.inherit("group:council", "grant:group:smiths")
    permissions.inherit("group:smiths:master", "group:council")
    officer = member(game, "Off", "master", "Builder", "perm", "grant:group:mine", "group:mine")
    for player in (member(game, "Jo", "journeyman"), member(game, "Peer", "master"), officer):
        player.char.locks.add("control:all()")
    officer.refused(line, cause)


def test_an_officer_invites_and_runs_those_below_whatever_their_rank(game, lead):
    officer, bob = member(game, "Off", "master"), game.player("Bob", "Builder")
    officer.refused("permgroup/add smiths = Bob", phrases.OUTRANKED)
    officer("permgroup/invite smiths = *bob"), bob("permgroup/join smiths")
    officer("permgroup/promote smiths = Bob")
    assert titles(bob) == ["journeyman"]
    officer("permgroup/demote smiths = Bob")
    assert titles(bob) == ["apprentice"]
    officer("permgroup/remove smiths = Bob")
    assert titles(bob) == []
    officer("permgroup/invite smiths = Bob")
    lead("permgroup/demote smiths = Off")
    bob.refused("permgroup/join smiths", phrases.OFFER_UNBACKED)


def test_a_leader_changes_titles_and_gives_them_what_he_may_give(game, lead):
    jo = member(game, "Jo", "journeyman", "Admin")
    for name in ("anvil", "grant:group:smiths"):
        lead(f"permgroup/give smiths:journeyman = {name}")
        assert jo.char.permissions.check(name)
    lead.refused("permgroup/give smiths:master = py", phrases.LACKS_THE_RIGHT)
    assert "journeyman" in lead("permgroup/titles smiths = apprentice, adept, master")
    assert titles(jo) == ["apprentice"]
    assert not jo.char.permissions.check("anvil")
    game.player("Dev", "Developer").refused("permgroup/delete smiths:adept", phrases.IS_A_TITLE)


@pytest.mark.parametrize("use", ["lock", "edge", "holder", "rule"])
def test_a_name_in_use_becomes_a_title_only_for_someone_who_may_give_it(game, lead, use):
    name = "group:smiths:vault"
    {
        "lock": lambda: game.thing(locks=f"open:perm({name})"),
        "edge": lambda: permissions.inherit(name, "gold"),
        "holder": lambda: game.account("Player", name),
        "rule": lambda: permissions.add_rule("gold", [name], ["object"], ["view"]),
    }[use]()
    line = "permgroup/titles smiths = apprentice, journeyman, master, vault"
    lead.refused(line, phrases.IN_USE)
    permissions.grant(lead.account, f"grant:{name}")
    lead(line)
    assert last_entry("group:smiths").after[-2:] == ["master", "vault"]


def test_nobody_leaves_a_plain_group_or_makes_a_guild_of_it_without_perm(game):
    jailer, kim = game.player("Jailer", "Player", "grant:group:jail"), game.player("Kim")
    permissions.create_group("jail")
    jailer("permgroup/add jail = Kim")
    kim.refused("permgroup/leave jail", phrases.NO_LEAVING)
    kim.refused("permit/drop group:jail", phrases.NOT_ACCEPTED)
    jailer.refused("permgroup/titles jail = inmate", phrases.STAFF_ONLY)
    game.player("Adm", "Admin", "perm").refused("permgroup/titles jail = inmate", phrases.LACKS_IT)
    assert kim.char.permissions.check("group:jail")


def test_an_admin_runs_a_group_of_his_own_making_and_no_other(game):
    admin, ada = game.player("Adm", "Admin", "perm", "oven"), game.player("Ada")
    admin("permgroup/create bakers")
    assert admin.account.permissions.check("grant:group:bakers")
    for line in ("add bakers = Ada", "give bakers = oven", "titles bakers = hand, chef"):
        admin(f"permgroup/{line}")
    assert ada.char.permissions.all() == ["group:bakers:hand", "player"]
    admin("perm *ada = grant:group:bakers")
    assert ada.char.permissions.check("grant:group:bakers", "oven", require_all=True)
    before = export()
    assert "*ada" in admin("permgroup/delete bakers")
    assert not ada.char.permissions.check("grant:group:bakers")
    assert not ada.char.permissions.check("group:bakers", "group:bakers:hand", "oven")
    admin("perm/undo")
    assert (export(), ada.char.permissions.check("oven")) == (before, True)
    game.thing("vault", locks="open:perm(group:elders)")
    admin("permgroup/create elders")
    assert not admin.account.permissions.check("grant:group:elders")
    admin.refused("permgroup/add elders = me", phrases.LACKS_IT)
    builder = game.player("Bob", "Builder", "perm")
    builder("permgroup/create cooks")
    assert not builder.account.permissions.check("grant:group:cooks")


@pytest.mark.parametrize("ending", ["expel", "leave", "expire"])
@pytest.mark.parametrize("online_only", [True, False])
def test_a_guilds_channel_stops_reaching_whoever_is_out(game, lead, clock, ending, online_only):
    channel = create_channel("forge", locks="listen:perm(group:smiths);send:perm(group:smiths)")
    channel.send_to_online_only = online_only
    ada, bob = game.player("Ada"), game.player("Bob", "Player", "group:smiths:master")
    lead("permgroup/add smiths = *ada for 1h")
    ada.account.is_connected = bob.account.is_connected = True
    ada("channel/sub forge"), bob("channel/sub forge"), ada.heard()
    bob("forge one")
    assert "one" in ada.heard()
    {
        "expel": lambda: lead("permgroup/remove smiths = Ada"),
        "leave": lambda: ada("permgroup/leave smiths"),
        "expire": lambda: clock(3600),
    }[ending]()
    ada.heard()
    assert "two" in bob("forge two")
    assert ada.heard() == ""
    assert "un-subscribed" in ada("channel/unsub forge")


def test_a_channel_that_asks_for_no_name_reaches_whoever_code_has_subscribed(game):
    ada, news = game.player("Ada"), create_channel("news", locks="listen:false()")
    ada.account.is_connected = True
    news.subscriptions.add(ada.account)
    news.msg("hear ye")
    assert "hear ye" in ada.heard()


def test_a_denial_of_the_guild_suspends_a_title_and_its_office(game, lead, clock):
    permissions.inherit("group:smiths:master", "anvil")
    officer, ada = member(game, "Off", "master"), member(game, "Ada", "apprentice")
    lead("permit/deny Off = group:smiths for 1d")
    assert not officer.char.permissions.check("anvil", "forge:use", "group:smiths:master")
    assert re.search(
        "smiths.*denied.*Off", permissions.explain(officer.char, "anvil").terms[0].cause
    )
    officer.refused("permgroup/remove smiths = Ada", phrases.SUSPENDED)
    clock(86_401)
    officer("permgroup/remove smiths = Ada")
    assert titles(ada) == []
    officer.refused("permit/deny Ada = group:smiths", phrases.LEADERS_ONLY)


@pytest.mark.parametrize(
    ("typed", "cause"),
    [
        ("apprentice journeyman master", phrases.TITLES_NEED_COMMAS),
        ("apprentice, journeyman master", phrases.TITLES_NEED_COMMAS),
        ("apprentice, journeyman, mastre", phrases.TITLE_SLIP),
    ],
)
def test_a_slip_in_the_titles_costs_nobody_theirs(game, lead, typed, cause):
    officer = member(game, "Off", "master")
    lead.refused(f"permgroup/titles smiths = {typed}", cause)
    assert titles(officer) == ["master"]
    lead("permgroup/titles smiths = apprentice, journeyman, master, past master")
    lead("permgroup/promote smiths = Off")
    assert titles(officer) == ["past master"]


@pytest.mark.parametrize("online_only", [True, False])
def test_a_channel_goes_by_the_character_that_is_being_played(game, lead, online_only, monkeypatch):
    monkeypatch.setattr("evennia.accounts.accounts._MAX_NR_SIMULTANEOUS_PUPPETS", None)
    channel = create_channel("forge", locks="listen:perm(group:smiths);send:perm(group:smiths)")
    channel.send_to_online_only = online_only
    ada = game.player("Ada", own=["Player", "group:smiths:master"])
    alt = Player(ada.account, ada.account.create_character(key="Alt")[0], game.connect())
    alt.session.at_login(ada.account)
    ada.account.puppet_object(alt.session, alt.char)
    ada.account.is_connected = True
    assert "now subscribed" in ada("channel/sub forge")
    alt.heard()
    assert "one" in ada("forge one")
    assert alt.heard() == ""
    alt("forge two")
    assert ada.heard() == ""
    permissions.deny(ada.account, "action:speak")
    assert "three" not in ada("forge three")
    ada("ooc")
    channel.msg("four")
    assert ada.heard() == "" and "four" not in alt.heard()


def test_joining_uses_up_the_invitations_of_both_account_and_character(game):
    dev, mia = game.player("Dev", "Developer"), game.player("Mia")
    permissions.set_titles("cooks", ["hand"])
    game.thing("box", locks="get:perm(cooks)")
    dev("permgroup/invite cooks = Mia, *mia")
    mia("permit/accept cooks")
    assert mia.char.permissions.check("group:cooks")
    mia("permgroup/leave cooks"), mia("permgroup/join cooks")
    assert not mia.char.permissions.check("group:cooks")


def test_a_channel_that_was_open_stops_for_the_offline_list_once_it_asks_for_a_name(game):
    ada, channel = game.player("Ada"), create_channel("forge", locks="listen:all()")
    channel.send_to_online_only = False
    channel.connect(ada.account)
    channel.msg("first")
    channel.locks.add("listen:perm(group:smiths)")
    channel.msg("second")
    heard = ada.heard()
    assert "first" in heard and "second" not in heard


def test_a_suspended_character_neither_hears_nor_sends_by_its_accounts_membership(game, lead):
    channel = create_channel("forge", locks="listen:perm(group:smiths);send:perm(group:smiths)")
    ada = game.player("Ada", "Player", "group:smiths")
    ada.account.is_connected = True
    ada("channel/sub forge")
    permissions.deny(ada.char, "command:page")
    assert "one" in ada("forge one")
    permissions.deny(ada.char, "group:smiths")
    channel.msg("two")
    assert ada.heard() == ""
    assert "three" not in ada("channel forge = three")
    ada("ooc"), channel.msg("four")
    assert "four" in ada.heard()
