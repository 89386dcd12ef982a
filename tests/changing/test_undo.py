"""What an undo takes, what stands in its way, and what it brings back."""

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
from tests.support.pages import Browser
from tests.support.undone_changes import undo_at_random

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


def undo(player, number):
    """The reply. The button must have been offered just if the undo then works."""
    entry = LogEntry.objects.get(pk=number)
    is_offered = entry.batch in undoable_batches(Actor(player.char), [entry])
    reply = player(f"perm/undo {number}")
    assert is_offered == reply.startswith("Undone"), reply
    return reply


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
    assert "offered boat to Dev for 3s" in dev("perm/undo")
    clock(100)
    assert "for another 3s" in dev("permit/accept boat")
    clock(1), dev("perm/undo")
    assert "ended the offer" in tommy("perm/undo")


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
    assert "not allowed to edit" in undo(bea, number)
    assert last() == number
    for owner in (troll, quiet, statue):
        owner.locks.add("edit:perm(Builder);control:perm(Builder)")
    assert "Undone" in undo(bea, number)


def test_a_lock_that_was_closed_since_stops_ones_own_undo(game, bea):
    (troll := game.account(key="troll")).locks.add("edit:perm(Builder)")
    bea("perm *troll = boat")
    troll.locks.add("edit:perm(Admin)")
    assert "not allowed to edit" in undo(bea, last())


@pytest.mark.parametrize(
    "line", ["permit/mute *troll", "permgroup/add rowers = *troll", "perm/clear *troll"]
)
def test_what_is_done_without_a_lock_is_undone_without_one(game, bea, line):
    game.account("Player", "boat", key="troll")
    permissions.grant(bea.account, ["grant:action:speak", "group:rowers"])
    before = last()
    bea(line)
    assert last() > before
    assert "Undone" in undo(bea, last())


def test_an_admin_undoes_a_colleagues_clearing_of_characters(game, dev):
    admin, ann = game.player("Adm", "Admin", "perm", "boat"), game.player("Ann", own=["boat"])
    dev("perm/clear Ann")
    assert "Undone" in undo(admin, last())
    assert ann.char.permissions.check("boat")


def test_the_page_offers_no_undo_of_a_mute_on_an_account_out_of_reach(game, bea):
    bea.account.is_staff = True
    bea.account.save()
    permissions.deny(troll := game.account(), "action:speak")
    browser, address = Browser(Client(), bea), f"logentry/{last()}/undo/"
    assert not [link for link in browser.open("logentry/").links if link.endswith(address)]
    assert "not allowed to edit" in browser.post(address, {"do": "confirm"}).text()
    assert not troll.permissions.check("action:speak")


def test_a_refusal_names_nobody_who_is_hidden(game, dev, bea):
    troll, secret = game.account(key="troll"), game.thing("secret", locks="examine:false()")
    for holder, target in (("perm", "*troll"), ("perm", "secret"), ("permgraph/inherit", "*troll")):
        dev(f"{holder} {target} = boat")
        number = last()
        if holder != "perm":
            assert "take boat from someone" in undo(bea, number)
        for change in (permissions.revoke, permissions.grant) if holder == "perm" else ():
            change(troll if target == "*troll" else secret, "boat", by=dev.account)
    permissions.uninherit(f"user:{troll.pk}", "boat", by=dev.account)
    assert "someone stopped someone inheriting boat" in undo(bea, number)
    for owner in LogEntry.objects.filter(kind="grant", name="boat", after__isnull=True):
        assert "someone gave boat to someone" in undo(bea, owner.pk)
    dev("lock secret = get:perm(hidden)")
    assert undo(bea, last()) == f"Entry {last()} changed a lock. Set it back with lock."


def test_a_bare_undo_never_skips_the_last_change(game, dev):
    other, ada = game.player("Other", "Developer"), game.account(key="ada")
    dev("perm *ada = old"), dev("perm *ada = new")
    other(f"perm/undo {last()}")
    assert "undone already" in dev("perm/undo")
    other("perm *ada = theirs"), dev(f"perm/undo {last()}")
    assert "gave theirs" in dev("perm/undo")
    dev("perm *ada = again"), dev("perm/undo"), dev(f"perm/undo {last()}")
    assert "took again" in dev("perm/undo")
    dev("lock here = get:all()")
    assert "Set it back with lock" in dev("perm/undo")
    LogEntry.objects.update(time=timezone.now() - timedelta(hours=1))
    assert "Set it back with lock" in dev("perm/undo")
    assert ada.permissions.check("old")


