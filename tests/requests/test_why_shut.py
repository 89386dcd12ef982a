"""`permit/why` tells players about themselves, and nothing about a lock."""

import re

import evennia
import pytest

import permissions
from tests.support.staffed import let_time_pass
from tests.wording import phrases


@pytest.fixture
def door(staffed):
    return staffed.game.thing("green door", typeclass=evennia.DefaultExit, destination=staffed.cell)


def test_a_puzzle_door_reads_as_any_other_locked_one(staffed, door):
    troll = staffed.troll
    staffed.dev("permit/open approved")
    permissions.deny(troll.account, "boat")
    permissions.grant(troll.char, "cursed")
    door.locks.add("traverse:false()")
    assert re.search(phrases.LOCKED_TO_YOU + "$", plain := troll("permit/why green door"))
    for lock in (
        "holds(ruby)", "attr(password, swordfish)", "tag(chosen, quest)", "perm(secret:rune)",
        "perm(group:cultists) or id(99)", "not perm(cursed)", "perm(Builder)", "perm(approved",
    ):  # fmt: skip
        door.lock_storage = f"traverse:{lock}" + " and x(" * lock.endswith("approved")
        assert troll("permit/why green door") == plain, lock


def test_the_reply_does_not_tell_whether_the_puzzle_is_solved(staffed, door):
    staffed.dev("permit/open approved")
    door.locks.add("traverse:attr(riddle) and perm(approved)")
    unsolved = staffed.troll("permit/why green door")
    staffed.troll.char.db.riddle = True
    assert staffed.troll("permit/why green door") == unsolved
    assert "permit/ask approved" in unsolved
    assert "riddle" not in unsolved


def test_what_they_cannot_see_or_use_reads_as_what_does_not_exist(staffed, door):
    door.locks.add("view:false();traverse:false()")
    replies = {
        staffed.troll(f"permit/why {name}").replace(name, "")
        for name in ("green door", "command:green door", "py", "batchcode", "box", "#1", "xyzzy")
    }
    assert len(replies) == 1


def test_it_tells_of_their_own_denial_lapse_quell_and_jail(staffed, door, clock):
    troll, bea = staffed.troll, staffed.bea
    door.locks.add("traverse:perm(key) or perm(Builder)")
    permissions.inherit("pass", "key")
    permissions.grant(troll.char, "pass", "1h")
    assert not re.search(phrases.LOCKED_TO_YOU, troll("permit/why green"))
    permissions.deny(troll.account, "key", "10m")
    assert re.search("denied.*key", troll("permit/why green"))
    for wait in (clock, lambda seconds: let_time_pass(clock, seconds)):  # logged, or not yet
        wait(3601)
        assert re.search(f"pass.*{phrases.RAN_OUT}", troll("permit/why green"))
    permissions.grant(staffed.sam.account, "Builder", zone="fair")
    staffed.sam.char.location = staffed.square
    assert "zone fair" in staffed.sam("permit/why dig")
    bea("quell")
    assert "unquell" in bea("permit/why green")
    staffed.mia("mute Troll")
    assert re.search(phrases.MUTED, troll("permit/why say"))
    staffed.mia("jail Troll for 1h")
    assert "jailed" in troll("permit/why out")


def test_it_names_an_open_group_and_not_what_that_brings(staffed, door):
    permissions.inherit("group:smiths", "secret:rune")
    staffed.dev("permit/open smiths, command:teleport, boat")
    door.locks.add("traverse:perm(secret:rune)")
    assert "permit/ask smiths" in (reply := staffed.troll("permit/why green door"))
    assert not re.search("rune|boat|teleport", reply)
    assert "permit/ask command:teleport" in staffed.troll("permit/why teleport")
