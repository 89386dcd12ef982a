"""Seeing it all: what someone has, what uses a name, trying a change, and clearing someone."""

import re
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
from tests.support.outcomes import denied
from tests.wording import phrases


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
        "Admin in orchard",
        "2h",
        "command:boot",
        "forge:use",
        "cooks",
        "Ann: cook Player key",
        "Tommy",
        "Alt: Helper py",
        "hers",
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
    for staying in ("forge:use", "jail", "channel_banned", "page_banned"):
        assert said.index(staying) > said.index("Builder")
    assert denied(ann.account) == {"forge:use": None}
    kept = {"guest", "player", "page_banned", "channel_banned", "group:jail", "cursed"}
    for who in (ann.account, *ann.account.characters.all()):
        assert {held.name for held in permissions.holdings(who)} == kept
    assert not ann.char.permissions.check_object(game.room, "change")
    assert not ann.char.permissions.check_entity(game.room, "read")
    ann.refused("permit/accept key", phrases.NO_OFFER)
    admin.refused("perm/undo", phrases.DEVELOPERS_ONLY)
    dev(f"perm/undo {LogEntry.objects.last().pk}")
    assert export() == before


def test_clear_takes_perm_and_a_higher_rank_and_raises_nobody(game):
    admin = game.player("Adm", "Admin", "perm")
    game.player("Peer", "Admin")
    for whom in ("Peer", "me", "*peer"):
        admin.refused(f"perm/clear {whom}", phrases.NOT_ABOVE_THEM)
    guest = game.account("Guest", "smith", key="guest")
    permissions.grant(guest, "Builder", "1h")
    admin("perm/clear *guest")
    assert guest.permissions.all() == ["guest"]
    admin.refused("perm/clear *guest", phrases.NOTHING_TO_CLEAR)


def gaining(who, names):
    return f"{re.escape(who)}: {phrases.WOULD_GAIN} {names}(?!,)"


def losing(who, names):
    return f"{re.escape(who)}: {phrases.WOULD_LOSE} {names}(?!,)"


@pytest.mark.parametrize(
    ("line", "outcome"),
    [
        ("perm/try *ada = Builder", gaining("*ada", "Builder, Helper")),
        ("perm/try Ada = group:smiths", phrases.NOBODY_AFFECTED),
        ("perm/try Kim = group:smiths", gaining("Kim", "forge:use, group:smiths")),
        ("perm/try *kim = forge:uze", "forge:use"),
        ("perm/try/del *ada = group:smiths", losing("*ada", "forge:use, group:smiths")),
        ("perm/try/deny *ada = forge:*", losing("*ada", "forge:use")),
        ("perm/try/mute Kim", losing("*kim", "action:speak")),
        ("perm/try/clear Bob", losing("*bob", "forge:use, group:smiths")),
        ("perm/try/undo", losing("*ada", "forge:use")),
        ("permgroup/try/take smiths = forge:use", losing("*ada", "forge:use")),
        ("permgroup/try/give smiths = anvil", gaining("*ada, *bob", "anvil")),
        ("permgroup/try/titles smiths = hand", gaining("*ada, *bob", "group:smiths:hand")),
        ("permgroup/try/delete smiths", losing("*bob", "group:smiths")),
        ("permgroup/try/create cooks", r"\b1\b"),
        ("permgraph/try/inherit *kim = anvil", gaining("*kim", "anvil")),
        ("perm/try *kim = client:ssl", phrases.PROVIDED),
        ("perm/try/who Builder", phrases.NOTHING_TO_TRY),
    ],
)
def test_try_says_who_would_gain_and_lose_and_changes_nothing(game, dev, line, outcome):
    ada = game.player("Ada", "Player", "group:smiths")
    game.player("Bob", "Player", "group:smiths", "forge:use")
    kim = game.player("Kim")
    dev("permgroup/give smiths = forge:use")
    before, _ = state.stored(), (ada.heard(), kim.heard())
    assert re.search(outcome, dev(line))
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


def test_a_change_of_lock_is_logged_with_the_old_one_and_undone(game, dev):
    door = game.thing("door", locks="open:perm(Builder)")
    dev("perm me = smith")
    dev("lock door = open:all()"), dev("lock/del door/open"), door.locks.add("shut:all()")
    assert [(e.name, e.before, e.after) for e in permissions.log(door)] == [
        ("open", "open:all()", None),
        ("open", "open:perm(Builder)", "open:all()"),
    ]
    dev(f"perm/undo {LogEntry.objects.last().pk}"), dev("perm/undo")
    assert [door.locks.get(each) for each in ("open", "shut")] == [
        "open:perm(Builder)",
        "shut:all()",
    ]
    dev(f"perm/undo {LogEntry.objects.get(name='smith').pk}")
    assert not dev.char.permissions.check("smith")


def test_a_bare_undo_names_an_old_change_and_leaves_it(dev):
    dev("perm me = smith")
    LogEntry.objects.update(time=timezone.now() - timedelta(hours=2))
    dev("perm Nobody = cook")
    number = LogEntry.objects.last().pk
    refusal = dev.refused("perm/undo", phrases.TOO_OLD_TO_UNDO)
    assert "smith" in refusal and refusal.endswith(f"perm/undo {number}")
    assert dev.char.permissions.check("smith")
    dev(f"perm/undo {number}")
    assert not dev.char.permissions.check("smith")


def test_holders_takes_a_zone_and_holdings_no_text(game):
    ann = game.account()
    game.place("Orchard", "orchard")
    permissions.grant(ann, "Builder", zone="orchard")
    assert (permissions.holders("Helper"), permissions.holders("Helper", zone="orchard")) == (
        [],
        [ann],
    )
    assert ("builder", "helper") in [held.path for held in permissions.holdings(ann)]
    with pytest.raises(ValueError, match="'ann'"):
        permissions.holdings("ann")


@pytest.mark.parametrize("constraint", [{"attr__by__n": "$usr"}, {"attr__by__in__n": ["$pupet"]}])
def test_a_mistyped_token_is_not_negated_into_everything(game, constraint):
    with pytest.raises(ValueError, match=r"\$(usr|pupet)\b.*\$(user|puppet)"):
        permissions.add_rule("others", ["Player"], ["object"], ["view"], constraint)
