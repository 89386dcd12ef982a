"""What an undo takes, what stands in its way, and what it brings back."""

import re
import time
from datetime import timedelta

import pytest
from django.test import Client
from django.utils import timezone

import permissions
from permissions import signals
from permissions.grants import expiry
from permissions.grants.undoing import undoable_batches
from permissions.models import Assignment, LogEntry, Offer, Rule
from permissions.running.actions import Actor
from tests.support.outcomes import granted, last_entry, offered
from tests.support.pages import Browser
from tests.support.undone_changes import undo_at_random
from tests.wording import phrases

DAY = 86_400


@pytest.fixture
def dev(game):
    return game.player("Dev", "Developer")


@pytest.fixture
def bea(game):
    """She may use perm, and by Evennia's locks edit and examine no account."""
    return game.player("Bea", "Builder", "perm", "boat")


def last():
    return LogEntry.objects.latest("pk").pk


def is_offered(player, number):
    entry = LogEntry.objects.get(pk=number)
    return entry.batch in undoable_batches(Actor(player.char), [entry])


def undo(player, number):
    """It works, and so the button is offered."""
    assert is_offered(player, number)
    reply = player(f"perm/undo {number}")
    assert last_entry().undoes == LogEntry.objects.get(pk=number).batch, reply
    return reply


def refused_undo(player, number, cause):
    assert not is_offered(player, number)
    return player.refused(f"perm/undo {number}", cause)


@pytest.mark.parametrize("name", ["boat", "group:smiths", "group:smiths:master"])
@pytest.mark.parametrize("span", ["8s", "8s more"])
@pytest.mark.parametrize("by_redoing", [False, True])
def test_no_chain_of_accepts_and_undos_outlasts_the_offer(game, clock, name, span, by_redoing):
    permissions.set_titles("smiths", ["hand", "master"])
    tommy = game.player("Tommy", "Player", "grant:boat", "grant:group:smiths")
    bob, held = game.player("Bob", "Builder", "perm"), 0
    tommy(f"permit Bob = {name} for {span}")
    for turn in range(6):
        bob(f"perm/undo {last()}" if by_redoing and turn % 2 else f"permit/accept {name}")
        for _second in range(2):
            clock(0.99)
            held += bob.char.permissions.check(name)
        bob(f"perm/undo {last()}")
        assert not bob.char.permissions.check(name)
    assert held == 8
    assert not Offer.objects.exists()


def test_the_rest_of_an_offer_waits_and_its_giver_can_still_undo_it(game, dev, clock):
    tommy = game.player("Tommy", "Player", "grant:boat", "perm")
    tommy("permit Dev = boat for 8s"), dev("permit/accept boat"), clock(5)
    dev("perm/undo")
    assert offered(dev.char) == {"boat": 3}
    clock(100)
    dev("permit/accept boat")
    assert granted(dev.char)["boat"] == 3
    clock(1), dev("perm/undo")
    assert offered(dev.char) == {"boat": 2}
    tommy("perm/undo")
    assert offered(dev.char) == {}


@pytest.mark.parametrize(
    "line",
    [
        "perm/mute *troll",
        "perm/unmute *quiet",
        "perm *troll = boat",
        "perm/del *quiet = boat",
        "perm/deny *troll = boat",
        "perm/deny *troll = group:rowers",
        "perm statue = boat",
        "perm/clear *quiet",
    ],
)
def test_undoing_takes_the_lock_that_doing_takes(game, dev, bea, line):
    troll, quiet = game.account(key="troll"), game.account("Player", "boat", key="quiet")
    statue = game.thing("statue")
    permissions.deny(quiet, "action:speak"), permissions.grant(bea.account, "group:rowers")
    dev(line)
    number = last()
    refused_undo(bea, number, phrases.NOT_EDITABLE)
    for owner in (troll, quiet, statue):
        owner.locks.add("edit:perm(Builder);control:perm(Builder)")
    undo(bea, number)


def test_a_lock_that_was_closed_since_stops_ones_own_undo(game, bea):
    (troll := game.account(key="troll")).locks.add("edit:perm(Builder)")
    bea("perm *troll = boat")
    troll.locks.add("edit:perm(Admin)")
    refused_undo(bea, last(), phrases.NOT_EDITABLE)


@pytest.mark.parametrize(
    "line", ["permit/mute *troll", "permgroup/add rowers = *troll", "perm/clear *troll"]
)
def test_what_is_done_without_a_lock_is_undone_without_one(game, bea, line):
    game.account("Player", "boat", key="troll")
    permissions.grant(bea.account, ["grant:action:speak", "group:rowers"])
    before = last()
    bea(line)
    assert last() > before
    undo(bea, last())


def test_an_admin_undoes_a_colleagues_clearing_of_characters(game, dev):
    admin, ann = game.player("Adm", "Admin", "perm", "boat"), game.player("Ann", own=["boat"])
    dev("perm/clear Ann")
    undo(admin, last())
    assert ann.char.permissions.check("boat")


