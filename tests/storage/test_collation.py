"""Different text never meets, on any database. MariaDB's default collation equates these pairs."""

import re

import pytest
from django.db import connection
from evennia import ObjectDB
from evennia.typeclasses.tags import Tag

import permissions
from permissions.audit.members import all_groups
from permissions.hooks.system_checks import inexact_columns

TWINS = [("staff", "stäff"), ("🔑", "🔒"), ("resume", "résumé")]
twins = pytest.mark.parametrize(("one", "other"), TWINS, ids=["umlaut", "emoji", "accents"])


def test_migrating_has_made_our_columns_exact(db):
    assert inexact_columns(connection) == []


@twins
@pytest.mark.parametrize("duration", [None, "1h"])
def test_a_name_brings_nothing_of_its_twin(game, one, other, duration):
    permissions.inherit(f"group:{one}", "Developer")
    insider, climber = game.account(f"group:{one}"), game.account("Player", "grant:group:*")
    permissions.grant(climber, f"group:{other}", duration, by=climber)
    assert climber.permissions.check(f"group:{other}")
    assert not climber.permissions.check("Developer", f"group:{one}")
    assert set(all_groups()) == {f"group:{one}", f"group:{other}"}
    permissions.delete_group(other)
    assert insider.permissions.check("Developer")
    assert not climber.permissions.check(f"group:{other}")


@twins
def test_twins_keep_their_own_facts(game, one, other):
    who = game.account()
    for name in (one, other):
        assert permissions.set_label(name, name, locale="en")
        assert permissions.set_policy(name, {"entities": {"area_ids": {name: True}}})
        assert permissions.add_rule(name, [name], ["object"], ["view"])
        assert permissions.inherit("holder", name)
        assert permissions.deny(who, name)
    assert permissions.undeny(who, one) and permissions.remove_rule(one)
    permissions.grant(who, "holder")
    assert (who.permissions.check(one), who.permissions.check(other)) == (True, False)
    assert [permissions.get_label(name).text for name in (one, other)] == [one, other]
    assert list(permissions.get_policy(other)["entities"]["area_ids"]) == [other]
    assert permissions.remove_rule(other)


def test_a_twin_in_a_category_is_given_as_itself_or_refused(game):
    game.thing().permissions.add("staff", category="guild")
    try:
        game.room.permissions.add("stäff", category="guild")
    except ValueError as error:
        assert connection.vendor == "mysql"
        assert re.search("stäff.*staff", str(error))
    assert not game.room.permissions.check("staff")


KEYS = ["door", "DOOR", "dóor", "door ", "d🔑r", "d🔒r", "d%r", "eel"]


@pytest.mark.parametrize(
    ("lookup", "wanted", "matches"),
    [
        ("exact", "door", ["door"]),
        ("exact", "d🔑r", ["d🔑r"]),
        ("in", ["DOOR", "eel"], ["DOOR", "eel"]),
        ("iexact", "Door", ["door", "DOOR"]),
        ("iexact", "d%r", ["d%r"]),
        ("contains", "oo", ["door", "door "]),
        ("icontains", "OO", ["door", "DOOR", "door "]),
        ("icontains", "%", ["d%r"]),
        ("startswith", "dó", ["dóor"]),
        ("istartswith", "D🔒", ["d🔒r"]),
        ("iendswith", "OOR", ["door", "DOOR"]),
        ("regex", "^d.or$", ["door", "dóor"]),
        ("iregex", "^doOr$", ["door", "DOOR"]),
        ("range", ["door", "dp"], ["door", "door "]),
        ("gt", "dz", ["dóor", "d🔑r", "d🔒r", "eel"]),
    ],
)
def test_a_list_and_a_check_agree_letter_by_letter(game, lookup, wanted, matches):
    who, things = game.account(), [game.thing(location=None) for _ in KEYS]
    for thing, key in zip(things, KEYS, strict=True):
        thing.key = key
    permissions.add_rule("r", ["Player"], ["object"], ["view"], {f"key__{lookup}": wanted})
    listed = permissions.restrict(ObjectDB.objects.order_by("pk"), who, "view")
    assert [thing.key for thing in listed] == matches
    assert [t.key for t in things if who.permissions.check_object(t, "view")] == matches


@pytest.mark.parametrize(
    "constraints", [{"tag__zone": "harbour"}, {"tag__zone__in": ["harbour"]}, {"attr__level": 3}]
)
def test_so_they_do_on_tags_and_attributes(game, constraints):
    who, thing = game.account(), game.thing(attributes=[("lével", 3)])
    for key, category in (("härbour", "zone"), ("harbour", "zóne")):
        thing.db_tags.clear()
        Tag.objects.filter(db_tagtype=None).delete()
        thing.tags.add(key, category=category)
        permissions.add_rule("r", ["Player"], ["object"], ["view"], constraints)
        assert not permissions.restrict(ObjectDB.objects.all(), who, "view")
        assert not who.permissions.check_object(thing, "view")


def test_an_entity_id_does_not_name_its_twin(game):
    game.thing(tags=[("dóor.vault", "entity"), ("harbour", "zone")])
    permissions.set_policy("Player", {"entities": {"area_ids": {"harbour": True}}})
    check = game.account().permissions.check_entity
    assert (check("dóor.vault", "read"), check("door.vault", "read")) == (True, False)
