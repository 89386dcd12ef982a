"""Work does not grow with the game: it is counted in queries, which no noise can move."""

import io
import itertools
import re
import time
from contextlib import contextmanager

import pytest
from django.core.management import call_command
from django.db import connection
from django.test import Client
from evennia import AccountDB, ObjectDB

import permissions
from permissions.models import LogEntry
from permissions.storage import cache
from permissions.storage.lock_index import lock_index
from tests.support import crowd
from tests.support.game import scratch_game
from tests.wording import phrases


@contextmanager
def counting(counts, what):
    counts[what] = 0

    def count(execute, *args):
        counts[what] += 1
        return execute(*args)

    with connection.execute_wrapper(count):
        yield


def queries_among(people, file):
    counts = {}
    with scratch_game() as game:
        cache.flush()
        lock_index.__init__()  # it remembers the rows of earlier tests
        ids = crowd.populate(game, people)
        players, client = crowd.cast(game), Client()
        client.force_login(players["dev"].account)
        for page in crowd.PAGES * 2:
            path = crowd.address_of(page)
            with counting(counts, page):
                assert client.get(path).status_code == 200
        lines = crowd.SWITCHES + crowd.QUESTIONS + crowd.REVIEW + crowd.IN_BULK
        for _warm in (False, True):
            for number, (who, line, outcome) in enumerate(lines):
                with (
                    crowd.expecting(players[who], outcome),
                    counting(counts, f"{number} {line[:50]}"),
                ):
                    players[who].send(line)
        grants = "".join(f"  user{n}: {{grants: [pin, cap{n % 3}]}}\n" for n in range(people))
        for action in ("export", "import", "import of new grants"):
            if action.endswith("grants"):
                file.write_text(f"format: 1\naccounts:\n{grants}")
            with counting(counts, action):
                call_command("permissions", action.split()[0], str(file), stdout=io.StringIO())
        assert LogEntry.objects.filter(name="pin").count() == people
        loaded = [*AccountDB.get_all_cached_instances(), *ObjectDB.get_all_cached_instances()]
        assert len([who for who in loaded if who.pk in ids]) < 90
    cache.flush()
    return counts


@pytest.mark.django_db
@pytest.mark.thorough
def test_ten_times_the_people_take_no_more_queries(tmp_path, monkeypatch, clock):
    # Both clocks stand still, or what is cached for a minute would be read again on any line.
    monkeypatch.setattr(time, "monotonic", itertools.repeat(time.monotonic()).__next__)
    monkeypatch.setattr("permissions.rules.previews.MOST_SHOWN", 5)
    monkeypatch.setattr("permissions.storage.stored_locks._PAGE", 100_000)  # a slice's two queries
    # Or the pruning of old notices would fall on whichever line its turn has come for.
    monkeypatch.setattr("permissions.storage.notices._announcements", itertools.repeat(0))
    few, many = (queries_among(people, tmp_path / "file.yaml") for people in (120, 1200))
    assert {what: (few[what], count) for what, count in many.items() if count > few[what]} == {}


def test_adding_ten_members_is_one_change_that_writes_as_often_as_adding_one(game):
    crowd.populate(game, 20)
    dev, writes = crowd.cast(game)["dev"], []

    def note(execute, sql, *args):
        writes[-1] += sql.startswith("INSERT")
        return execute(sql, *args)

    for members in ("Char0", "Char2", crowd.TEN):
        writes.append(0)
        with connection.execute_wrapper(note):
            dev(f"permgroup/add guild0 = {members}")
    assert writes[1] == writes[2]
    assert re.search(phrases.NOT_FOUND, dev("permgroup/add guild0 = Char4, Nobody"))
    assert not ObjectDB.objects.get(db_key="Char4").permissions.has("group:guild0")