def test_the_page_offers_no_undo_of_a_mute_on_an_account_out_of_reach(game, bea):
    bea.account.is_staff = True
    bea.account.save()
    permissions.deny(troll := game.account(), "action:speak")
    browser, address = Browser(Client(), bea), f"logentry/{last()}/undo/"
    assert not [link for link in browser.open("logentry/").links if link.endswith(address)]
    assert re.search(phrases.NOT_EDITABLE, browser.post(address, {"do": "confirm"}).text())
    assert not troll.permissions.check("action:speak")


def test_a_refusal_names_nobody_who_is_hidden(game, dev, bea):
    def refusal(number, cause):
        said = refused_undo(bea, number, cause)
        assert not re.search("troll|secret|hidden|user:|[Dd]ev\\b", said), said
        return said

    troll, secret = game.account(key="troll"), game.thing("secret", locks="examine:false()")
    for holder, target in (("perm", "*troll"), ("perm", "secret"), ("permgraph/inherit", "*troll")):
        dev(f"{holder} {target} = boat")
        number = last()
        if holder != "perm":
            assert "boat" in refusal(number, phrases.TAKES_ADMIN)
        for change in (permissions.revoke, permissions.grant) if holder == "perm" else ():
            change(troll if target == "*troll" else secret, "boat", by=dev.account)
    permissions.uninherit(f"user:{troll.pk}", "boat", by=dev.account)
    assert "boat" in refusal(number, phrases.OVERTAKEN)
    for owner in LogEntry.objects.filter(kind="grant", name="boat", after__isnull=True):
        assert "boat" in refusal(owner.pk, phrases.OVERTAKEN)
    dev("lock secret = get:perm(hidden)")
    assert "get:" not in refusal(last(), phrases.TAKES_CONTROL)


def test_a_bare_undo_never_skips_the_last_change(game, dev):
    other, ada = game.player("Other", "Developer"), game.account(key="ada")
    dev("perm *ada = old"), dev("perm *ada = new")
    other(f"perm/undo {last()}")
    dev.refused("perm/undo", phrases.UNDONE_ALREADY)
    other("perm *ada = theirs"), dev(f"perm/undo {last()}")
    assert not ada.permissions.check("theirs")
    dev("perm/undo")
    assert ada.permissions.check("theirs")
    dev("perm *ada = again"), dev("perm/undo"), dev(f"perm/undo {last()}")
    assert ada.permissions.check("again")
    dev("perm/undo")
    assert not ada.permissions.check("again")
    dev("lock here = get:all()")
    dev.refused("perm/try/undo", "lock")
    LogEntry.objects.update(time=timezone.now() - timedelta(hours=1))
    assert "lock" in dev.refused("perm/undo", phrases.TOO_OLD_TO_UNDO)
    assert ada.permissions.check("old")


def test_a_group_comes_back_though_its_zone_is_gone_and_a_name_is_now_provided(game, dev):
    room, ada = game.place("Orchard", "orchard"), game.account("group:pickers")
    permissions.inherit("group:pickers", "Builder", zone="orchard")
    permissions.inherit("group:pickers", ["ladder", "daylight"])
    room.delete(), permissions.provide("daylight", lambda who, session: False)
    dev("permgroup/delete pickers")
    undo(dev, last())
    assert "orchard" in {entry.zone for entry in permissions.log(limit=4)}
    assert ada.permissions.check("ladder")
    assert not ada.permissions.check("daylight")


@pytest.mark.parametrize("line", ["permrule/delete theirs", "permrule/disable theirs"])
def test_a_rule_comes_back_without_a_holder_who_was_deleted(game, dev, line):
    ada = game.account()
    permissions.add_rule("theirs", [f"user:{ada.pk}", "smith"], ["object"], ["view"])
    dev(line)
    number = last()
    ada.delete()
    undo(dev, number)
    assert list(Rule.objects.values_list("holders", "enabled")) == [(["smith"], True)]


def test_a_change_that_concerned_only_the_deleted_is_in_nobodys_way(game, dev):
    ada = game.account(key="ada")
    dev("permrule/create theirs = smith; object; view")
    number = last()
    dev("permrule/change theirs/holders = *ada, smith")
    refused_undo(dev, number, phrases.OVERTAKEN)
    ada.delete()
    undo(dev, number)
    assert not Rule.objects.exists()


