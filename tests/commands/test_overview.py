"""Seeing it all: what someone has, what uses a name, trying a change, and clearing someone."""

from datetime import timedelta

import pytest
from django.utils import timezone
from evennia import create_channel, create_help_entry

import permissions
from permissions import signals
from permissions.files.exporting import export
from permissions.grants import expiry
from permissions.models import LogEntry
from tests.support import state


@pytest.fixture
def dev(game):
    return game.player("Dev", "Developer")


@pytest.fixture
def ann(game):
    """She has something in every place where something can be had."""
    game.place("Orchard", "orchard")
    ann = game.player("Ann", "Builder", "grant:group:cooks", "page_banned", own=["Player", "cook"])
    permissions.grant(ann.account, "Admin", "2h", zone="orchard")
    permissions.grant(ann.account.create_character(key="Alt", permissions=["Helper"])[0], "py")
    permissions.inherit("*ann", "command:boot")
    permissions.set_policy("*ann", permissions.USER_POLICY)
    permissions.add_rule("hers", ["*ann", "Developer"], ["object"], ["change"])
    permissions.deny(ann.account, "forge:use")
    game.player("Tommy", "Player", "grant:key")("permit Ann = key")
    return ann


def test_perm_shows_all_that_someone_has(dev, ann):
    said = dev("perm *ann")
    for part in (
        "In a zone: Admin in orchard, for another 2h",
        "command:boot: *ann > command:boot",
        "Denied: forge:use",
        "Leads: group:cooks",
        "On the character Ann: cook Player key, from *tommy.",
        "On the character Alt: Helper py",
        "Policies, by way of: *ann Rules: hers",
    ):
        assert part in said
    assert "user:" not in said + dev("permgraph") + dev("permrule hers") + dev("perm/log *ann")


def test_clear_takes_every_power_leaves_every_restriction_and_is_one_undo(game, dev, ann):
    game.thing("gate", locks="enter:not (perm(cursed) or perm(Builder))")
    permissions.inherit("group:jail", "cursed")
    permissions.inherit("group:staff", ["Builder", "channel_banned"])
    permissions.grant(ann.account, ["group:jail", "group:staff"])
    admin, before = game.player("Adm", "Admin", "perm"), export()
    said = admin("perm/clear Ann because she has left")
    assert said.partition("empower: ")[2].startswith(
        "the denial of forge:use on *ann group:jail on *ann channel_banned on *ann"
        " page_banned on *ann"
    )
    kept = {"guest", "player", "page_banned", "channel_banned", "group:jail", "cursed"}
    for who in (ann.account, *ann.account.characters.all()):
        assert {held.name for held in permissions.holdings(who)} == kept
    assert not ann.char.permissions.check_object(game.room, "change")
    assert not ann.char.permissions.check_entity(game.room, "read")
    assert "no offer" in ann("permit/accept key")
    assert "You can't" in admin("perm/undo")
    assert "Undone" in dev(f"perm/undo {LogEntry.objects.last().pk}")
    assert export() == before


def test_clear_takes_perm_and_a_higher_rank_and_raises_nobody(game):
    admin = game.player("Adm", "Admin", "perm")
    game.player("Peer", "Admin")
    for whom in ("Peer", "me", "*peer"):
        assert "a rank above theirs" in admin(f"perm/clear {whom}")
    guest = game.account("Guest", "smith", key="guest")
    permissions.grant(guest, "Builder", "1h")
    admin("perm/clear *guest")
    assert guest.permissions.all() == ["guest"]
    assert "nothing to take" in admin("perm/clear *guest")


