"""`lock/try` and `lock/undo`."""

import re

import evennia
import pytest
from evennia import CmdSet, ObjectDB, default_cmds

import permissions
from permissions.models import LogEntry
from tests.wording import phrases


@pytest.fixture
def door(staffed):
    staffed.bea("dig Vault = door")
    return ObjectDB.objects.get(db_key="door")


def last_entry():
    return LogEntry.objects.latest("pk").pk


def gains_and_losses(reply):
    return [
        set(re.findall(r"\b[A-Z]\w+", names)) for names in re.split(r"Would \w+ \w+:", reply)[1:]
    ]


def test_a_trial_names_who_would_gain_and_lose_and_changes_nothing(staffed, door):
    bea = staffed.bea
    bea("lock door = traverse:perm(Admin) or perm(group:moderator)")
    permissions.grant(staffed.troll.char, "thieves' key")
    staffed.sam.char.db.strong = True
    evennia.SESSION_HANDLER.disconnect(staffed.troll.session)
    staffed.adm.char.locks.add("examine:perm(Admin)")
    reply = bea.refused("lock/try door = traverse:perm(thieves' key) or attr(strong)", "Troll")
    assert gains_and_losses(reply) == [{"Sam", "Troll"}, {"Dev", "Mia"}]
    assert gains_and_losses(bea.refused("lock/del/try door/traverse", "Mia"))[0] == set()
    for who, line, cause in (
        (bea, "lock/try door = traverse:perm(", phrases.UNREADABLE_LOCK),
        (bea, "lock/try door = traverse:prem(x)", phrases.UNREADABLE_LOCK),
        (bea, "lock/try door = ;", phrases.UNREADABLE_LOCK),
        (bea, "lock/try door", phrases.USAGE),
        (bea, "lock/try nothing = get:all()", phrases.NOT_FOUND),
        (bea, "lock/try here = get:all()", phrases.TAKES_CONTROL),
        (bea, "lock/try/dell door/traverse", phrases.NO_SWITCH),
        (staffed.adm, "lock/try Dev = get:all()", phrases.TAKES_CONTROL),
        (bea, "lock/try/undo", "traverse:all"),
        (bea, "lock/undo nothing", phrases.NOT_FOUND),
        (bea, "lock/undo 1", phrases.NO_LOCK_TO_UNDO),
        (staffed.adm, "lock/undo", phrases.NO_LOCK_TO_UNDO),
    ):
        who.refused(line, cause)


def test_undo_walks_back_through_their_changes(staffed, door):
    bea, states = staffed.bea, []
    for line in ("door = cmd:false();open:all()", "door = traverse:false()", "door/del"):
        states.append(str(door.locks))
        bea("lock/del door/get" if "/" in line else f"lock {line}")
    for state in reversed(states):
        bea("lock/undo")
        assert str(door.locks) == state
    assert ObjectDB.objects.values_list("db_lock_storage").get(pk=door.pk) == (door.lock_storage,)
    bea.refused("lock/undo", phrases.NO_LOCK_TO_UNDO)
    staffed.troll("door")
    assert staffed.troll.char.location == door.destination


def test_whoever_could_make_a_change_can_undo_it_and_nobody_else(staffed, door, clock):
    bea, adm, other = staffed.bea, staffed.adm, staffed.game.player("Bob", "Builder")
    bea("lock door = traverse:false()")
    first = last_entry()
    assert "false" not in other.refused(f"lock/undo {first}", phrases.TAKES_CONTROL)
    adm("lock door = traverse:perm(x)")
    bea.refused("lock/undo", phrases.LOCK_CHANGED_SINCE)
    bea("lock/undo door")
    clock(601)
    bea.refused(f"lock/undo {first + 1}", phrases.UNDONE_ALREADY)
    adm(f"perm/undo {first}")
    assert door.locks.get("traverse") == "traverse:all()"
    bea("lock door = get:all()")
    door.locks.add("get:none()")
    adm.refused("lock/undo door", phrases.LOCK_CHANGED_SINCE)


