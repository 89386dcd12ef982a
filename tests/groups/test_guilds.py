"""Guilds, run by their leaders and officers."""

import pytest
from evennia import create_channel

import permissions
from permissions.files.exporting import export
from permissions.models import LogEntry
from tests.support.game import Player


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
    assert "no offer" in ada("permgroup/join smiths")
    lead("permgroup/invite smiths = Ada")
    assert "To accept, type: permgroup/join smiths" in ada.heard()
    assert "Invited: Ada" in ada("permgroup smiths")
    assert not ada.char.permissions.check("forge:use")
    ada("permgroup/join smiths")
    assert "a member of group:smiths already" in lead("permgroup/invite smiths = Ada")
    assert "lowest title" in lead("permgroup/demote smiths = Ada")
    assert lead("permgroup/promote smiths = *ada") == "ada is now journeyman in group:smiths."
    assert titles(ada) == ["journeyman"]
    assert ada.char.permissions.check("forge:use", "group:smiths:apprentice", require_all=True)
    assert "You can't" in ada("permgroup/promote smiths = me")
    assert "Only those who lead" in ada("permgroup/log smiths")
    assert "gave group:smiths:journeyman to Ada" in lead("permgroup/log smiths")
    assert (ada("permgroup/leave smiths"), titles(ada)) == ("You have left group:smiths.", [])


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
    assert "Ada (journeyman), for another 2h" in lead("permgroup smiths")


@pytest.mark.parametrize(
    "line",
    [
        "permgroup/promote smiths = Jo",
        "permgroup/promote smiths = me",
        "permgroup/demote smiths = Peer",
        "permgroup/remove smiths = Peer",
        "permgroup/add smiths:master = Jo",
        "permgroup/add smiths:apprentice = Peer",
        "permgroup/titles smiths = master, apprentice",
        "permgroup/give smiths:apprentice = group:smiths:journeyman",
        "permgroup/give mine = group:smiths",
        "permgroup/give smiths:journeyman = grant:group:smiths",
        "permgroup/take smiths = forge:use",
        "permgroup/delete smiths",
        "permit Jo = group:smiths:master",
        "permit/del Peer = group:smiths",
        "permit/deny Peer = group:smiths",
        "permit/deny Peer = group:smiths:apprentice",
        "perm Jo = group:smiths:master",
        "perm me = grant:group:smiths",
        "perm me = group:council",
        'spawn {"key": "ring", "permissions": ["grant:group:smiths"]}',
    ],
)
def test_an_officer_has_no_say_at_or_above_their_title_by_any_command(game, lead, line):
    permissions.inherit("group:council", "grant:group:smiths")
    permissions.inherit("group:smiths:master", "group:council")
    officer = member(game, "Off", "master", "Builder", "perm", "grant:group:mine", "group:mine")
    for player in (member(game, "Jo", "journeyman"), member(game, "Peer", "master"), officer):
        player.char.locks.add("control:all()")
    before = LogEntry.objects.count()
    said = officer(line)
    assert "You can't" in said or "highest title" in said
    assert LogEntry.objects.count() == before


def test_an_officer_invites_and_runs_those_below_whatever_their_rank(game, lead):
    officer, bob = member(game, "Off", "master"), game.player("Bob", "Builder")
    assert "above yours" in officer("permgroup/add smiths = Bob")
    officer("permgroup/invite smiths = *bob"), bob("permgroup/join smiths")
    officer("permgroup/promote smiths = Bob")
    assert titles(bob) == ["journeyman"]
    officer("permgroup/demote smiths = Bob")
    assert titles(bob) == ["apprentice"]
    assert officer("permgroup/remove smiths = Bob") == "Permission group:smiths removed from bob."
    assert titles(bob) == []
    officer("permgroup/invite smiths = Bob")
    lead("permgroup/demote smiths = Off")
    assert "may no longer give it" in bob("permgroup/join smiths")


def test_a_leader_changes_titles_and_gives_them_what_he_may_give(game, lead):
    jo = member(game, "Jo", "journeyman", "Admin")
    for name in ("anvil", "grant:group:smiths"):
        assert "now inherits" in lead(f"permgroup/give smiths:journeyman = {name}")
    assert "You can't give py" in lead("permgroup/give smiths:master = py")
    assert "Officers: group:smiths:journeyman group:smiths:master" in lead("permgroup smiths")
    assert "The title journeyman is gone" in lead(
        "permgroup/titles smiths = apprentice, adept, master"
    )
    assert titles(jo) == ["apprentice"]
    assert not jo.char.permissions.check("anvil")
    assert "is a title" in game.player("Dev", "Developer")("permgroup/delete smiths:adept")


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
    assert "is in use already" in lead(line)
    permissions.grant(lead.account, f"grant:{name}")
    assert "master, vault" in lead(line)


