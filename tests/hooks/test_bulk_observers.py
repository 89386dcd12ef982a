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
