"""Dismissing a builder, and handing what he built to another."""

import re

import evennia
import pytest
from evennia import ObjectDB

import permissions
from tests.support.state import live
from tests.wording import phrases

OWNING = ("control", "edit", "delete")


@pytest.fixture
def town(staffed):
    staffed.bob, staffed.ann = staffed.game.player("Bob", "Builder"), staffed.bea
    for line in ("dig Forge = north, south", "create/drop anvil"):
        staffed.bob(line)
    staffed.bob("create/drop banker:evennia.objects.objects.DefaultCharacter")
    keys = ("Forge", "north", "south", "anvil", "banker")
    staffed.built = [ObjectDB.objects.get(db_key=key) for key in keys]
    staffed.anvil, staffed.banker = staffed.built[3:]
    return staffed


def stored_locks():
    return dict(ObjectDB.objects.values_list("pk", "db_lock_storage"))


def reach_of(player, things):
    return {
        (thing.key, access)
        for thing in things
        for access in (*OWNING, "puppet")
        if thing.access(player.char, access) or thing.access(player.account, access)
    }


def test_bob_keeps_his_key_and_his_guild_ann_gets_his_work_and_each_step_is_undone(town):
    adm, bob = town.adm, town.bob
    permissions.set_titles("smiths", ["apprentice"])
    permissions.grant(bob.char, ["house:bob", "grant:house:bob", "group:smiths", "command:find"])
    permissions.grant(bob.account, "group:guide", start="tomorrow")
    permissions.inherit(f"user:{bob.account.pk}", ["py", "medal"])
    his, locks = reach_of(bob, town.built), stored_locks()
    held = permissions.holdings(bob.char)
    reply = town.dev("perm/clear/staff bob")
    assert re.search(phrases.LOCKS_NAMING, reply)[1] == str(len(his))
    assert "house:bob" in reply
    assert {each.name for each in permissions.holdings(bob.char)} == {
        *("guest", "player", "house:bob", "grant:house:bob", "medal", f"user:{bob.account.pk}"),
        *("group:smiths", "group:smiths:apprentice"),
    }
    assert "bob" not in adm("staff").lower()
    adm.refused("perm/try/handover bob = bea", "anvil")
    adm("perm/handover bob = bea")
    assert (reach_of(bob, town.built), reach_of(town.ann, town.built)) == (set(), his)
    assert not re.search(phrases.LOCKS_NAMING, adm("perm/clear/staff bob"))
    assert len(re.findall(r"\d\d:\d\d", adm("perm/log by adm").partition("jail")[0])) == 2
    town.ann("name anvil = great anvil")
    assert town.anvil.key == "great anvil"
    town.ann.refused("lock/undo north", phrases.IS_A_HANDOVER)
    adm("perm/undo")
    assert stored_locks() == locks
    assert len(reach_of(bob, town.built)) == len(his)
    town.dev("perm/undo")
    assert permissions.holdings(bob.char) == held


def test_only_the_terms_that_name_him_as_an_owner_are_rewritten(town):
    char, account, ann = town.bob.char.pk, town.bob.account.pk, f"pid({town.ann.account.pk})"
    assert char != account
    written = {
        f"edit:dbref(#{char}) and all() or pdbref({account})": f"edit:{ann} and all() or {ann}",
        f"edit:all() and id( {char} ) or pid({account})": f"edit:all() and {ann} or {ann}",
        f"delete:pid({account}) OR id({char})": f"delete:{ann}",
        f"puppet:id({account}) or id({char})": f"puppet:{ann} or id({char})",
    }  # fmt: skip
    kept = [
        f"edit:not id({char})", f"edit:id({account})", f"edit:id({char}0) or attr(id, {char})",
        f"get:id({char})", f"edit:id({char} or",
    ]  # fmt: skip
    things = {lock: town.game.thing("crate") for lock in (*written, *kept)}
    for lock, thing in things.items():
        thing.lock_storage = f"examine:all();control:perm(Admin);{lock}"
    others = (town.troll.char, town.troll.account, town.bob.char, town.bob.account)
    for each in others[:2]:
        each.locks.add(f"edit:pid({account}) or perm(Admin)")
    before = [str(each.locks) for each in others]
    reply = town.adm("perm/handover bob = bea")
    for lock, thing in things.items():
        assert thing.lock_storage.partition("Admin);")[2] == written.get(lock, lock)
    assert [str(each.locks) for each in others] == before
    listed = [things[kept[0]], things[kept[3]], town.troll.char]
    assert set(re.findall(r"#(\d+)", reply)) == {str(each.pk) for each in listed}
    assert "*troll" in reply


def test_it_leaves_and_lists_what_the_actor_could_not_relock(town):
    bob, adm = town.bob, town.adm
    bob(f"lock anvil = control:pid({bob.account.pk});edit:pid({bob.account.pk})")
    permissions.grant(town.banker, "vault")
    channels = [evennia.create_channel(key) for key in ("his", "shared")]
    channels[0].locks.add(f"control:id({bob.account.pk})")
    channels[1].locks.add(f"control:id({bob.account.pk}) or perm(Admin)")
    reply = adm("perm/handover bob = nobody")
    assert {key for key, _access in reach_of(bob, town.built)} == {"anvil", "banker"}
    assert [each.access(bob.account, "control") for each in channels] == [True, False]
    assert town.built[0].locks.get("edit") == "edit:false() or perm(Admin)"
    assert re.search(r"anvil \(#.*banker \(#.*vault.*channel:his", reply)
    adm.refused("perm/handover bob = nobody", phrases.NOTHING_TO_HAND_OVER)


def test_bad_input_names_its_cause_and_changes_nothing(town):
    clerk = town.game.player("Clerk", "Helper", "command:perm")
    for who, line, cause in (
        (town.adm, "bob = nobody in particular", phrases.NOT_FOUND),
        (town.adm, "bob = anvil", phrases.NO_PLAYER),
        (town.adm, "banker = bea", phrases.NO_PLAYER),
        (town.adm, "bob = *bob", phrases.SAME_PLAYER),
        (town.adm, "bob", phrases.USAGE),
        (town.adm, "adm = bea", phrases.NOT_ABOVE_THEM),
        (town.adm, "dev = bea", phrases.NOT_ABOVE_THEM),
        (clerk, "troll = bea", phrases.TAKES_LOCK),
        (town.mia, "bob = mia", phrases.NOT_THAT_SWITCH),
    ):
        who.refused(f"perm/handover {line}", cause)


def test_its_undo_skips_what_is_gone_and_is_refused_after_a_later_change(town):
    adm, ann = town.adm, town.ann
    adm("perm/handover bob = bea")
    ann("destroy/force north")
    ann("lock anvil = delete:false()")
    adm.refused("perm/undo", phrases.LOCK_CHANGED_SINCE)
    ann("lock/undo")
    permissions.grant(ann.account, "perm")
    ann.refused(f"perm/undo {permissions.log(town.bob.account)[0].pk}", phrases.NOT_ABOVE_THEM)
    handed = live()
    adm("perm/undo")
    assert town.anvil.access(town.bob.char, "delete")
    assert permissions.undo(permissions.log(limit=1)[0])
    assert live() == handed
