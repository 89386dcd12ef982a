"""The object permissions manual's examples, and rules on game objects."""

import operator
import re

import evennia
import pytest
from django.db import connection
from django.db.models import Q
from evennia import AccountDB, ObjectDB
from evennia.utils import create
from hypothesis import given, settings, strategies as st
from rest_framework import serializers, viewsets

import permissions
from permissions.models import Rule
from permissions.storage.cache import broadcast
from permissions.web.rest import RulePermission
from tests.network.models import Device, Region, Site
from tests.running.test_decorators import request
from tests.support.game import scratch_game


def viewable(who, model):
    """By both back ends, which must agree."""
    listed = list(permissions.restrict(model.objects.all(), who, "view").order_by("pk"))
    assert listed == [
        o for o in model.objects.order_by("pk") if who.permissions.check_object(o, "view")
    ]
    return listed


def rule(constraints, types="network.site", actions="view", name="rule"):
    permissions.add_rule(name, ["Player"], types, actions, constraints)


@pytest.fixture
def sites(game):
    americas = Region.objects.create(name="Americas")
    rows = [
        ("Foo", "active", "testing", 100, americas),
        ("foo BAR", "active", "", 199, None),
        ("NYC1", "planned", "testing", 200, americas),
        ("NYC2", "reserved", "", 300, None),
        (None, "offline", "", 99, None),
    ]
    names = ("name", "status", "role", "vid", "region")
    return [Site.objects.create(**dict(zip(names, row, strict=True))) for row in rows]


@pytest.mark.parametrize(
    ("constraints", "matches"),
    [
        ({"status": "active", "region__name": "Americas"}, [0]),
        ([{"vid__gte": 100, "vid__lt": 200}, {"status": "reserved"}], [0, 1, 3]),
        ({"status": "active"}, [0, 1]),
        ({"status__in": ["planned", "reserved"]}, [2, 3]),
        ({"status": "active", "role": "testing"}, [0]),
        ({"name__startswith": "Foo"}, [0]),
        ({"name__iendswith": "bar"}, [1]),
        ({"vid__gte": 100, "vid__lt": 200}, [0, 1]),
        ([{"vid__lt": 200}, {"status": "reserved"}], [0, 1, 3, 4]),
        (None, [0, 1, 2, 3, 4]),
        ([{"vid": 1}, {}], [0, 1, 2, 3, 4]),
    ],
)
def test_the_manuals_constraints(game, sites, constraints, matches):
    rule(constraints)
    assert viewable(game.account(), Site) == [sites[n] for n in matches]
    assert viewable(game.account("Guest"), Site) == []


def test_rules_are_ored(game, sites):
    rows = [(2, "active", "x"), (0, "offline", None), (0, "offline", "x")]
    devices = [Device.objects.create(site=sites[n], status=s, tenant=t) for n, s, t in rows]
    rule({"site__name__in": ["NYC1", "NYC2"]}, "network.device", name="one")
    rule({"status": "offline", "tenant__isnull": True}, "network.device", name="two")
    assert viewable(game.account(), Device) == devices[:2]


def test_default_rules_are_for_every_active_account(game, settings):
    settings.PERMISSION_DEFAULT_RULES = [
        {"types": ["network.site"], "actions": ["view"], "constraints": {"created_by": "$user"}}
    ]
    ada, owner = game.account("Guest"), game.account(superuser=True)
    own, other = Site.objects.create(created_by=ada), Site.objects.create()
    assert viewable(ada, Site) == viewable(game.puppet(ada), Site) == [own]
    assert viewable(owner, Site) == [own, other]
    assert viewable(game.thing(), Site) == []
    for account in (ada, owner):
        account.is_active = False
        account.save()
        assert viewable(account, Site) == []


def test_a_custom_action_through_a_lock(game):
    rule({"key": "backup"}, "script", "run")
    backup, other = (
        create.create_script(key=key, locks="run:constraint(run)") for key in ("backup", "x")
    )
    ada = game.account()
    assert backup.access(ada, "run")
    assert not other.access(ada, "run")
    assert not ada.permissions.check_object(backup, "view")


class Shop(evennia.DefaultRoom):
    pass


def test_types_take_in_subclasses(game):
    ada, shop = game.account(), game.thing(typeclass=Shop)
    char, entry = game.puppet(None), create.create_help_entry("topic", "text", tags=[("a", "b")])
    for types, found in ((["room"], [game.room, shop]), ([Shop.path, "character"], [shop, char])):
        rule(None, types)
        assert viewable(ada, ObjectDB) == found
    rule({"tag__b": "A"}, "help")
    assert viewable(ada, type(entry)) == [entry]
    rule({"key": ada.username}, "account")
    assert viewable(ada, AccountDB) == [ada]


