"""A game with a read replica, or with a second database."""

import pytest
from django.core import checks, serializers
from evennia import AccountDB, ObjectDB
from evennia.typeclasses.attributes import Attribute
from evennia.typeclasses.tags import Tag

import permissions
from permissions.checking.constraints import query
from permissions.checking.subjects import subject_of
from permissions.models import Edge, LogEntry, Notice
from permissions.storage.cache import broadcast
from tests.network.models import Device, Region, Site
from tests.wording import phrases

pytestmark = pytest.mark.django_db(databases=["default", "other"])


class Replica:
    def db_for_read(self, model, **hints):
        return "other"

    def db_for_write(self, model, **hints):
        return "default"

    def allow_relation(self, one, other, **hints):
        return True


class Apart:
    def __init__(self, app):
        self.app = app

    def db_for_write(self, model, **hints):
        return "other" if model._meta.app_label == self.app else None

    db_for_read = db_for_write


@pytest.fixture
def replicate(settings):
    def start():
        settings.DATABASE_ROUTERS = [Replica()]
        broadcast(["*"])

    return start


def links(owner):
    return owner.db_tags.through.objects


UNTAGGING = {
    "clear": lambda thing: thing.tags.clear(),
    "the relation's clear": lambda thing: thing.db_tags.clear(),
    "deleting links": lambda thing: links(thing).all().delete(),
    "renaming the tag": lambda thing: Tag.objects.filter(db_key="quay").update(db_key="keep"),
}


@pytest.mark.parametrize("way", UNTAGGING)
def test_with_a_replica_a_lost_tag_is_seen(game, replicate, way):
    who, thing = game.account(), game.thing(tags=[("quay", "zone")])
    permissions.add_rule("r", ["Player"], ["object"], ["view"], {"tag__zone": "quay"})
    replicate()
    assert who.permissions.check_object(thing, "view")
    UNTAGGING[way](thing)
    assert not who.permissions.check_object(thing, "view")


def test_with_a_replica_a_lost_status_is_seen(game, replicate):
    owner = game.account(superuser=True)
    replicate()
    assert owner.permissions.check("Developer")
    AccountDB.objects.filter(pk=owner.pk).update(is_superuser=False)
    assert not owner.permissions.check("Developer")


def test_checks_and_changes_read_nothing_from_a_replica(game, replicate, django_assert_num_queries):
    who = game.account("Player", "smith", key="dora")
    thing = game.thing(tags=[("door.vault", "entity")], attributes=[("level", 3)])
    thing.attributes.reset_cache()
    replicate()
    with django_assert_num_queries(0, using="other"):
        permissions.inherit("smith", "forge")
        permissions.set_policy("*dora", {"entities": {"entity_ids": {"door.vault": True}}})
        permissions.add_rule("r", ["forge"], ["object"], ["view"], {"attr__level": 3})
        assert who.permissions.check_entity("door.vault", "read")
        assert who.permissions.check_object(thing, "view")
        with pytest.raises(ValueError, match=phrases.CIRCLE):
            permissions.inherit("forge", "smith")
        assert Edge.objects.count() == 1


def test_the_games_own_reads_stay_on_its_replica(game, replicate):
    replicate()
    assert not ObjectDB.objects.exists()


def test_deleting_an_account_elsewhere_leaves_its_namesakes_denials(game):
    who = game.account("Player", "key")
    permissions.deny(who, "key")
    pk = who.pk
    who.flush_from_cache(force=True)
    AccountDB.objects.using("other").bulk_create([AccountDB(pk=pk, username="twin")])
    assert AccountDB.objects.using("other").filter(pk=pk).delete()[0] == 1
    assert not AccountDB.objects.get(pk=pk).permissions.check("key")


def test_writes_elsewhere_touch_no_cache_and_no_table_of_ours(game):
    who, spare = game.account(), game.account(superuser=True)
    pk, kept = spare.pk, subject_of(who)
    before = Notice.objects.count(), LogEntry.objects.count()
    [twin] = serializers.deserialize("json", serializers.serialize("json", [spare], fields=[]))
    AccountDB.objects.using("other").bulk_create([twin.object])
    AccountDB.objects.using("other").update(is_superuser=False)
    Edge.objects.using("other").bulk_create([Edge(kind="inherit", source="a", target="b")])
    Edge.objects.using("other").create(kind="inherit", source="a", target="c").delete()
    Edge.objects.using("other").update(target="d")
    tag = Tag.objects.using("other").create(db_key="a", db_tagtype="permission")
    links(who).using("other").bulk_create([links(who).model(accountdb_id=pk, tag_id=tag.pk)])
    assert links(who).using("other").all().delete()[0] == 1
    tag.delete()
    Attribute.objects.using("other").update(db_key="_quell")
    assert (Notice.objects.count(), LogEntry.objects.count()) == before
    assert subject_of(who) is kept


def test_a_rule_applies_to_a_games_models_in_their_own_database(game, settings):
    settings.DATABASE_ROUTERS = [Apart("network")]
    who, site = game.account(), Site.objects.create(region=Region.objects.create(name="North"))
    device = Device.objects.create(site=site)
    permissions.add_rule("r", ["Player"], "network.device", "view", {"site__region__name": "North"})
    assert list(permissions.restrict(Device.objects.all(), who, "view")) == [device]
    assert who.permissions.check_object(Device.objects.get(), "view")
    assert checks.run_checks(tags=["permissions"]) == []


@pytest.fixture
def namesakes():
    """Two sites that have one id, each in a database of its own."""
    here = Site.objects.create(name="here", status="open")
    return here, Site.objects.using("other").create(pk=here.pk, name="there", status="shut")


@pytest.mark.parametrize("most_parameters", [0, 10_000])
def test_a_list_goes_by_the_rows_of_its_own_database(game, namesakes, monkeypatch, most_parameters):
    monkeypatch.setattr(query, "_MOST_PARAMETERS", most_parameters)
    who = game.account()
    permissions.add_rule("r", ["Player"], "network.site", "view", {"status": "open"})
    assert permissions.restrict(Site.objects.all(), who, "view").exists()
    assert not permissions.restrict(Site.objects.using("other"), who, "view").exists()


def test_a_guarded_change_goes_by_the_row_in_its_own_database(game, namesakes):
    who, (_here, there) = game.account(), namesakes
    permissions.add_rule("r", ["Player"], "network.site", "change", {"status": "open"})
    there.status = "open"
    with pytest.raises(permissions.Unauthorized), permissions.guarded(who, "change", there):
        there.save()
    assert there.name == "there"
    assert Site.objects.using("other").get().status == "shut"


@pytest.mark.parametrize("app", ["accounts", "typeclasses", "permissions"])
def test_a_router_that_writes_what_checks_read_elsewhere_is_named(settings, app):
    settings.DATABASE_ROUTERS = [Apart(app)]
    [error] = checks.run_checks(tags=["permissions"])
    assert (error.id, f"{app}." in error.msg) == ("permissions.E010", True)
