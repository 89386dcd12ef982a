"""Shapes of game in which work once grew with the square or worse. It is counted, and not timed."""

import itertools
import random
import time
from datetime import UTC, datetime

import evennia
import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from twisted.internet import reactor

import permissions
from permissions.audit import holdings
from permissions.checking import answers, slices
from permissions.checking.subjects import subject_of
from permissions.core import graph
from permissions.core.times import FOREVER
from permissions.grants import expiry
from permissions.models import Assignment
from permissions.storage import cache
from tests.support import crowd


def counting(monkeypatch, owner, name, weigh=lambda result: 1):
    calls, original = [], getattr(owner, name)

    def counted(*args, **kwargs):
        calls.append(weigh(result := original(*args, **kwargs)))
        return result

    monkeypatch.setattr(owner, name, counted)
    return calls


def gates(game, locks):
    for number, lock in enumerate(locks):
        game.thing(
            f"gate{number}",
            typeclass=evennia.DefaultExit,
            destination=game.room,
            locks=f"cmd:{lock}",
        )
    game.player("Bo")("look")  # Evennia makes an exit's command when it is first asked for


def test_locks_that_all_name_each_others_commands_are_each_tried_once(game, monkeypatch):
    gates(game, [" or ".join(f"perm(command:gate{n})" for n in range(9))] * 9)
    ada, tried = game.player("Ada"), counting(monkeypatch, answers.CommandFinder, "named")
    assert not ada.char.permissions.check("command:gate0")
    assert len(tried) == 9


@pytest.mark.parametrize("seed", range(6))
def test_such_locks_open_just_what_follows_from_what_is_held(game, seed):
    dice, names = random.Random(seed), [f"command:gate{n}" for n in range(6)]
    ways = [[dice.sample([*names, "key"], dice.randint(1, 2)) for _way in range(2)] for _ in names]
    gates(
        game,
        [" or ".join(" and ".join(f"perm({n})" for n in way) for way in each) for each in ways],
    )
    ada, opened = game.player("Ada", "Player", "key"), {"key"}
    for _round, (name, each) in itertools.product(names, zip(names, ways, strict=True)):
        opened |= {name} if any(map(opened.issuperset, each)) else set()
    assert set(filter(ada.char.permissions.check, names)) == opened - {"key"}


def names_walked(monkeypatch, work):
    cache.flush()
    with monkeypatch.context() as patch:
        walked = counting(patch, graph.Graph, "_walk", lambda result: len(result[0]))
        work()
    return sum(walked)


@pytest.mark.parametrize("shape", ["guilds led", "timed grants", "timed memberships"])
def test_what_someone_has_is_listed_in_proportion(game, monkeypatch, shape):
    ada, walked = game.player("Ada"), []
    for numbers in (range(6), range(6, 60)):
        for n in numbers:
            if shape == "guilds led":
                permissions.set_titles(f"lodge{n}", ["hand", "master"])
                permissions.grant(ada.account, [f"grant:group:lodge{n}", f"group:lodge{n}:hand"])
            else:
                permissions.grant(ada.account, f"group:club{n}", f"{n + 1}h")
            if shape == "timed memberships":
                permissions.inherit(f"group:club{n}", f"key{n}")
        walked.append(
            names_walked(monkeypatch, lambda: (ada("permit"), permissions.holdings(ada.char)))
        )
        ada.char.cmdset.remove("more_commands")
    assert walked[1] < 12 * walked[0]


def test_the_zones_of_a_group_are_looked_up_at_once(game, django_assert_max_num_queries):
    dev = game.player("Dev", "Developer")
    for number in range(40):
        room = game.place(f"Shire {number}", f"shire{number}")
        permissions.inherit("group:rovers", "Builder", zone=f"shire{number}")
    room.delete()
    with django_assert_max_num_queries(39):
        said = dev("permgroup rovers")
    assert said.count("No room is tagged") == 1 and "'shire39'" in said


@pytest.mark.parametrize("seed", range(8))
def test_each_holding_ends_when_a_check_would_first_fail(game, seed):
    """The plain way asks the whole subject as it will be at each end."""
    dice, ada = random.Random(seed), game.player("Ada")
    names = ["boat", "oar", "group:a", "group:b", "key:*", "key:red", "Helper", "Builder", "Admin"]
    zones = [None, None, game.place("Orchard", "orchard") and "orchard"]
    for holder in ("group:a", "group:b", "Helper", "Builder"):
        lower = [name for name in names[:2] + names[4:7] if name != holder]
        permissions.inherit(holder, dice.choice(lower), zone=dice.choice(zones))
    for name in dice.choices(names, k=9):
        span = dice.choice([None, "1h", "2h", "3h", "4h", "5h"])
        permissions.grant(dice.choice([ada.account, ada.char]), name, span, zone=dice.choice(zones))
    permissions.deny(ada.account, dice.choice(names[:4]))
    for line in ("look", "quell"):
        ada(line)
        subject = subject_of(ada.char)
        ends = sorted({FOREVER, *(end for side in subject.sides for end in side.grants.values())})
        stages = [(end, subject.lasting(end)) for end in ends[::-1]]
        plain = holdings._in_order(holdings._judged(ada.char, stages))
        assert [each[:3] for each in permissions.holdings(ada.char)] == [each[:3] for each in plain]
        assert {each.expires for each in plain} <= {
            None,
            *(datetime.fromtimestamp(e, UTC) for e in ends[:-1]),
        }


@pytest.mark.parametrize("others", ["offline", "one who is playing"])
def test_a_player_is_told_at_once_though_thousands_of_grants_ran_out_before(game, clock, others):
    ids, ada, bo = crowd.populate(game, 20), game.player("Ada"), game.player("Bo")
    owners = ids if others == "offline" else [bo.account.pk]
    rows = (
        Assignment(
            owner=f"account:{owners[n % len(owners)]}", name=f"key{n}", expires=time.time() + 1
        )
        for n in range(2000)
    )
    Assignment.objects.bulk_create(rows)
    permissions.grant(ada.char, "lamp", "2m")
    ada.heard(), clock(121)
    expiry.sweep()
    assert "lamp" in ada.heard()


def test_a_zone_builders_dig_makes_few_more_queries_than_a_developers(game):
    counts = []
    for digger in (game.player("Dev", "Developer"), game.player("Dora")):
        digger.char.location = game.place("Orchard", "orchard")
        permissions.grant(digger.account, "Builder", zone="orchard")
        for number in range(3):
            with CaptureQueriesContext(connection) as queries:
                assert "Created room" in digger(f"dig Shed = in{number}, out{number}")
        counts.append(len(queries))
    assert counts[1] <= 1.5 * counts[0]
    way = digger.char.search("in2")
    assert [each.tags.get(category="zone") for each in (way, way.destination)] == ["orchard"] * 2


@pytest.mark.parametrize("line", ["permit", "perm *ada"])
def test_a_long_listing_pauses_and_a_short_one_does_not(game, monkeypatch, line):
    ada = game.player("Ada", "Developer")
    monkeypatch.setattr(slices, "is_serving", lambda: True)
    monkeypatch.setattr(slices, "SLICE", -1)
    ada.session.execute_cmd(line)
    assert "Developer" in ada.heard()
    permissions.grant(ada.char, [f"key{n}" for n in range(60)], "1h")
    ada.heard(), ada.session.execute_cmd(line)
    assert not ada.heard()
    for _slice in range(10):
        reactor.runUntilCurrent()
    assert "key59" in ada.heard()