def test_where_finds_every_use_that_the_asker_may_see(game, dev, settings):
    settings.PERMISSION_GLOBAL_LOCKS = "edit:perm(forge:use)"
    door = game.thing("door", locks="open:not perm(Forge:Use);shut:perm(forge:used)")
    game.thing("safe", locks="open:perm(forge:use);examine:false()")
    create_channel("forge", locks="listen:perm(forge:use)")
    create_help_entry("lore", "text", locks="read:perm(forge:use)")
    permissions.inherit("group:smiths", "forge:*")
    permissions.depend("anvil", "forge:use")
    permissions.set_policy("forge:use", permissions.USER_POLICY)
    permissions.add_rule("tools", ["forge:use"], ["object"], ["view"])
    assert dev("perm/where forge:use") == (
        f"What uses forge:use: Locks: every object edit:perm(forge:use) door (#{door.id})"
        " open:not perm(Forge:Use) channel:forge listen:perm(forge:use) help:lore"
        " read:perm(forge:use) 1 on what you may not examine Inherited by: group:smiths > forge:*"
        " Needed by: anvil It has a policy. Rules: tools"
    )
    assert "command:page cmd:not pperm(page_banned)" in dev("perm/where page_banned")
    assert "command:say it is speech" in dev("perm/where action:speak")
    assert dev("perm/where forje:use").endswith("Did you mean forge:use?")


@pytest.mark.parametrize(
    ("line", "outcome"),
    [
        ("perm/try *ada = Builder", "*ada: would gain Builder, Helper"),
        ("perm/try Ada = group:smiths", "Nobody would gain or lose"),
        ("perm/try Kim = group:smiths", "Kim: would gain forge:use, group:smiths"),
        ("perm/try *kim = forge:uze", "Did you mean forge:use?"),
        ("perm/try/del *ada = group:smiths", "*ada: would lose forge:use, group:smiths"),
        ("perm/try/deny *ada = forge:*", "*ada: would lose forge:use"),
        ("perm/try/mute Kim", "*kim: would lose action:speak"),
        ("perm/try/clear Bob", "*bob: would lose forge:use, group:smiths"),
        ("perm/try/undo", "*ada: would lose forge:use"),
        ("permgroup/try/take smiths = forge:use", "*ada: would lose forge:use"),
        ("permgroup/try/give smiths = anvil", "*ada, *bob: would gain anvil"),
        ("permgroup/try/titles smiths = hand", "*ada, *bob: would gain group:smiths:hand"),
        ("permgroup/try/delete smiths", "*bob: would lose group:smiths"),
        ("permgroup/try/create cooks", "Changes that it would make: 1."),
        ("permgraph/try/inherit *kim = anvil", "*kim: would gain anvil"),
        ("perm/try *kim = client:ssl", "can't be given"),
        ("perm/try/who Builder", "goes with a switch that changes"),
    ],
)
def test_try_says_who_would_gain_and_lose_and_changes_nothing(game, dev, line, outcome):
    ada = game.player("Ada", "Player", "group:smiths")
    game.player("Bob", "Player", "group:smiths", "forge:use")
    kim = game.player("Kim")
    dev("permgroup/give smiths = forge:use")
    before, _ = state.stored(), (ada.heard(), kim.heard())
    assert outcome in dev(line)
    assert (state.stored(), ada.heard(), kim.heard()) == (before, "", "")
    assert ada.char.permissions.check("forge:use")
    assert not kim.char.permissions.check("group:smiths", "anvil")


def test_holdings_give_each_name_with_its_end_zone_and_path(game, clock):
    game.place("Orchard", "orchard")
    ada = game.account("Player", "group:a", key="ada")
    permissions.inherit("group:a", ["x", "denied", "unmet"])
    permissions.inherit("group:b", ["x", "y", "Helper"])
    permissions.inherit("Helper", "z")
    permissions.depend("unmet", "lacking")
    permissions.deny(ada, "denied")
    permissions.grant(ada, "group:b", until="2100-01-01")
    permissions.grant(ada, "press", zone="orchard")
    offline = ada.create_character(key="Ada")[0]
    held = {
        h.name: (h.expires and h.expires.year, h.zone, h.path)
        for h in permissions.holdings(offline)
    }
    assert held.keys() == {
        "guest",
        "player",
        "helper",
        "group:a",
        "group:b",
        "x",
        "y",
        "z",
        "press",
    }
    assert held["x"] == (None, None, ("group:a", "x"))
    assert held["z"] == (2100, None, ("group:b", "helper", "z"))
    assert held["press"] == (None, "orchard", ("press",))
    assert permissions.holders("y") == permissions.holders("*ada") == [ada, offline]