def test_its_author_gets_back_in_for_ten_minutes_while_they_may_use_lock(staffed, door, clock):
    bea, shutting = staffed.bea, "lock door = control:false();edit:false()"
    bea(shutting)
    clock(590)
    bea("lock/undo")
    assert door.access(bea.char, "control")
    bea(shutting)
    permissions.grant(bea.account, ["perm", "Player"])
    permissions.revoke(bea.account, "Builder")
    bea.refused("perm/undo", phrases.TAKES_LOCK)
    permissions.grant(bea.account, "Builder")
    clock(601)
    bea.refused("lock/undo", phrases.LOCK_TOO_OLD)
    bea.refused("lock/undo door", phrases.TAKES_CONTROL)


@pytest.mark.parametrize("lock", ["traverse:false()", "edit:false()", "edit:none();control:none()"])
def test_the_ten_minutes_do_not_outlast_a_hand_over(staffed, door, lock):
    staffed.bea(f"lock door = {lock}")
    staffed.adm("perm/handover bea = nobody")
    staffed.bea.refused("lock/undo", phrases.TAKES_CONTROL)


def test_nor_do_they_outlast_being_locked_out_by_someone_else(staffed, door):
    staffed.bea("lock door = edit:false()")
    staffed.adm("lock door = control:perm(Admin)")
    staffed.bea.refused("lock/undo", phrases.TAKES_CONTROL)


def test_an_undo_lets_nobody_play_what_they_could_not_open_by_hand(staffed):
    bea, barker = staffed.bea, staffed.barker
    bea.char.location = staffed.fair
    barker.locks.add("edit:perm(Builder);puppet:all()")
    bea("lock Barker = puppet:false()")
    permissions.grant(barker, "vault")
    bea.refused("lock/undo", phrases.HANDED_TO_PLAYER)


def test_a_zone_builder_tries_and_undoes_only_in_the_zone(staffed):
    troll = staffed.troll
    permissions.grant(troll.account, "Builder", zone="fair")
    troll.char.location = staffed.fair
    troll("create/drop stall")
    stall = ObjectDB.objects.get(db_key="stall")
    assert "Sam" not in troll.refused("lock/try stall = get:false()", "Barker")
    troll("lock stall = control:false()")
    troll("lock/undo")
    assert stall.access(troll.char, "control")
    troll("lock stall = get:false()")
    stall.location = staffed.square
    troll.refused("lock/undo", phrases.NOT_IN_YOUR_ZONE)


def test_a_channels_lock_is_undone_by_whoever_may_lock_it(staffed):
    channel = evennia.create_channel("news", locks="control:perm(Builder);listen:all();send:all()")
    staffed.adm("channel/lock news = send:false()")
    staffed.bea.refused(f"lock/undo {last_entry()}", phrases.TAKES_LOCK)
    staffed.adm("perm/undo")
    assert channel.locks.get("send") == "send:all()"


class CmdChatty(default_cmds.CmdLock):
    """The game's own."""

    switch_options = ("del", "view")

    def func(self):
        super().func()
        self.msg("Mind the keys.")


class CmdWithOwnUndo(default_cmds.CmdLock):
    def func(self):
        return self.msg("Our own undo.") if "undo" in self.switches else super().func()


def test_a_games_own_subclass_keeps_working_and_a_trial_stays_one(staffed, door):
    bea, cmdset = staffed.bea, CmdSet()
    cmdset.key, cmdset.priority = "own", 5
    cmdset.add(CmdChatty())
    bea.char.cmdset.add(cmdset)
    assert "Mind the keys" in bea.refused("lock/try door = traverse:false()", "Troll")
    assert "Mind the keys" in bea("lock door = traverse:false()")
    assert not door.access(staffed.troll.char, "traverse")
    bea("lock/undo")
    assert door.access(staffed.troll.char, "traverse")
    assert re.search("The game's own.*lock/undo", bea("help lock"))
    (cmdset := CmdSet()).add(CmdWithOwnUndo())
    cmdset.key, cmdset.priority = "later", 6
    bea.char.cmdset.add(cmdset)
    bea.refused("lock/undo", "Our own undo")
