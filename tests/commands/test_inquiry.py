import re

import pytest
from hypothesis import given, settings

import permissions
from permissions.changing.undo import undo
from permissions.checking.subjects import watches
from permissions.files.exporting import export
from permissions.models import LogEntry
from tests.support import worlds
from tests.support.game import scratch_game
from tests.support.outcomes import counted, last_entry
from tests.wording import phrases


@pytest.fixture
def dev(game):
    yield (dev := game.player("Dev", "Developer"))
    dev("perm/watch/del")


@pytest.fixture
def tommy(game):
    return game.player("Tommy")


def last():
    return LogEntry.objects.order_by("pk").last().pk


def test_who(game, dev, tommy):
    game.thing("door", locks=f"open:pid({tommy.account.id})")
    tommy.account.unpuppet_all()
    assert counted(dev("perm/who door/open")) == (1, "*tommy (Tommy)")
    assert counted(dev("perm/who Builder")) == (1, "*dev (Dev)")


@pytest.mark.parametrize(
    "line", ["why *dev = Builder", "why me = safe/open", "who safe/open", "watch *dev", "log *dev"]
)
def test_only_those_who_may_examine_can_ask(game, dev, line):
    game.thing("safe", locks="examine:false()")
    builder = game.player("Bob", "Builder", "perm")
    refusal = builder.refused(f"perm/{line}", phrases.NOT_EXAMINABLE)
    assert "DENIED" not in refusal and "ALLOWED" not in refusal and "*dev" not in refusal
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
    left_out, shown = dev.screen().splitlines()
    assert "15" in left_out and shown.split() == ["[*tommy]", "yes", "smithy/get"]
    clock(60)
    tommy.char.permissions.check("smith")
    [ending] = dev.screen().splitlines()
    assert "*tommy" in ending and "smith" not in ending
    assert not watches


def test_watch_shows_call_locks_only_when_asked(game, dev, tommy):
    door = game.thing("door")
    for typed, shown in (("", "get"), ("= /call", "call")):
        dev(f"perm/watch *tommy {typed}")
        door.access(tommy.char, "call")
        door.access(tommy.char, "get")
        assert dev.heard() == f"[*tommy] yes door/{shown}"


def test_a_refused_undo_names_the_entry_that_was_typed(dev, tommy):
    dev("perm *tommy = a, b")
    dev(f"perm/undo {(first := last() - 1)}")
    refusal = dev.refused(f"perm/undo {first}", phrases.UNDONE_ALREADY)
    assert re.findall(r"\d+", refusal)[0] == str(first)


def test_watching_oneself_does_not_loop(dev):
    dev("perm/watch me")
    assert "[Dev] yes command:look" in dev("look")


def test_undo_takes_back_whole_changes_last_first(dev, tommy):
    dev("perm *tommy = a, b")
    dev("perm/del *tommy = Player")
    dev("perm/undo")
    assert tommy.account.permissions.all() == ["a", "b", "player"]
    dev("perm/undo because a slip")
    assert tommy.account.permissions.all() == ["player"]
    assert last_entry().reason == "a slip"
    dev.refused("perm/undo", phrases.NO_CHANGE_TO_UNDO)
    dev(f"perm/undo {last()}")
    assert tommy.account.permissions.all() == ["a", "b", "player"]


def test_undo_refuses_when_a_later_change_conflicts(dev, tommy):
    dev("perm *tommy = a")
    first = last()
    dev("perm/del *tommy = a")
    dev("perm *tommy = a")
    refusal = dev.refused(f"perm/undo {first}", phrases.OVERTAKEN)
    assert str(last()) in re.findall(r"\d+", refusal) and last_entry().sentence in refusal
    tommy.account.db_tags.clear()
    dev.refused("perm/undo", phrases.CHANGED_UNLOGGED)
    assert "999999" in dev.refused("perm/undo 999999", phrases.NO_ENTRY)


def test_undo_obeys_who_may_give_what(game, dev, tommy):
    admin = game.player("Ada", "Admin", "perm")
    dev("perm *tommy = py")
    dev("perm/del *tommy = py")
    admin.refused(f"perm/undo {last()}", phrases.LACKS_IT)
    assert not tommy.account.permissions.check("py")


def test_undo_does_not_bring_back_what_has_run_out(dev, tommy, clock):
    dev("perm *tommy = a for 1m")
    dev("perm *tommy = a")
    clock(61)
    dev("perm/undo")
    assert not tommy.account.permissions.check("a")


@pytest.mark.thorough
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
    assert not stays.permissions.check("group:a")
    dev("perm/undo")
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
    dev.refused("perm/why Eve = green door", phrases.AMBIGUOUS)
    permissions.grant(game.account(), "green door")
    assert dev("perm/why Eve = green door").startswith("DENIED green door")
