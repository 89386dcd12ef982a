"""More alternatives, terms and values than a database takes in one plain query."""

import sqlite3
from functools import partial

import pytest
from django.db import connection
from evennia import ObjectDB

import permissions
from permissions.checking.constraints import query
from permissions.models import Rule
from tests.checking.test_rules import viewable
from tests.network.models import Site


def store(constraints_of_each, kind="network.site", holder="player"):
    """Round `add_rule`, which would try out each alternative."""
    Rule.objects.bulk_create(
        Rule(name=f"{holder}{n}", holders=[holder], types=[kind], actions=["view"], constraints=c)
        for n, c in enumerate(constraints_of_each)
    )


def numbered(rules, alternatives, make):
    return [[make(r * alternatives + a) for a in range(alternatives)] for r in range(rules)]


SHAPES = {
    "alternatives": numbered(10, 100, lambda n: {"vid": n}),
    "rules": numbered(1000, 1, lambda n: {"vid": n}),
    "terms": numbered(20, 50, lambda n: {"vid": n, "vid__gte": 0, "name__isnull": True}),
    "values": numbered(1, 40, lambda n: {"vid__in": list(range(n * -1000, 1000 - n * 1000))}),
}


@pytest.mark.parametrize("shape", SHAPES)
def test_the_list_is_what_the_checks_allow(game, request, shape):
    if connection.vendor == "sqlite":  # as it is built by default; Debian's takes more
        limit = partial(connection.connection.setlimit, sqlite3.SQLITE_LIMIT_VARIABLE_NUMBER)
        request.addfinalizer(partial(limit, limit(32_766)))
    sites = [Site.objects.create(vid=vid) for vid in (0, 999, 1000, None)]
    store(SHAPES[shape])
    assert viewable(game.account(), Site) == sites[:2]


def test_a_thousand_alternatives_are_still_asked_when_the_list_is_read(game):
    store(SHAPES["alternatives"])
    listed = permissions.restrict(Site.objects.all(), game.account(), "view")
    late = Site.objects.create(vid=500)
    assert list(listed) == [late]


@pytest.mark.parametrize(
    "deep",
    [
        {"locations_set__" * 5 + "isnull": True},
        {"locations_set__" * 4 + "tag__zone__isnull": True},
        {"locations_set__" * 3 + "tag__zone__isnull__n": False},
        {"location__" * 5 + "tag__zone__isnull": True},
    ],
)
def test_a_rule_as_deep_as_can_be_stored_can_stand_among_others(game, deep):
    store(numbered(1, 60, lambda n: {"key": f"room {n}"}), "room")
    permissions.add_rule("exits", "Player", "exit", "view", {"key": "door"})
    permissions.add_rule("deep", "Player", "room", "view", {**deep, "key": "Limbo"})
    assert viewable(game.account(), ObjectDB) == [game.room]


@pytest.mark.parametrize("most_parameters", [0, 10_000])
def test_many_rules_held_in_a_zone_add_to_many_held_everywhere(game, monkeypatch, most_parameters):
    monkeypatch.setattr(query, "_MOST_PARAMETERS", most_parameters)
    quay, dora = game.place("Quay", "quay"), game.player("Dora").char
    dora.location = quay
    crate, _outside = game.thing("crate 7", location=quay), game.thing("crate 8")
    store(numbered(1, 60, lambda n: {"destination": 900_000 + n}), "object")
    store(numbered(1, 60, lambda n: {"key": f"crate {n}"}), "object", "docker")
    permissions.grant(dora, "docker", zone="quay")
    assert viewable(dora, ObjectDB) == [crate]
