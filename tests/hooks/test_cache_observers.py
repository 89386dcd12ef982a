"""A change by any route is seen by the very next check."""

import copy
import gc
import json
import threading
import weakref

import pytest
from django.core import serializers
from django.db import connection, transaction
from evennia import AccountDB, ObjectDB
from evennia.typeclasses.tags import Tag
from evennia.utils.idmapper.models import flush_cache

import permissions
from permissions.models import Assignment, Edge, Explorer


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


def rows(instance):
    return instance.__dbclass__.objects.filter(pk=instance.pk)


def link(account):
    return account.db_tags.through.objects.get(accountdb=account)


def spare():
    return AccountDB.objects.create(username="spare")


def unlink_raw():
    with connection.cursor() as cursor:
        cursor.execute("DELETE FROM accounts_accountdb_db_tags")


def load(dumped, **fields):
    """As `loaddata` does."""
    [row] = json.loads(dumped)
    row.update(model="accounts.accountdb", fields={**row["fields"], **fields})
    for loaded in serializers.deserialize("json", json.dumps([row])):
        loaded.save()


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
    "quell updated": lambda a, p: rows(quell_attribute(a)).update(db_value=True),
    "links deleted in bulk": lambda a, p: a.db_tags.through.objects.all().delete(),
    "links updated": lambda a, p: a.db_tags.through.objects.update(accountdb=spare()),
    "a link deleted, and a flush": lambda a, p: (link(a).delete(), flush_cache()),
    "raw SQL, and a flush": lambda a, p: (unlink_raw(), flush_cache()),
    "raw SQL, and its class flushed": lambda a, p: (unlink_raw(), type(a).flush_instance_cache()),
    "raw SQL, and itself flushed": lambda a, p: (unlink_raw(), a.flush_from_cache(force=True)),
    "loaddata": lambda a, p: load(serializers.serialize("json", [rows(a).get()]), db_tags=[]),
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


@pytest.mark.parametrize(
    "change",
    [
        lambda key: Edge.objects.all().delete(),
        lambda key: Explorer.objects.all().delete(),
        lambda key: Edge.objects.update(target="other"),
        lambda key: changed(Edge.objects.get(), source="other").save(),
        lambda key: Assignment.objects.create(owner=key, name="key", denial=True),
        lambda key: Assignment.objects.bulk_create(
            [Assignment(owner=key, name="key", denial=True)]
        ),
    ],
)
def test_our_own_tables_written_round_the_write_path(game, change):
    account = game.account()
    permissions.inherit("Player", "key")
    assert account.permissions.check("key")
    change(f"account:{account.id}")
    assert not account.permissions.check("key")


@pytest.mark.parametrize(
    "deactivate",
    [
        lambda a: rows(a).update(is_active=False),
        lambda a: AccountDB.objects.bulk_update(
            [changed(copy.copy(a), is_active=False)], ["is_active"]
        ),
        lambda a: changed(a, is_active=False).save(),
    ],
)
def test_a_guard_refuses_an_account_as_soon_as_it_is_inactive(game, deactivate):
    context, guarded = (
        permissions.Context(game.account("Admin").id),
        permissions.require_admin(lambda text: text.upper()),
    )
    assert guarded("a", context=context) == "A"
    deactivate(AccountDB.objects.get(pk=context.user_id))
    with pytest.raises(permissions.Unauthorized, match="not active"):
        guarded("a", context=context)


@pytest.mark.parametrize("flush", [lambda o: flush_cache(), lambda o: o.flush_from_cache()])
def test_a_flush_frees_what_was_checked(game, flush):
    thing = game.thing("thing", "key", location=None)
    assert thing.permissions.check("key") and thing.access(thing, "view")
    assert not thing.permissions.check_entity(thing, "read")
    earlier = ObjectDB.__instance_cache__
    flush(thing)
    earlier.pop(thing.pk, None)  # Evennia swaps the dict, and any room's contents keep the old one
    gone = weakref.ref(thing)
    del thing
    gc.collect()
    assert gone() is None


def test_an_update_reaches_the_instance_that_djangos_login_and_views_ask(game):
    account = game.account(superuser=True)
    rows(account).update(is_superuser=False, is_active=False)
    assert (account.is_superuser, account.is_active) == (False, False)
