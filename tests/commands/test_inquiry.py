import pytest
from hypothesis import given, settings

import permissions
from permissions.changing.undo import undo
from permissions.checking.subjects import watches
from permissions.files.exporting import export
from permissions.models import LogEntry
from tests.support import worlds
from tests.support.game import scratch_game


@pytest.fixture
def dev(game):
    yield (dev := game.player("Dev", "Developer"))
    dev("perm/watch/del")


@pytest.fixture
def tommy(game):
    return game.player("Tommy")


def last():
    return LogEntry.objects.order_by("pk").last().pk


def test_why_for_a_command(dev, tommy):
    assert dev("perm/why Tommy = command:dig").startswith("DENIED cmd: perm(dig) or perm(Builder)")
    dev("perm *tommy = command:dig")
    assert "And as a command: ALLOWED" in dev("perm/why Tommy = dig")
    assert "lent: account tommy holds command:dig" in dev("perm/why Tommy = command:dig")
    dev("perm/deny *tommy = command:dig:option:teleport")
    assert "is denied to account tommy" in dev("perm/why Tommy = command:dig/teleport")


def test_who(game, dev, tommy):
    game.thing("door", locks=f"open:pid({tommy.account.id})")
    tommy.account.unpuppet_all()
    assert dev("perm/who door/open") == "Of those you may examine, 1 can: *tommy (Tommy)"
    assert dev("perm/who Builder") == "Of those you may examine, 1 can: *dev (Dev)"


@pytest.mark.parametrize(
    "line", ["why *dev = Builder", "why me = safe/open", "who safe/open", "watch *dev", "log *dev"]
)
def test_only_those_who_may_examine_can_ask(game, dev, line):
    game.thing("safe", locks="examine:false()")
    builder = game.player("Bob", "Builder", "perm")
    assert builder(f"perm/{line}") == "You are not allowed to examine this object."
    assert "*dev" not in builder("perm/who Builder")


def test_watch_streams_filters_limits_and_ends(game, dev, tommy, clock):
    secret = game.thing("smith's safe", locks="examine:false()")
    assert not tommy.char.permissions.check("smith")
    dev("perm/watch *tommy = smith for 1m")
    tommy.char.permissions.check("cook")
    secret.access(tommy.char, "get")
    for _ in range(25):
        tommy.char.permissions.check("smith")
    assert dev.screen().splitlines() == ["[*tommy] no   smith"] * 10
    clock(1)
    game.thing("smithy").access(tommy.char, "get")
    assert dev.heard() == "[*tommy] ... and 15 more [*tommy] yes smithy/get"
    clock(60)
    tommy.char.permissions.check("smith")
    assert dev.heard() == "No longer watching *tommy."
    assert not watches


def test_watch_shows_call_locks_only_when_asked(game, dev, tommy):
    door = game.thing("door")
    for typed, shown in (("", "get"), ("= /call", "call")):
        dev(f"perm/watch *tommy {typed}")
        door.access(tommy.char, "call")
        door.access(tommy.char, "get")
        assert dev.heard() == f"[*tommy] yes door/{shown}"


def test_who_and_why_point_out_a_mistyped_question(game, dev):
    game.thing("door", locks="open:all()")
    for asking in ("perm/who", "perm/why me ="):
        assert "Did you mean open?" in dev(f"{asking} door/opem")
        assert "Did you mean Builder?" in dev(f"{asking} Bulder")
        assert "And as a command:" in dev(f"{asking} dig")
        assert "Note" not in dev(f"{asking} door/open")


def test_a_refused_undo_names_the_entry_that_was_typed(dev, tommy):
    dev("perm *tommy = a, b")
    dev(f"perm/undo {(first := last() - 1)}")
    assert f"Entry {first} was undone already" in dev(f"perm/undo {first}")


def test_watching_oneself_does_not_loop(dev):
    dev("perm/watch me")
    assert "[Dev] yes command:look" in dev("look")


def test_undo_takes_back_whole_changes_last_first(dev, tommy):
    dev("perm *tommy = a, b")
    dev("perm/del *tommy = Player")
    assert dev("perm/undo") == "Undone, and so you: gave Player to *tommy"
    dev("perm/undo because a slip")
    assert tommy.account.permissions.all() == ["player"]
    assert "because a slip" in dev("perm/log")
    assert dev("perm/undo") == "You have no change to undo."
    dev(f"perm/undo {last()}")
    assert tommy.account.permissions.all() == ["a", "b", "player"]


def test_undo_refuses_when_a_later_change_conflicts(dev, tommy):
    dev("perm *tommy = a")
    first = last()
    dev("perm/del *tommy = a")
    dev("perm *tommy = a")
    assert f"later, in entry {last()}, Dev (*dev) gave a to *tommy" in dev(f"perm/undo {first}")
    tommy.account.db_tags.clear()
    assert "without a log entry" in dev("perm/undo")
    assert "no entry 999999" in dev("perm/undo 999999")


def test_undo_obeys_who_may_give_what(game, dev, tommy):
    admin = game.player("Ada", "Admin", "perm")
    dev("perm *tommy = py")
    dev("perm/del *tommy = py")
    assert "You can't give py" in admin(f"perm/undo {last()}")
    assert not tommy.account.permissions.check("py")


def test_undo_does_not_bring_back_what_has_run_out(dev, tommy, clock):
    dev("perm *tommy = a for 1m")
    dev("perm *tommy = a")
    clock(61)
    dev("perm/undo")
    assert not tommy.account.permissions.check("a")


@pytest.mark.django_db
@settings(max_examples=30)
@given(worlds.changes)
def test_any_run_of_changes_undone_in_reverse_restores_the_export(changes):
    with scratch_game() as game:
        everyone, owner = worlds.cast(game), game.account(superuser=True)
        permissions.inherit("group:a", "x:1")
        exports = []
        for change in changes:
            before, count = export(), LogEntry.objects.count()
            worlds.make(change, everyone, by=owner)
            exports += [before] if LogEntry.objects.count() > count else []
        for before in reversed(exports):
            undo(None, owner)
            assert export() == before


def test_undoing_leaves_out_whoever_has_been_deleted_since(game):
    dev, stays, goes = (
        game.player("Dev", "Developer"),
        game.account("group:a"),
        game.account("group:a"),
    )
    dev("permgroup/delete a")
    goes.delete()
    assert "Undone" in dev("perm/undo")
    assert stays.permissions.check("group:a")


def test_an_exit_alone_asks_about_going_through_it(game):
    dev, _eve = game.player("Dev", "Developer"), game.player("Eve", "Player", "green:key")
    game.player("Kim")
    way = {"typeclass": "evennia.DefaultExit", "destination": game.place("Garden")}
    game.thing("green door", locks="traverse:perm(green:key)", **way)
    assert dev("perm/why Eve = green door").startswith("ALLOWED traverse: perm(green:key)")
    assert dev("perm/why Kim = green door").startswith("DENIED traverse: perm(green:key)")
    assert "*eve" in dev("perm/who green door") and "*kim" not in dev("perm/who green door")
    game.thing("green door", **way)
    assert "More than one match" in dev("perm/why Eve = green door")
    permissions.grant(game.account(), "green door")
    assert dev("perm/why Eve = green door").startswith("DENIED green door")
