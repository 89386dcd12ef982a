import pytest
from django.core.management import CommandError
from django.db import connection
from evennia import ObjectDB
from evennia.prototypes.prototypes import save_prototype
from evennia.utils.idmapper.models import flush_cache

import permissions
from permissions.doctor import examination
from permissions.doctor.findings import (
    BROKEN,
    DIFFERS,
    IDLE_RANK,
    MISSING,
    PY,
    TYPO,
    UNREADABLE,
    UNSEEN,
    ZONES,
)
from permissions.models import Rule
from tests.files.test_files import command
from tests.support import odd_game
from tests.support.state import stored


def found(topic):
    return [f.text for f in examination.Doctor().findings() if f.topic == topic]


@pytest.mark.parametrize(
    ("lock", "topic", "quoted"),
    [
        ("a:(true() or id(1)) and false()", DIFFERS, "true() or id(1) and false()"),
        ("a:Not true()", DIFFERS, "a:Not true()"),
        ("a:holds('key')", DIFFERS, "a:holds('key')"),
        ("a:!true()", DIFFERS, "a:!true()"),
        ("a:perm(authority:3)", DIFFERS, "authority:3"),
        ("a:all();b:gone()", DIFFERS, "b:gone()"),
        ("a:gone()", UNREADABLE, "'gone'"),
        ("a:perm_above(Accounts)", TYPO, "accounts"),
        ("a:perm(Biulder)", TYPO, "Builder"),
    ],
)
def test_a_lock_is_reported(game, lock, topic, quoted):
    game.room.lock_storage = lock
    assert places(topic) == places(topic, quoted) == [f"object:{game.room.id}"]


def test_a_sound_game_has_nothing_to_report(game, monkeypatch):
    game.player("Tommy", "Player", "opens", own=["Player", "opens"])
    game.thing(locks="a:(perm(Builders) AND id(1)) or (not perm(cursed))")
    monkeypatch.setattr("evennia.locks.lockhandler._LOCKFUNCS", {})  # as in a new process
    assert list(examination.Doctor().findings()) == []


def test_the_whole_report_changes_nothing(game):
    tommy = game.player("Tommy", own=["Admin"])
    permissions.inherit("group:coders", "py")
    ada = game.account("group:coders", key="ada")
    Rule.objects.create(name="old", types=["gone.Class"], actions=["view"])
    ObjectDB.objects.bulk_create(
        ObjectDB(db_key="x", db_lock_storage="a:gone()") for _ in range(2001)
    )
    before, report = stored(), command("doctor")
    assert all(count in report for count in ("2,000", "2,003", "1,996"))
    assert places(IDLE_RANK, "perm *tommy = Admin") == [f"object:{tommy.char.id}"]
    assert places(BROKEN, "gone.Class") == ["rule old"]
    assert places(PY, "group:coders > py") == [f"account:{ada.id}"]
    assert all(topic in report for topic in (IDLE_RANK, BROKEN, PY, UNREADABLE))
    assert "\n    *ada" in report
    assert stored() == before
    assert command("doctor", "--all").count("x (object #") >= 2001


def places(topic, *quoted):
    findings = examination.Doctor().findings()
    return [f.place for f in findings if f.topic == topic and all(q in f.text for q in quoted)]


def test_check_permstring_is_compared_in_both_directions(game, settings):
    alt = game.player("Alt", "Admin", "smith", own=["Player"]).char
    lifted = game.player("Lifted", "Player", own=["Builder"]).char
    lifted.account = None  # offline, and so asked as if being played
    gained, lost = "now True", "now False"
    assert places(DIFFERS, gained, "Helper, Builder, Admin, smith") == [f"object:{alt.id}"]
    assert places(DIFFERS, lost, "Helper, Builder") == [f"object:{lifted.id}"]
    settings.PERMISSION_PLAIN_CHECK_PERMSTRING = True
    assert places(DIFFERS, "check_permstring") == []


@pytest.mark.parametrize(
    "owner", ["room", "thing", "account", "CMDSET_SESSION", "CMDSET_UNLOGGEDIN"]
)
def test_the_commands_of_every_cmdset_are_examined(game, settings, owner):
    owners = {"room": game.room, "thing": game.thing(), "account": game.account()}
    if owner in owners:
        owners[owner].cmdset.add(odd_game.Lever, persistent=True)
    else:
        setattr(settings, owner, "tests.support.odd_game.Lever")
    assert "command:pull in Lever" in places(DIFFERS, "perm(Builder) or")


def test_a_cmdset_that_needs_its_owner_is_given_one_and_a_broken_one_is_named(game):
    game.thing("bell").cmdset.add(odd_game.Bell, persistent=True)
    game.room.cmdset_storage = "gone.CmdSet"
    assert places(DIFFERS, "bell:") == ["command:ring bell in Bell"]
    assert places(UNSEEN) == ["gone.CmdSet"]
    assert found(UNREADABLE) == []


def test_cmdsets_that_lack_our_commands_are_noticed(game, settings):
    lacking = " CmdPermGraph, CmdPermGroup, CmdPermit, CmdPermPolicy, CmdPermRule "
    tommy = game.player("Tommy")
    assert found(MISSING) == []
    tommy.char.cmdset.add_default(odd_game.Bare)
    assert places(MISSING, lacking) == ["tests.support.odd_game.Bare"]
    tommy.char.cmdset.add_default(settings.CMDSET_CHARACTER)
    settings.CMDSET_CHARACTER = "tests.support.odd_game.Bare"
    assert places(MISSING, lacking) == ["tests.support.odd_game.Bare"]