def test_tokens_match_only_what_they_stand_for(game):
    puppet = game.puppet(ada := game.account())
    twin = ObjectDB.objects.filter(pk=ada.pk).first() or evennia.DefaultObject.objects.create(
        pk=ada.pk
    )
    note = game.thing("note", location=puppet, attributes=[("author", ada), ("readers", [puppet])])
    game.thing("forgery", location=twin, attributes=[("author", twin), ("readers", [ada.pk])])
    for constraints, for_puppet, for_account in [
        ({"attr__author": "$user"}, [note], [note]),
        ({"attr__readers__contains": "$puppet"}, [note], []),
        ({"location__in": ["$puppet"], "key": "note"}, [note], []),
        ({"account": "$user"}, [puppet], [puppet]),
        ([{"id": "$user"}, {"location": "$user"}, {"account": "$puppet"}], [], []),
    ]:
        rule(constraints, "object")
        assert (viewable(puppet, ObjectDB), viewable(ada, ObjectDB)) == (for_puppet, for_account)


def test_a_check_reads_the_live_object_without_sql(game, django_assert_num_queries):
    rule(
        {"location__tag__zone": "Harbour", "attr__level__gte": 2, "date_created__year__gt": 2000},
        "object",
    )
    ada, box = game.account(), game.thing(attributes=[("level", 2)])
    assert viewable(ada, ObjectDB) == []
    game.room.tags.add("harbour", category="zone")
    assert viewable(ada, ObjectDB) == [box]
    with django_assert_num_queries(0):
        assert ada.permissions.check_object(box, "view")
    box.db.level = "high"
    assert viewable(ada, ObjectDB) == []


@pytest.mark.parametrize(
    ("constraints", "cause"),
    [
        ({"locaton": 1}, "locaton.*location"),
        ({"key__startwith": "a"}, "startwith.*startswith"),
        ({"account__password__startswith": "p"}, "field.*constraint"),
        ({"attributes__value": 1}, "field.*constraint"),
        ({"account": "$user.name"}, "alone"),
        ({"key": "$user"}, "user.*relation"),
        ({"id": "many"}, "takes a (whole )?number"),
        ({"id__gt": 1.5}, "takes a (whole )?number"),
        ({"id__in": [2**70]}, "takes a (whole )?number"),
        ({"id__contains": "1"}, "contains.*text"),
        ({"key__in": "a"}, "list.*range"),
        ({"key__regex": "("}, "regular expression"),
        ({"key__isnull": "no"}, "isnull.*true"),
        ({"key__gt": None}, "number"),
        ({"attr": 1}, "attr__level"),
        ({"attr__a": float("nan")}, "JSON"),
        ({"location__" * 7 + "key": "a"}, "5 relations"),
        ({"date_created__year": 99999}, "database"),
        ({"key": "\ud800"}, "valid"),
        ("key=a", "dictionary"),
        (False, "dictionary"),
    ],
)
def test_a_bad_constraint_is_refused_with_its_cause(game, constraints, cause):
    with pytest.raises(ValueError, match=cause):
        rule(constraints, "object")
    assert not Rule.objects.exists()


def test_a_broken_stored_rule_grants_nothing_and_spoils_no_other(game, sites, caplog):
    rule(None, name="broken")
    rule({"vid": 100})
    Rule.objects.filter(name="broken").update(constraints=[{}, {"gone": 1}])
    broadcast(["rules"])
    assert viewable(game.account(), Site) == sites[:1]
    assert "'broken'" in caplog.text


texts = st.text("aAéÉ%_*[\\", max_size=2)
numbers = st.integers(0, 3)
CASED = ("contains", "startswith", "endswith")
TEXT = ("exact", "iexact", "gt", "lte", *CASED, *(f"i{name}" for name in CASED))


def terms(text_fields, other_fields):
    def on(fields, lookups, values):
        keys = st.builds("{}__{}".format, st.sampled_from(fields), st.sampled_from(lookups))
        return st.tuples(keys, values)

    term = st.one_of(
        on(text_fields, TEXT, texts),
        on(text_fields, ["in"], st.lists(texts | st.none(), max_size=2)),
        on(text_fields, ["regex", "iregex"], st.sampled_from(["^a", "É$", "%|_"])),
        on(other_fields, ["exact", "gte", "lt"], numbers),
        on(other_fields, ["range"], st.lists(numbers, min_size=2, max_size=2)),
        on([*text_fields, *other_fields], ["isnull"], st.booleans()),
    )
    return st.lists(st.lists(term, min_size=1, max_size=2).map(dict), min_size=1, max_size=2)


IN_PYTHON = {
    "exact": operator.eq,
    "in": lambda text, wanted: text in wanted,
    "gt": operator.gt,
    "lte": operator.le,
    "contains": operator.contains,
    "startswith": str.startswith,
    "endswith": str.endswith,
    "regex": lambda text, pattern: re.search(pattern, text),
}