def test_a_group_comes_back_though_its_zone_is_gone_and_a_name_is_now_provided(game, dev):
    room, ada = game.place("Orchard", "orchard"), game.account("group:pickers")
    permissions.inherit("group:pickers", "Builder", zone="orchard")
    permissions.inherit("group:pickers", ["ladder", "daylight"])
    room.delete(), permissions.provide("daylight", lambda who, session: False)
    dev("permgroup/delete pickers")
    reply = undo(dev, last())
    assert "No room is tagged with the zone 'orchard'" in reply
    assert "daylight is provided" in reply
    assert ada.permissions.check("ladder")
    assert not ada.permissions.check("daylight")


@pytest.mark.parametrize("line", ["permrule/delete theirs", "permrule/disable theirs"])
def test_a_rule_comes_back_without_a_holder_who_was_deleted(game, dev, line):
    ada = game.account()
    permissions.add_rule("theirs", [f"user:{ada.pk}", "smith"], ["object"], ["view"])
    dev(line)
    number = last()
    ada.delete()
    assert "Undone" in undo(dev, number)
    assert list(Rule.objects.values_list("holders", "enabled")) == [(["smith"], True)]


def test_a_change_that_concerned_only_the_deleted_is_in_nobodys_way(game, dev):
    ada = game.account(key="ada")
    dev("permrule/create theirs = smith; object; view")
    number = last()
    dev("permrule/change theirs/holders = *ada, smith")
    assert "can't be undone" in undo(dev, number)
    ada.delete()
    assert "Undone" in undo(dev, number)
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
    reply = undo(dev, number)
    assert "can't be undone" in reply
    assert "later changes depend on it" in reply or first.startswith(
        ("permgroup/r", "permgroup/ta")
    )
    assert "Undone" in undo(dev, last())
    assert "Undone" in undo(dev, number)


def test_titles_are_undone_past_what_does_not_depend_on_them(game, dev, clock):
    ada, kim = game.account("group:smiths", key="ada"), game.account(key="kim")
    dev("permgroup/titles smiths = hand, master")
    number = last()
    dev("permgroup/give smiths = forge"), dev("permgroup/add smiths = *kim for 1m"), clock(61)
    assert "Undone" in undo(dev, number)
    assert (ada.permissions.check("forge"), kim.permissions.check("forge")) == (True, False)


def test_an_undo_that_would_make_a_cycle_is_not_offered(game, dev):
    permissions.inherit("a", "b"), permissions.uninherit("a", "b")
    number = last()
    permissions.inherit("b", "a")
    assert "cycle" in undo(dev, number)


def jump(clock):
    clock(30 * DAY), expiry.sweep(), clock(-30 * DAY)


def test_what_a_wrong_clock_ended_is_logged_and_comes_back(game, dev, clock):
    troll, tommy = game.account(key="troll"), game.player("Tommy", "Player", "grant:boat")
    dev("perm/mute *troll for 7d"), dev("perm *troll = key for 1d"), dev("perm *troll = oar for 1s")
    tommy("permit Dev = boat for 2h"), clock(2)
    ends = set(Assignment.objects.exclude(name="oar").values_list("name", "expires"))
    jump(clock)
    number, log = last(), dev("perm/log")
    assert "the clock the denial of action:speak on *troll ran out" in log
    assert "key ran out for *troll" in log
    assert "the offer of boat to Dev lapsed" in log
    assert "Undone" in undo(dev, number)
    assert set(Assignment.objects.values_list("name", "expires")) == ends
    assert not troll.permissions.check("action:speak")
    assert "for another 2h" in dev("permit/accept boat")
    assert "lifted" in undo(dev, LogEntry.objects.filter(kind="denial").earliest("pk").pk)


def test_undoing_an_expiry_leaves_what_was_changed_since(game, dev, clock):
    troll, imp = game.account(key="troll"), game.account(key="imp")
    dev("perm/mute *troll for 7d"), dev("perm/mute *imp for 7d"), jump(clock)
    number = last()
    dev("perm/mute *imp for 1h"), dev("perm/unmute *imp")
    assert "Undone" in undo(dev, number)
    assert [each.permissions.check("action:speak") for each in (troll, imp)] == [False, True]


def test_an_expiry_is_nobodys_last_change_and_in_nobodys_way(game, dev, clock):
    ada = game.account("key", key="ada")
    dev("perm/del *ada = key")
    permissions.grant(ada, "key", "1m")
    with permissions.Context.of(dev.char):
        clock(180), expiry.sweep()
    assert "ran out" in dev("perm/log *ada")
    assert "run out already" in undo(dev, last())
    assert "gave key" in dev("perm/undo")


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
