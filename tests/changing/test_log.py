import pytest
from django.db import connection, transaction

import permissions
from permissions import signals
from permissions.changing import changes
from permissions.core.facts import Change, Fact
from permissions.models import Assignment, Edge, Label, LogEntry
from permissions.storage import fact_tables
from tests.wording import phrases


def test_a_change_is_logged_with_actor_reason_before_and_after(game, clock):
    dev, ada = game.player("Dev", "Developer"), game.account(key="ada")
    permissions.grant(ada, "Smith", "1h")
    timed = LogEntry.objects.last()
    dev("perm *ada = Smith because she earned it")
    entry = LogEntry.objects.last()
    assert (entry.actor, entry.actor_name) == (f"account:{dev.account.id}", "Dev (*dev)")
    assert (entry.target_name, entry.name, entry.reason) == ("*ada", "smith", "she earned it")
    assert (entry.before, entry.after) == (timed.after, {"tags": [["smith", None]]})
    assert (timed.trusted, entry.trusted) == (True, False)


def test_the_handler_is_logged_too(game):
    thing = game.thing("thing", "a")
    thing.permissions.clear()
    assert [(e.name, e.after is None) for e in LogEntry.objects.order_by("pk")] == [
        ("a", False),
        ("a", True),
    ]


def test_a_change_whose_entry_cannot_be_written_does_not_happen(game):
    def failing(execute, sql, *args):
        return 1 / 0 if LogEntry._meta.db_table in sql else execute(sql, *args)

    with connection.execute_wrapper(failing), pytest.raises(ZeroDivisionError):
        game.room.permissions.add("a")
    assert not game.room.permissions.check("a")


def test_the_signal_is_sent_after_commit_only(game, django_capture_on_commit_callbacks):
    heard = []

    def listen(entries, **kwargs):
        heard.extend(entry.name for entry in entries)

    signals.changed.connect(listen)
    with django_capture_on_commit_callbacks(execute=True):
        permissions.grant(game.room, ["a", "b"])
        with transaction.atomic():
            permissions.grant(game.room, "c")
            transaction.set_rollback(True)
        assert heard == []
    assert heard == ["a", "b"]


def test_deleting_an_account_or_object_leaves_nothing_to_pick_up(game):
    for owner in (account := game.account(), game.thing()):
        permissions.grant(owner, "a", "1h")
        permissions.deny(owner, "b")
        if owner is account:
            permissions.inherit(f"user:{owner.id}", "c")
        owner.delete()
        assert not owner.permissions.check("a", "c")
    assert not Assignment.objects.exists()
    assert not Edge.objects.exists()


def test_a_new_group_of_a_deleted_ones_name_starts_empty(game):
    member, guest = game.account("group:a", "grant:group:a"), game.account("group:b")
    permissions.grant(guest, "group:a", "1h")
    permissions.inherit("group:b", "group:a")
    permissions.inherit("group:a", "x")
    permissions.depend("y", "group:a")
    permissions.set_label("group:a", "A")
    permissions.delete_group("a")
    permissions.create_group("a")
    assert not member.permissions.check("group:a", "grant:group:a")
    assert not guest.permissions.check("group:a")
    assert not game.account("group:a").permissions.check("x")
    assert not game.account("y").permissions.check("y")
    assert not Label.objects.exists()


def test_one_row_of_the_table_makes_a_kind_of_fact(game, monkeypatch):
    monkeypatch.setitem(fact_tables._TABLES, "motto", fact_tables._edges("motto"))
    fact, dev = Fact("motto", "smiths", "en"), game.player("Dev", "Developer")
    with pytest.raises(
        permissions.Unauthorized, match="motto smiths en.*" + phrases.DEVELOPERS_ONLY
    ):
        changes.apply([Change(fact, True)], by=game.account("Admin"))
    changes.apply([Change(fact, True)], by=dev.account)
    assert "motto smiths en" in dev("perm/log")
    assert "motto smiths en" in dev("perm/undo")
    assert fact_tables.read(fact) is None


def test_python_reads_the_log_and_undoes_an_entry(game):
    game.place("Orchard", "orchard")
    dev, ann = game.player("Dev", "Developer"), game.player("Ann")
    dev("perm *ann = press in orchard for 2h because harvest")
    permissions.inherit("Admin", "crane")
    for about in (ann.account, "press", "PRESS"):
        entry = permissions.log(about)[0]
        assert (entry.who, entry.permission, entry.zone) == (ann.account, "press", "orchard")
        assert (entry.action, entry.reason) == ("give", "harvest")
        assert all(word in entry.sentence for word in ("Dev", "ann", "press", "orchard", "harvest"))
    [last] = permissions.log(limit=1)
    assert (last.who, last.permission, last.zone) == (None, "crane", None)
    with pytest.raises(permissions.Unauthorized):
        permissions.undo(entry, by=ann.char)
    assert permissions.undo(entry, by=dev.char) and permissions.undo(last.pk)
    assert [each.name for each in permissions.holdings(ann.char) if each.zone] == []
    with pytest.raises(ValueError, match=str(entry.pk)):
        permissions.undo(entry)


@pytest.mark.parametrize("bad", [None, "3", True, 1.0, object(), 10**30, -1])
def test_undo_takes_only_an_entry_or_its_number(game, bad):
    dev = game.player("Dev", "Developer")
    dev("perm me = boat")
    for entry in (bad, dev.account):
        with pytest.raises(ValueError):
            permissions.undo(entry, by=dev.char)
    assert dev.char.permissions.check("boat")


def test_a_signals_entry_has_the_live_person_and_the_sentence(
    game, django_capture_on_commit_callbacks
):
    game.place("Orchard", "orchard")
    ann, heard = game.player("Ann"), []

    def listen(entries, **kwargs):
        heard.extend((e.who, e.permission, e.zone, e.sentence) for e in entries)

    permissions.signals.changed.connect(listen)
    with django_capture_on_commit_callbacks(execute=True):
        permissions.grant(ann.char, "press", zone="orchard")
    permissions.signals.changed.disconnect(listen)
    assert heard == [(ann.char, "press", "orchard", permissions.log(ann.char)[0].sentence)]


def test_a_mute_is_logged_as_one_by_whichever_way(game):
    tom = game.player("Tom")
    permissions.deny(tom.account, "action:speak"), permissions.undeny(tom.account, "action:speak")
    assert [entry.action for entry in permissions.log("*tom", limit=2)] == ["unmute", "mute"]
    for limit in (-1, 10**30, "3"):
        with pytest.raises(ValueError, match="limit"):
            permissions.log(limit=limit)
