"""A change by any route is seen by the very next check."""

import copy
import threading

import pytest
from django.db import transaction
from evennia import AccountDB
from evennia.typeclasses.tags import Tag
from evennia.utils.idmapper.models import flush_cache

import permissions


def tag():
    return Tag.objects.get(db_key="builder", db_model="accountdb")


def changed(instance, **fields):
    for name, value in fields.items():
        setattr(instance, name, value)
    return instance


def quell_attribute(account):
    account.db._quell = False
    assert account.permissions.check("Builder")
    return account.attributes.get("_quell", return_obj=True)


ROUTES = {
    "remove": lambda a, p: a.permissions.remove("Builder"),
    "clear": lambda a, p: a.permissions.clear(),
    "db_tags.remove": lambda a, p: a.db_tags.remove(tag()),
    "db_tags.clear": lambda a, p: a.db_tags.clear(),
    "the tag's side": lambda a, p: tag().accountdb_set.remove(a),
    "tag renamed": lambda a, p: changed(tag(), db_key="other").save(),
    "tag retyped": lambda a, p: changed(tag(), db_tagtype="alias").save(),
    "tag updated": lambda a, p: Tag.objects.filter(db_key="builder").update(db_key="other"),
    "tag deleted": lambda a, p: tag().delete(),
    "quell": lambda a, p: setattr(a.db, "_quell", True),
    "quell in a batch": lambda a, p: a.attributes.batch_add(("_quell", 1)),
    "quell's value": lambda a, p: changed(quell_attribute(a), value=True),
    "account unset": lambda a, p: delattr(p, "account"),
    "account unset, unsaved": lambda a, p: changed(p, db_account=None),
    "account deleted": lambda a, p: a.delete(),
}


@pytest.mark.parametrize("route", ROUTES)
def test_losing_a_rank(game, route):
    account = game.account("Builder")
    puppet, door = game.puppet(account), game.thing(locks="enter:perm(Builder)")
    assert puppet.permissions.check("Builder")
    assert door.access(puppet, "enter")
    ROUTES[route](account, puppet)
    assert not puppet.permissions.check("Builder")
    assert not door.access(puppet, "enter")


@pytest.mark.parametrize(
    "unquell",
    [
        lambda a: delattr(a.db, "_quell"),
        lambda a: setattr(a.db, "_quell", False),
        lambda a: a.attributes.clear(),
        lambda a: a.db_attributes.clear(),
    ],
)
def test_unquelling(game, unquell):
    puppet = game.puppet(game.account("Builder"))
    puppet.account.db._quell = True
    assert not puppet.permissions.check("Builder")
    unquell(puppet.account)
    assert puppet.permissions.check("Builder")


@pytest.mark.parametrize(
    "demote",
    [
        lambda a: changed(a, is_superuser=False),
        lambda a: changed(a, is_superuser=False).save(),
        lambda a: AccountDB.objects.filter(pk=a.pk).update(is_superuser=False),
        lambda a: setattr(a.db, "_quell", True),
    ],
)
def test_the_bypass_stops_at_once(game, demote):
    account = game.account(superuser=True)
    puppet, door = game.puppet(account), game.thing(locks="enter:false()")
    assert door.access(puppet, "enter")
    assert door.access(account, "enter")
    demote(account)
    for who in (puppet, account):
        assert not door.access(who, "enter")
        assert not who.permissions.check("anything")
        assert not who.locks.lock_bypass
    assert not puppet.is_superuser


def test_a_stale_instance_does_not_save_its_superuser_status_back(game):
    account = game.account(superuser=True)
    AccountDB.objects.filter(pk=account.pk).update(is_superuser=False)
    account.save()
    assert not AccountDB.objects.filter(is_superuser=True).exists()


def test_a_lock_edited_round_the_handler(game):
    door = game.thing(locks="enter:all()")
    assert door.access(door, "enter")
    changed(door, db_lock_storage="enter:none()").save()
    assert not door.access(door, "enter")
    door.locks.add("get:all()")
    assert door.lock_storage == "enter:none();get:all()"


def test_a_rolled_back_transaction_leaves_nothing(game):
    account = game.account()
    with transaction.atomic():
        account.permissions.add("smith")
        permissions.inherit("Player", "forge:use")
        changed(account, is_superuser=True).save()
        assert account.permissions.check("smith", "forge:use", require_all=True)
        transaction.set_rollback(True)
    assert not account.permissions.check("smith", "forge:use")
    assert not account.permissions.has("smith")
    assert not account.is_superuser


def test_an_instance_that_evennia_flushed_sees_changes_made_through_the_new_one(game):
    old = game.account("Builder")
    permissions.grant(old, "smith", "1h")
    assert old.permissions.check("Builder")
    flush_cache()
    new = AccountDB.objects.get(pk=old.pk)
    assert new is not old
    assert new.permissions.check("Builder", "smith", require_all=True)
    assert old.permissions.check("Builder")
    new.permissions.remove("Builder")
    assert not old.permissions.check("Builder")


def test_a_lock_that_asks_a_provider_is_never_remembered(game):
    day = [True]
    permissions.provide("day", lambda who, session: day[0])
    door, who = game.thing(locks="enter:true() and pperm(day)"), game.puppet(game.account())
    assert door.access(who, "enter")
    day[0] = False
    assert not door.access(who, "enter")


def test_a_checked_account_can_still_be_copied(game):
    account = game.account("Builder")
    assert account.permissions.check("Builder")
    assert account.access(account, "msg")
    assert copy.deepcopy(account).permissions.check("Builder")


def test_a_promotion_that_another_thread_has_not_saved_does_not_count(game):
    account = game.account()
    assert not account.permissions.check("anything")
    (
        form := threading.Thread(target=changed, args=[account], kwargs={"is_superuser": True})
    ).start()
    form.join()
    assert not account.permissions.check("anything")
    account.save()
    assert account.permissions.check("anything")