@pytest.mark.parametrize("how", ["rank", "group", "superuser", "user", "character"])
def test_one_higher_member_among_many_keeps_a_group_from_being_deleted(game, how):
    crowd.populate(game, 120)
    admin, high = game.player("Adm", "Admin", "perm", "grant:*"), game.account(key="high")
    member = high.create_character(key="High")[0] if how == "character" else high
    permissions.grant(member, "group:citizens")
    permissions.inherit(f"user:{high.id}" if how == "user" else "group:wizards", "Developer")
    if how == "superuser":
        AccountDB.objects.filter(pk=high.pk).update(is_superuser=True)
    elif how != "user":
        permissions.grant(high, "group:wizards" if how == "group" else "Developers")
    assert re.search(phrases.OUTRANKED, admin("permgroup/delete citizens"))
    assert member.permissions.has("group:citizens")
    permissions.revoke(member, "group:citizens")
    admin("permgroup/delete citizens")
    assert not AccountDB.objects.filter(db_tags__db_key="group:citizens").exists()


def test_a_refusal_comes_before_any_search_or_hint(game, monkeypatch):
    ada = game.player("Ada", "Player", "group:citizens")
    monkeypatch.setattr("permissions.audit.typos.closest", None)
    monkeypatch.setattr("permissions.commands.base.find_people", None)
    monkeypatch.setattr("permissions.groups.actions._erasing", None)
    for line, cause in (
        ("give citizens = m1, m2", phrases.FOR_LEADERS_OR_STAFF),
        ("add citizens = Ada", phrases.LACKS_THE_RIGHT),
        ("remove citizens = Ada", phrases.LACKS_THE_RIGHT),
        ("delete citizens", phrases.STAFF_ONLY),
        ("invite citizens = Ada", phrases.LACKS_THE_RIGHT),
    ):
        ada.refused(f"permgroup/{line}", cause)


def test_a_list_has_fifty_names_at_most(game):
    dev, names = game.player("Dev", "Developer"), [f"m{n}" for n in range(51)]
    dev.refused(f"perm me = {', '.join(names)}", phrases.LIST_TOO_LONG)
    dev(f"perm me = {', '.join(names[:50])},")
    assert len(dev.char.permissions.all()) == 51


def test_a_new_character_does_not_have_every_list_read_again(game):
    first = crowd.populate(game, 20)[0]
    assert cache.local.cache.characters()[first] == first
    account, asked = game.account(key="new"), []
    character = account.create_character(key="New")[0]

    def note(execute, sql, *args):
        asked.append(sql)
        return execute(sql, *args)

    with connection.execute_wrapper(note):
        assert cache.local.cache.characters()[character.id] == account.id
    assert all(f"IN ({account.id})" in sql for sql in asked)
    account.characters.remove(character)
    assert character.id not in cache.local.cache.characters()


def test_a_name_is_in_use_for_as_long_as_a_lock_asks_for_it(game):
    dev, door = game.player("Dev", "Developer"), game.thing("door")
    assert re.search(phrases.UNUSED, dev("perm/why me = vault:open"))
    door.locks.add("open:pperm(vault:open)")
    gate = game.thing("gate", locks="open:graph(a, Vault:Open)")
    for locked in (door, gate):
        assert "vault:open" in dev("perm/why me = vault:opne")
        assert not re.search(phrases.UNUSED, dev("perm/why me = vault:open"))
        locked.locks.remove("open")
    assert "vault:open" not in dev("perm/why me = vault:opne")
    assert re.search(phrases.UNUSED, dev("perm/why me = vault:open"))


def test_the_doctor_examines_one_for_all_who_are_alike(game, monkeypatch):
    from permissions.doctor import crowd as doctors

    crowd.populate(game, 100)
    permissions.grant(AccountDB.objects.get(username="user7"), "command:py")
    permissions.grant(AccountDB.objects.get(username="user8"), "Builder", "1h")
    counts, found = {}, {}
    for few in (5, 1000):
        monkeypatch.setattr(doctors, "_FEW", few)
        with counting(counts, few):
            found[few] = [(f.place, f.text.partition(", for")[0]) for f in doctors.findings(print)]
    assert found[5] == found[1000]
    assert counts[5] < counts[1000] / 5