def djangos_own(alternative, stored):
    """Where the database would equate different text, a regular expression stands in."""
    for key, value in alternative.items():
        field, _, lookup = key.rpartition("__")
        if lookup in CASED and connection.vendor == "sqlite":
            pattern = {"contains": "{}", "startswith": "^{}", "endswith": "{}$"}[lookup]
            yield f"{field}__regex", pattern.format(re.escape(value))
        elif connection.vendor == "mysql" and not field.endswith("vid") and lookup != "isnull":
            spell, test = str, IN_PYTHON.get(lookup)
            if test is None:
                spell, test, value = str.upper, IN_PYTHON[lookup[1:]], value.upper()
            matching = [re.escape(text) for text in stored if test(spell(text), value)]
            yield f"{field}__regex", f"^({'|'.join(matching)})$" if matching else "^never$"
        else:
            yield key, value


@pytest.mark.thorough
@pytest.mark.django_db
@settings(max_examples=25)
@given(
    st.lists(texts, min_size=3, max_size=3),
    st.lists(
        st.tuples(
            texts | st.none(),
            numbers | st.none(),
            st.sampled_from([None, 0, 1, 2]),
            st.sets(st.integers(0, 2)),
            st.lists(st.tuples(texts, texts | st.none()), max_size=2),
        ),
        min_size=4,
        max_size=6,
    ),
    st.lists(
        terms(
            ["name", "region__name", "neighbours__name", "device__status", "device__tenant"],
            ["vid", "region__site__vid", "neighbours__near__vid"],
        ),
        min_size=12,
        max_size=12,
    ),
)
def test_both_back_ends_equal_djangos_filter(region_names, rows, all_constraints):
    with scratch_game() as game:
        regions, ada = [Region.objects.create(name=name) for name in region_names], game.account()
        for name, vid, region, neighbours, devices in rows:
            site = Site.objects.create(
                name=name, vid=vid, region=None if region is None else regions[region]
            )
            site.neighbours.set([regions[n] for n in neighbours])
            for status, tenant in devices:
                Device.objects.create(site=site, status=status, tenant=tenant)
        stored = {*region_names, *(row[0] for row in rows)}
        stored = {*stored, *(text for row in rows for pair in row[4] for text in pair)} - {None}
        for constraints in all_constraints:
            rule(constraints)
            filters = [Q(*djangos_own(alternative, stored)) for alternative in constraints]
            expected = {site for each in filters for site in Site.objects.filter(each)}
            assert viewable(ada, Site) == sorted(expected, key=lambda site: site.pk)


@pytest.mark.thorough
@pytest.mark.django_db
@settings(max_examples=15)
@given(
    st.lists(
        st.tuples(
            texts, st.lists(texts, max_size=2), texts | numbers | st.none() | st.just([1]), numbers
        ),
        min_size=4,
        max_size=5,
    ),
    st.lists(
        terms(
            ["key", "tag__zone", "location__tag__zone", "attr__a", "locations_set__tag__zone"],
            ["attr__a", "location__attr__a", "locations_set__attr__a"],
        ),
        min_size=15,
        max_size=15,
    ),
)
def test_both_back_ends_agree_on_tags_and_attributes(rows, all_constraints):
    with scratch_game() as game:
        things, ada = [game.room], game.account()
        for key, zones, value, place in rows:
            things.append(game.thing(key, location=things[place % len(things)]))
            things[-1].tags.add(zones, category="zone")
            things[-1].db.a = value
        for constraints in all_constraints:
            rule(constraints, "object")
            viewable(ada, ObjectDB)


class SiteSerializer(serializers.ModelSerializer):
    class Meta:
        model = Site
        fields = ("name", "status")


class Sites(viewsets.ModelViewSet):
    queryset = Site.objects.order_by("pk")
    serializer_class = SiteSerializer
    permission_classes = (RulePermission,)
    pagination_class = None


def test_rest_shows_and_writes_only_what_the_rules_permit(game, sites):
    listing = Sites.as_view({"get": "list", "post": "create"})
    detail = Sites.as_view({"get": "retrieve", "patch": "partial_update", "delete": "destroy"})
    ada, own = game.account(), sites[0].pk
    assert request(listing, ada).status_code == 403
    rule({"status": "active"}, actions=["view", "add", "change"])
    assert [site["name"] for site in request(listing, ada).data] == ["Foo", "foo BAR"]
    for view, method, data, pk, status in [
        (detail, "get", None, sites[2].pk, 404),
        (detail, "delete", None, own, 403),
        (detail, "patch", {"status": "planned"}, own, 403),
        (detail, "patch", {"name": "Bar"}, own, 200),
        (listing, "post", {"status": "planned"}, None, 403),
        (listing, "post", {"status": "active"}, None, 201),
    ]:
        assert request(view, ada, method, data, **({"pk": pk} if pk else {})).status_code == status
    assert (Site.objects.count(), Site.objects.get(pk=own).status) == (6, "active")


def test_a_reference_to_something_deleted_is_null(game):
    ada, home = game.account(), game.place("Home")
    thing, pk = game.thing(home=home), home.pk
    rule([{"home__range": [pk, pk]}, {"home__key": "Home"}], "object")
    assert viewable(ada, ObjectDB) == [thing]
    home.delete()
    assert viewable(ada, ObjectDB) == []