SOURCE = """\
'''get:Not all() in a docstring, as is caller.permissions.check("x").'''
raise SystemExit("never run")
from evennia.locks.lockfuncs import perm as has
if caller.permissions.check("no_shout"): ...  # no_superuser_bypass
if caller.permissions.check("no_shout", no_superuser_bypass=True): ...  # QUELL_KEEPS
from evennia.locks import lockfuncs as lf
lf.perm(caller, None, "smith")  # QUELL_KEEPS
typed: object = caller.permissions; typed.check("ban")  # no_superuser_bypass
door.locks.add(";pick lock:(perm(a) or perm(b)) and perm(c)")  # perm(a) or perm(b) and
held = caller.account.permissions
banned = held.check  # no_superuser_bypass
caller.check_permstring("Builder")  # PLAIN_CHECK_PERMSTRING
has(caller, None, "smith")  # QUELL_KEEPS
caller.locks.lock_bypass = True  # lock_bypass
door.locks.append("open", "perm(a)", op="and")  # locks.append
door.locks.append("open", "perm(a)")
door.locks.add("open:(perm(a) or perm(b)) and perm(c)")  # perm(a) or perm(b) and
door.locks.add(f"open:holds('key {number}')")  # holds(
door.locks.add("open:perm(a) or perm(b);get:id(%s)" % owner)
door.locks.add("open:perm(a) or " + more), door.locks.add(f"open:perm(a) or {more}")
door.locks.check_lockstring(caller, "Not perm(a)")  # Not perm(a)
door.locks.check_lockstring(caller, "perm(a)")
caller.msg("Usage: lock door = open:perm(a) xor b"), form.check(), print("len(x) is wrong")
class CmdRing(Command):
    locks: str = "perm(bell:ring)"  # perm(bell:ring)
class CmdKnock(Command):
    locks = "perm(Builder)"
"""


def test_the_games_source_is_read_and_not_run(game, settings, tmp_path):
    settings.GAME_DIR = str(tmp_path)
    for folder in ("server/conf", "world", "venv", ".hidden"):
        (tmp_path / folder).mkdir(parents=True)
    (tmp_path / "venv/pyvenv.cfg").touch()
    for file in ("world/shop.py", "venv/other.py", ".hidden/other.py"):
        (tmp_path / file).write_text(SOURCE)
    (tmp_path / "world/old.py").write_text("\nprint 'Python 2'")
    remarks = {
        f"world/shop.py:{number}": line.partition("  # ")[2]
        for number, line in enumerate(SOURCE.splitlines(), 1)
        if "  # " in line
    }
    findings = list(examination.Doctor().findings())
    assert [f.place for f in findings if f.topic != UNSEEN] == list(remarks)
    assert all(remarks[f.place] in f.text for f in findings if f.topic != UNSEEN)
    assert [f.place for f in findings if f.topic == UNSEEN] == ["world/old.py:2"]
    report = command("doctor")
    assert all(f"    {place}\n" in report for place in remarks)


def test_a_broken_object_is_named_and_the_report_goes_on(game):
    grump = game.thing("Gentle", typeclass=odd_game.Moody)
    grump.key = "Grump"
    game.thing("Young", typeclass=odd_game.Moody).key = "Relic"
    game.thing("Later", "py")
    flush_cache()
    report = command("doctor")
    assert f"RuntimeError('not today')\n    Grump (object #{grump.id})" in report
    assert "no such table: old_stats')\n    Relic" in report
    assert "    Later (object" in report.partition(f"\n{PY}:")[2]


def test_before_migrating_the_cause_is_named(game, monkeypatch):
    monkeypatch.setattr(connection.introspection, "table_names", lambda: ["objects_objectdb"])
    with pytest.raises(CommandError, match="evennia migrate"):
        command("doctor")


def test_a_typeclasss_own_check_permstring_is_no_flip(game):
    game.thing("Gentle", "Player", typeclass=odd_game.Moody)
    assert places(DIFFERS, "check_permstring", "now True") == []


def test_a_saved_prototype_and_an_accounts_own_cmdset_are_examined(game):
    save_prototype({"prototype_key": "door", "key": "door", "locks": odd_game.BRACKETS})
    game.account().cmdset.add_default(odd_game.Bare)
    assert "prototype door" in places(DIFFERS, odd_game.BRACKETS)
    assert places(MISSING, " CmdQuell ") == ["tests.support.odd_game.Bare"]


def test_it_suggests_a_grant_in_a_zone_to_the_confined_and_notices_a_lost_zone(game):
    orchard = game.place("Orchard", "orchard")
    game.account("Builder", "confined", key="hal")
    permissions.grant(dora := game.account(), "Builder", zone="orchard")
    [move] = found(ZONES)
    assert move.endswith("perm *hal = Builder in <zone>")
    orchard.tags.clear()
    [lost] = set(found(ZONES)) - {move}
    assert places(ZONES, lost, "Builder in orchard") == [f"account:{dora.id}"]
    permissions.revoke(dora, "Builder", zone="orchard")
    assert found(ZONES) == [move]


def test_it_reports_the_locks_that_rank_now_shuts(game):
    game.account("Admin")
    assert found(DIFFERS) == []
    dev = game.account("Developer")
    assert places(DIFFERS, "delete, edit") == [f"account:{dev.id}"]


def test_what_is_routine_is_listed_only_with_all(game):
    game.player("Owner", "Developer", superuser=True, own=["Developer"])
    findings = list(examination.Doctor().findings())
    assert PY in {f.topic for f in findings}
    brief, whole = command("doctor"), command("doctor", "--all")
    assert all(f.is_routine and f.text in whole and f.text not in brief for f in findings)
    game.account("Developer", key="coder")
    assert "*coder" in command("doctor").partition(f"\n{PY}:")[2]