def test_expired_is_sent_once_and_at_once_also_for_someone_offline(game, clock):
    heard, ada = [], game.account(key="ada")

    def listen(who, name, zone, denial, **kwargs):
        heard.append((who, name, zone, denial))

    signals.expired.connect(listen)
    game.place("Orchard", "orchard")
    permissions.grant(ada, "Builder", "1m", zone="orchard")
    permissions.deny(ada, "action:speak", "2m")
    permissions.grant(ada, "taken", "1m")
    permissions.revoke(ada, "taken")
    for _minute in range(3):
        clock(60)
        expiry.sweep()
    assert heard == [(ada, "builder", "orchard", False), (ada, "action:speak", None, True)]


def test_questions_name_channels_and_help_entries(game, dev):
    game.player("Kim"), game.thing("forge")
    create_channel("forge", locks="listen:perm(smith)")
    create_help_entry("lore", "text", locks="read:perm(Player)")
    assert dev("perm/why *kim = forge/listen").startswith("DENIED listen: perm(smith)")
    assert dev("perm/why *kim = lore/read").startswith("ALLOWED read: perm(Player)")
    assert dev("perm/why *kim = forge/get").startswith("ALLOWED get:")
    assert "*kim" in dev("perm/who help:lore/read")
    assert dev("perm/why *kim = permissions/read").startswith("ALLOWED")


def test_a_change_of_lock_is_logged_with_the_old_one_and_not_undone(game, dev):
    door = game.thing("door", locks="open:perm(Builder)")
    dev("perm me = smith")
    dev("lock door = open:all()"), dev("lock/del door/open"), door.locks.add("shut:all()")
    said = dev("perm/log door")
    assert "set the open lock of door: open:all(). It was: open:perm(Builder)" in said
    assert "removed the open lock of door" in said
    assert "shut" not in said
    assert "Set it back with lock" in dev(f"perm/undo {LogEntry.objects.last().pk}")
    assert "Set it back with lock" in dev("perm/undo")
    assert "took smith" in dev(f"perm/undo {LogEntry.objects.get(name='smith').pk}")


def test_a_bare_undo_names_an_old_change_and_leaves_it(dev):
    dev("perm me = smith")
    LogEntry.objects.update(time=timezone.now() - timedelta(hours=2))
    dev("perm Nobody = cook")
    number = LogEntry.objects.last().pk
    assert f"you gave smith to Dev. To undo it, type: perm/undo {number}" in dev("perm/undo")
    assert dev.char.permissions.check("smith")
    assert "took smith" in dev(f"perm/undo {number}")


def test_where_reads_a_zone_and_says_what_it_does_not_search(game):
    dev = game.player("Dev", "Developer")
    game.place("Orchard", "orchard")
    assert "What uses Builder:" in dev("perm/where Builder in orchard")
    assert "id() or pid(), are not searched" in dev("perm/where *dev")


def test_holders_takes_a_zone_and_holdings_no_text(game):
    ann = game.account()
    game.place("Orchard", "orchard")
    permissions.grant(ann, "Builder", zone="orchard")
    assert (permissions.holders("Helper"), permissions.holders("Helper", zone="orchard")) == (
        [],
        [ann],
    )
    assert ("builder", "helper") in [held.path for held in permissions.holdings(ann)]
    with pytest.raises(ValueError, match="not on 'ann'"):
        permissions.holdings("ann")


@pytest.mark.parametrize("constraint", [{"attr__by__n": "$usr"}, {"attr__by__in__n": ["$pupet"]}])
def test_a_mistyped_token_is_not_negated_into_everything(game, constraint):
    with pytest.raises(ValueError, match=r"stands for nobody\. Did you mean"):
        permissions.add_rule("others", ["Player"], ["object"], ["view"], constraint)
