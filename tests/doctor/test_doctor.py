import pytest
from django.core.management import CommandError
from django.db import connection
from evennia import ObjectDB
from evennia.prototypes.prototypes import save_prototype
from evennia.utils.idmapper.models import flush_cache

import permissions
from permissions.doctor import examination
from permissions.doctor.findings import DIFFERS, MISSING, TYPO, UNREADABLE, UNSEEN, ZONES
from permissions.models import Rule
from tests.files.test_files import command
from tests.support import odd_game
from tests.support.state import stored


def found(topic):
    return [f.text for f in examination.Doctor().findings() if f.topic == topic]


@pytest.mark.parametrize(
    ("lock", "topic", "text"),
    [
        (
            "a:(true() or id(1)) and false()",
            DIFFERS,
            "read it as true() or id(1) and false()",
        ),
        ("a:Not true()", DIFFERS, "read it as true()"),
        ("a:holds('key')", DIFFERS, "Evennia passed"),
        ("a:!true()", DIFFERS, "it now denies"),
        ("a:perm(authority:3)", DIFFERS, "did not take authority:3"),
        ("a:all();b:gone()", DIFFERS, "dropped good locks"),
        ("a:gone()", UNREADABLE, "'gone' is not available"),
        ("a:perm_above(Accounts)", TYPO, "accounts is no rank"),
        ("a:perm(Biulder)", TYPO, "did you mean Builder?"),
    ],
)
def test_a_lock_is_reported(game, lock, topic, text):
    game.room.lock_storage = lock
    [finding] = found(topic)
    assert text in finding


def test_a_sound_game_has_nothing_to_report(game, monkeypatch):
    game.player("Tommy", "Player", "opens", own=["Player", "opens"])
    game.thing(locks="a:(perm(Builders) AND id(1)) or (not perm(cursed))")
    monkeypatch.setattr("evennia.locks.lockhandler._LOCKFUNCS", {})  # as in a new process
    assert list(examination.Doctor().findings()) == []


def test_the_whole_report_changes_nothing(game):
    game.player("Tommy", own=["Admin"])
    permissions.inherit("group:coders", "py")
    game.account("group:coders", key="ada")
    Rule.objects.create(name="old", types=["gone.Class"], actions=["view"])
    ObjectDB.objects.bulk_create(
        ObjectDB(db_key="x", db_lock_storage="a:gone()") for _ in range(2001)
    )
    before, report = stored(), command("doctor")
    for text in (
        "ObjectDB locks: 2,000 of 2,003",
        "and 1,996 more",
        "has Admin, but plays as Player, the rank of *tommy",
        "gone.Class is no type",
        "perm(py): account ada > group:coders > py\n    *ada",
    ):
        assert text in report
    assert stored() == before
    assert command("doctor", "--all").count("x (object #") >= 2001


def places(topic, text):
    findings = examination.Doctor().findings()
    return [f.place for f in findings if f.topic == topic and text in f.text]


def test_check_permstring_is_compared_in_both_directions(game, settings):
    alt = game.player("Alt", "Admin", "smith", own=["Player"]).char
    lifted = game.player("Lifted", "Player", own=["Builder"]).char
    lifted.account = None  # offline, and so asked as if being played
    gained = "check_permstring now passes, and did not, for Helper, Builder, Admin, smith"
    lost = "check_permstring now fails, and passed, for Helper, Builder"
    assert places(DIFFERS, gained) == [f"object:{alt.id}"]
    assert places(DIFFERS, lost) == [f"object:{lifted.id}"]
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
    assert "command:pull in Lever" in places(DIFFERS, "Evennia read it as perm(Builder) or")


def test_a_cmdset_that_needs_its_owner_is_given_one_and_a_broken_one_is_named(game):
    game.thing("bell").cmdset.add(odd_game.Bell, persistent=True)
    game.room.cmdset_storage = "gone.CmdSet"
    assert places(DIFFERS, "did not take it for the command's lock") == [
        "command:ring bell in Bell"
    ]
    assert places(UNSEEN, "can't be loaded") == ["gone.CmdSet"]
    assert found(UNREADABLE) == []