def test_nobody_leaves_a_plain_group_or_makes_a_guild_of_it_without_perm(game):
    jailer, kim = game.player("Jailer", "Player", "grant:group:jail"), game.player("Kim")
    permissions.create_group("jail")
    jailer("permgroup/add jail = Kim")
    assert "only a guild" in kim("permgroup/leave jail")
    assert "did not accept" in kim("permit/drop group:jail")
    assert "you may not use perm" in jailer("permgroup/titles jail = inmate")
    assert "You can't" in game.player("Adm", "Admin", "perm")("permgroup/titles jail = inmate")
    assert kim.char.permissions.check("group:jail")


def test_an_admin_runs_a_group_of_his_own_making_and_no_other(game):
    admin, ada = game.player("Adm", "Admin", "perm", "oven"), game.player("Ada")
    assert admin("permgroup/create bakers").endswith("You lead it.")
    for line in ("add bakers = Ada", "give bakers = oven", "titles bakers = hand, chef"):
        assert "You can't" not in admin(f"permgroup/{line}")
    assert ada.char.permissions.all() == ["group:bakers:hand", "player"]
    assert "given" in admin("perm *ada = grant:group:bakers")
    before = export()
    assert "took grant:group:bakers from *ada" in admin("permgroup/delete bakers")
    assert not ada.char.permissions.check("group:bakers", "group:bakers:hand", "oven")
    assert "Undone" in admin("perm/undo")
    assert (export(), ada.char.permissions.check("oven")) == (before, True)
    game.thing("vault", locks="open:perm(group:elders)")
    assert "in use already" in admin("permgroup/create elders")
    assert "You can't" in admin("permgroup/add elders = me")
    builder = game.player("Bob", "Builder", "perm")
    builder("permgroup/create cooks")
    assert not builder.account.permissions.check("grant:group:cooks")


def test_a_groups_listing_and_its_deletion_tell_all(game, lead):
    dev = game.player("Dev", "Developer", "grant:group:*")
    member(game, "Jo", "journeyman")
    permissions.inherit("Admin", "grant:group:smiths")
    permissions.set_policy("group:smiths", {"entities": {"area_ids": {"smithy": {"read": True}}}})
    permissions.add_rule("tools", ["group:smiths"], ["object"], ["view"])
    permissions.depend("forge:master", "group:smiths")
    door = game.thing("door", locks="open:perm(group:smiths:master)")
    assert dev("permgroup smiths") == (
        "group:smiths Titles of group:smiths, lowest first: apprentice, journeyman, master"
        " Permissions: forge:use policy: area smithy: read rule: tools"
        " group:smiths:master also has: grant:group:smiths"
        " Leaders: Admin *dev (grant:group:*) *lead Officers: group:smiths:master"
        " Members: Jo (journeyman)"
    )
    went, left = dev("permgroup/delete smiths").split("What still names it:")
    for part in ("memberships (1): Jo", "removed the policy", "changed the rule tools", "*lead"):
        assert part in went
    assert (
        left == f" Needed by: forge:master Locks: door (#{door.id}) open:perm(group:smiths:master)"
    )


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
    officer, _ada = member(game, "Off", "master"), member(game, "Ada", "apprentice")
    lead("permit/deny Off = group:smiths for 1d")
    assert not officer.char.permissions.check("anvil", "forge:use", "group:smiths:master")
    assert "smiths is denied to Off" in permissions.explain(officer.char, "anvil").terms[0].cause
    assert "removed" not in officer("permgroup/remove smiths = Ada")
    clock(86_401)
    assert "removed" in officer("permgroup/remove smiths = Ada")
    assert "You can't deny" in officer("permit/deny Ada = group:smiths")


@pytest.mark.parametrize(
    ("typed", "said"),
    [
        ("apprentice journeyman master", "Put commas"),
        ("apprentice, journeyman master", "Put commas"),
        ("apprentice, journeyman, mastre", "mastre looks like a slip for master"),
    ],
)
def test_a_slip_in_the_titles_costs_nobody_theirs(game, lead, typed, said):
    officer = member(game, "Off", "master")
    assert said in lead(f"permgroup/titles smiths = {typed}")
    assert titles(officer) == ["master"]
    lead("permgroup/titles smiths = apprentice, journeyman, master, past master")
    assert "is now past master" in lead("permgroup/promote smiths = Off")


def test_a_refusal_names_what_was_tried(game, lead):
    officer, ada = member(game, "Off", "master"), member(game, "Ada", "apprentice")
    bo = game.player("Bo")
    assert ada("permgroup/invite smiths = Bo").startswith("You can't offer group:smiths")
    assert "for the guild's leaders" in officer("permgroup/titles smiths = a, b")
    officer("permgroup/invite smiths = Bo")
    lead("permgroup/remove smiths = Off")
    assert bo("permgroup/join smiths").startswith("You can't accept group:smiths:apprentice")


def test_clear_promises_no_undo_that_would_be_refused(game, lead):
    admin, _ada = game.player("Adm", "Admin", "perm"), member(game, "Ada", "apprentice")
    assert "you can't undo this" in admin("perm/try/clear *ada")
    reply = admin("perm/clear *ada")
    assert "you can't undo this" in reply
    assert "bring it all back" not in reply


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