@pytest.mark.parametrize(
    ("first", "later"),
    [
        ("permgroup/titles smiths = hand, master", "permgroup/add smiths = *ada"),
        ("permgroup/titles smiths = hand, master", "permgroup/invite smiths:master = *ada"),
        ("permgroup/titles smiths = hand, master", "permgroup/give smiths:master = anvil"),
        ("permgroup/titles smiths = hand, master", "permgraph/depend anvil = group:smiths:hand"),
        ("permgroup/titles cooks = boy, cook, chef", "perm *ada = grant:group:cooks:chef"),
        ("permgroup/titles cooks = boy, cook, chef", "permgroup/promote cooks = *kim"),
        ("permgroup/create rowers", "permgroup/add rowers = *ada in orchard"),
        ("permgroup/create rowers", "permgroup/titles rowers = oar"),
        ("permgroup/remove cooks = *kim", "permgroup/add cooks = *kim"),
        ("permgroup/remove cooks = *kim", "permgroup/titles cooks = boy"),
        ("permgroup/remove cooks = *kim", "permgroup/delete cooks"),
        ("permgroup/take smiths = forge", "permgroup/delete smiths"),
    ],
)
def test_an_undo_that_would_strand_something_waits_for_the_later_change(game, dev, first, later):
    game.account(key="ada"), game.place("Orchard", "orchard")
    permissions.create_group("smiths"), permissions.inherit("group:smiths", "forge")
    permissions.set_titles("cooks", ["boy", "cook"]), game.account("group:cooks:cook", key="kim")
    dev(first)
    number = last()
    dev(later)
    assert last() > number
    is_either = first.startswith(("permgroup/r", "permgroup/ta"))
    refused_undo(dev, number, phrases.BUILT_ON + (f"|{phrases.OVERTAKEN}" if is_either else ""))
    undo(dev, last())
    undo(dev, number)


def test_titles_are_undone_past_what_does_not_depend_on_them(game, dev, clock):
    ada, kim = game.account("group:smiths", key="ada"), game.account(key="kim")
    dev("permgroup/titles smiths = hand, master")
    number = last()
    dev("permgroup/give smiths = forge"), dev("permgroup/add smiths = *kim for 1m"), clock(61)
    undo(dev, number)
    assert (ada.permissions.check("forge"), kim.permissions.check("forge")) == (True, False)


def test_an_undo_that_would_make_a_cycle_is_not_offered(game, dev):
    permissions.inherit("a", "b"), permissions.uninherit("a", "b")
    number = last()
    permissions.inherit("b", "a")
    refused_undo(dev, number, phrases.CIRCLE)


def jump(clock):
    clock(30 * DAY), expiry.sweep(), clock(-30 * DAY)


def test_what_a_wrong_clock_ended_is_logged_and_comes_back(game, dev, clock):
    troll, tommy = game.account(key="troll"), game.player("Tommy", "Player", "grant:boat")
    dev("perm/mute *troll for 7d"), dev("perm *troll = key for 1d"), dev("perm *troll = oar for 1s")
    tommy("permit Dev = boat for 2h"), clock(2)
    ends = set(Assignment.objects.exclude(name="oar").values_list("name", "expires"))
    jump(clock)
    number, ended = last(), permissions.log(limit=4)
    assert {(e.action, e.actor, e.kind, e.who, e.permission) for e in ended} == {
        ("expire", "", "denial", troll, "action:speak"),
        ("expire", "", "grant", troll, "key"),
        ("expire", "", "grant", troll, "oar"),
        ("expire", "", "offer", dev.char, "boat"),
    }
    undo(dev, number)
    assert set(Assignment.objects.values_list("name", "expires")) == ends
    assert not troll.permissions.check("action:speak")
    dev("permit/accept boat")
    assert granted(dev.char)["boat"] == 7200
    undo(dev, LogEntry.objects.filter(kind="denial").earliest("pk").pk)
    assert troll.permissions.check("action:speak")


def test_undoing_an_expiry_leaves_what_was_changed_since(game, dev, clock):
    troll, imp = game.account(key="troll"), game.account(key="imp")
    dev("perm/mute *troll for 7d"), dev("perm/mute *imp for 7d"), jump(clock)
    number = last()
    dev("perm/mute *imp for 1h"), dev("perm/unmute *imp")
    undo(dev, number)
    assert [each.permissions.check("action:speak") for each in (troll, imp)] == [False, True]


def test_an_expiry_is_nobodys_last_change_and_in_nobodys_way(game, dev, clock):
    ada = game.account("key", key="ada")
    dev("perm/del *ada = key")
    permissions.grant(ada, "key", "1m")
    with permissions.Context.of(dev.char):
        clock(180), expiry.sweep()
    assert last_entry(ada).action == "expire"
    refused_undo(dev, last(), phrases.RAN_OUT_ALREADY)
    dev("perm/undo")
    assert granted(ada) == {"key": None}


def test_an_expiry_sends_its_own_signal_only(game, clock, django_capture_on_commit_callbacks):
    permissions.grant(game.account(), "key", "1m")
    heard = []

    def listen(signal, **kwargs):
        heard.append(signal)

    signals.changed.connect(listen), signals.expired.connect(listen)
    with django_capture_on_commit_callbacks(execute=True):
        clock(61), expiry.sweep(), expiry.sweep()
    assert heard == [signals.expired]


def test_rows_that_another_server_swept_first_are_not_logged_twice(game, clock):
    permissions.grant(game.account(), ["key", "oar"], "1m"), clock(180)
    rows, count = list(Assignment.objects.all()), LogEntry.objects.count()
    expiry.sweep([rows[0].pk])
    assert not expiry._claim(rows, [], time.time())
    expiry.sweep()
    assert LogEntry.objects.count() == count + 2


@pytest.mark.django_db
@pytest.mark.parametrize("seed", range(2))
def test_any_changes_are_undone_whoever_has_gone_since(seed):
    assert len(set(undo_at_random(seed, 25))) > 8
