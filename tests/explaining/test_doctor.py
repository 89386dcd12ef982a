import pytest
from evennia import ObjectDB

import permissions
from permissions.explaining import findings
from permissions.models import Rule
from tests.management.test_files import command
from tests.support.state import stored


def found(topic):
    return [f.text for f in findings.Doctor().findings() if f.topic == topic]


@pytest.mark.parametrize(
    ("lock", "topic", "text"),
    [
        (
            "a:(true() or id(1)) and false()",
            findings.DIFFERS,
            "read it as true() or id(1) and false()",
        ),
        ("a:Not true()", findings.DIFFERS, "read it as true()"),
        ("a:holds('key')", findings.DIFFERS, "Evennia passed"),
        ("a:!true()", findings.DIFFERS, "it now denies"),
        ("a:perm(authority:3)", findings.DIFFERS, "did not take authority:3"),
        ("a:all();b:gone()", findings.DIFFERS, "dropped good locks"),
        ("a:gone()", findings.UNREADABLE, "'gone' is not available"),
        ("a:perm_above(Accounts)", findings.TYPO, "accounts is no rank"),
        ("a:perm(Biulder)", findings.TYPO, "did you mean Builder?"),
    ],
)
def test_a_lock_is_reported(game, lock, topic, text):
    game.room.lock_storage = lock
    [finding] = found(topic)
    assert text in finding


def test_a_sound_game_has_nothing_to_report(game, monkeypatch):
    game.player("Tommy", "Player", "opens")
    game.thing(locks="a:(perm(Builders) AND id(1)) or (not perm(cursed))")
    monkeypatch.setattr("evennia.locks.lockhandler._LOCKFUNCS", {})  # as in a new process
    assert list(findings.Doctor().findings()) == []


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