def test_cmdsets_that_lack_our_commands_are_noticed(game, settings):
    lacking = "add CmdPermGraph, CmdPermGroup, CmdPermit, CmdPermPolicy, CmdPermRule from"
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
if caller.permissions.check("no_shout"): ...  # superuser
if caller.permissions.check("no_shout", no_superuser_bypass=True): ...  # no longer count here
from evennia.locks import lockfuncs as lf
lf.perm(caller, None, "smith")  # no longer count here
typed: object = caller.permissions; typed.check("ban")  # superuser
door.locks.add(";pick lock:(perm(a) or perm(b)) and perm(c)")  # Evennia read it as
held = caller.account.permissions
banned = held.check  # superuser
caller.check_permstring("Builder")  # account's rank
has(caller, None, "smith")  # quelled account's names no longer count here
caller.locks.lock_bypass = True  # lock_bypass
door.locks.append("open", "perm(a)", op="and")  # whole lock
door.locks.append("open", "perm(a)")
door.locks.add("open:(perm(a) or perm(b)) and perm(c)")  # Evennia read it as
door.locks.add(f"open:holds('key {number}')")  # Evennia passed
door.locks.add("open:perm(a) or perm(b);get:id(%s)" % owner)
door.locks.add("open:perm(a) or " + more), door.locks.add(f"open:perm(a) or {more}")
door.locks.check_lockstring(caller, "Not perm(a)")  # Evennia read it as
door.locks.check_lockstring(caller, "perm(a)")
caller.msg("Usage: lock door = open:perm(a) xor b"), form.check(), print("len(x) is wrong")
class CmdRing(Command):
    locks: str = "perm(bell:ring)"  # command's lock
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
    assert "Never examined" in report


def test_a_broken_object_is_named_and_the_report_goes_on(game):
    grump = game.thing("Gentle", typeclass=odd_game.Moody)
    grump.key = "Grump"
    game.thing("Young", typeclass=odd_game.Moody).key = "Relic"
    game.thing("Later", "py")
    flush_cache()
    report = command("doctor")
    assert f"raised RuntimeError('not today')\n    Grump (object #{grump.id})" in report
    assert "no such table: old_stats')\n    Relic" in report
    assert "Later holds py" in report


def test_before_migrating_the_cause_is_named(game, monkeypatch):
    monkeypatch.setattr(connection.introspection, "table_names", lambda: ["objects_objectdb"])
    with pytest.raises(CommandError, match="Run: evennia migrate"):
        command("doctor")


def test_a_typeclasss_own_check_permstring_is_no_flip(game):
    game.thing("Gentle", "Player", typeclass=odd_game.Moody)
    assert places(DIFFERS, "check_permstring now passes, and") == []


def test_a_saved_prototype_and_an_accounts_own_cmdset_are_examined(game):
    save_prototype({"prototype_key": "door", "key": "door", "locks": odd_game.BRACKETS})
    game.account().cmdset.add_default(odd_game.Bare)
    assert "prototype door" in places(DIFFERS, "Evennia read it as")
    assert places(MISSING, "add CmdQuell from") == ["tests.support.odd_game.Bare"]


def test_it_suggests_a_grant_in_a_zone_to_the_confined_and_notices_a_lost_zone(game):
    orchard = game.place("Orchard", "orchard")
    game.account("Builder", "confined", key="hal")
    permissions.grant(dora := game.account(), "Builder", zone="orchard")
    [move] = found(ZONES)
    assert move.endswith("perm *hal = Builder in <zone>")
    orchard.tags.clear()
    [lost] = set(found(ZONES)) - {move}
    assert lost.startswith("has Builder in orchard. No room is tagged")
    permissions.revoke(dora, "Builder", zone="orchard")
    assert found(ZONES) == [move]


def test_it_reports_the_locks_that_rank_now_shuts(game):
    game.account("Admin")
    assert found(DIFFERS) == []
    game.account("Developer")
    assert "lower ranks no longer pass delete, edit" in found(DIFFERS)[0]
