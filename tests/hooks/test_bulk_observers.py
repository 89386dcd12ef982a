"""A QuerySet's writes behave as they do without the app."""

import pytest
from django.core.exceptions import FieldDoesNotExist, FieldError
from django.db import NotSupportedError, transaction
from django.db.models import F
from evennia import AccountDB
from evennia.typeclasses.tags import Tag

from permissions.models import Edge
from tests.network.models import Device, Region, Site
from tests.running.test_command_runs import command, equip

LINKS = AccountDB.db_tags.through.objects

MISTAKES = {
    "an unknown F": (FieldError, lambda: AccountDB.objects.update(is_active=F("nothing"))),
    "a joined F": (FieldError, lambda: Tag.objects.update(db_key=F("accountdb__username"))),
    "a many-to-many field": (FieldError, lambda: AccountDB.objects.update(is_active=1, groups=1)),
    "an unknown field": (FieldDoesNotExist, lambda: Edge.objects.update(nothing=1)),
    "a link's unknown field": (FieldDoesNotExist, lambda: LINKS.update(nothing=1)),
    "updating a slice": (TypeError, lambda: Tag.objects.all()[:1].update(db_key="a")),
    "updating a union": (
        NotSupportedError,
        lambda: Tag.objects.union(Tag.objects.all()).update(db_key="a"),
    ),
    "deleting a slice": (TypeError, lambda: LINKS.all()[:1].delete()),
    "deleting values": (TypeError, lambda: LINKS.values().delete()),
    "deleting what is distinct": (TypeError, lambda: LINKS.distinct("tag").delete()),
    "no batch size": (ValueError, lambda: Edge.objects.bulk_create([Edge()], batch_size=0)),
}


@pytest.mark.parametrize("mistake", MISTAKES)
def test_a_mistake_that_is_caught_leaves_the_transaction_usable(game, mistake):
    who, (error, write) = game.account(), MISTAKES[mistake]
    with transaction.atomic():
        with pytest.raises(error):
            write()
        who.permissions.add("after")
    assert who.permissions.all() == ["after", "player"]


def test_a_builders_command_removes_a_link_whose_table_has_capitals(game):
    bob, spell = game.player("Bob", "Builder", own=["Builder"]), Region.objects.create()
    device = Device.objects.create(site=Site.objects.create())
    device.knownSpells.add(spell)
    forgetting = command(locks="cmd:perm(Builder)", func=lambda _: device.knownSpells.remove(spell))
    equip(bob, forgetting)
    bob("wave")
    assert not device.knownSpells.exists()


def test_a_tags_id_that_a_rollback_freed_is_not_taken_for_what_it_was(game):
    who = game.account()
    with transaction.atomic():
        who.tags.add("plain")
        freed = who.tags.get("plain", return_tagobj=True).pk
        transaction.set_rollback(True)
    assert not who.permissions.check("key")
    Tag.objects.bulk_create([Tag(freed, "key", db_tagtype="permission", db_model="accountdb")])
    who.db_tags.add(freed)
    assert who.permissions.check("key")


def test_a_tag_that_becomes_a_permission_is_noticed_when_it_is_next_linked(game):
    first, second = game.account(), game.account()
    first.tags.add("key")
    tag = first.tags.get("key", return_tagobj=True)
    tag.db_tagtype = "permission"
    tag.save()
    assert not second.permissions.check("key")
    second.db_tags.add(tag)
    assert second.permissions.check("key")


def test_a_status_that_is_saved_while_an_account_is_being_made_counts_at_once(game, monkeypatch):
    seen = []

    def at_account_creation(self):
        for is_active in (True, False):
            self.is_active = is_active
            self.permissions.add("key")
            self.save()
            seen.append(self.permissions.check("key"))

    monkeypatch.setattr(type(game.account()), "at_account_creation", at_account_creation)
    game.account()
    assert seen == [True, False]
