"""Nothing that people type is silently misread, and no reply misleads."""

import re
import time
from datetime import UTC, datetime, timedelta

import pytest
from evennia import ObjectDB

import permissions
from tests.support.outcomes import denied, granted
from tests.wording import phrases

NOON = datetime(2030, 1, 30, 3, tzinfo=UTC)  # a Wednesday, in Tokyo


@pytest.fixture
def dev(game):
    return game.player("Dev", "Developer")


@pytest.fixture
def kim(game):
    return game.player("Kim")


@pytest.fixture
def noon(clock, settings):
    settings.TIME_ZONE = "Asia/Tokyo"
    clock(NOON.timestamp() - time.time())


def end_of(who, name):
    return next(held.expires for held in permissions.holdings(who) if held.name == name)


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        ("2030-02-03", "2030-02-03 00:00"),
        ("2030-02-03 8:30", "2030-02-03 08:30"),
        ("2030-02-03T00:00Z", "2030-02-03 09:00"),
        ("18:00", "2030-01-30 18:00"),
        ("9:00", "2030-01-31 09:00"),
        ("Tomorrow", "2030-01-31 00:00"),
        ("tomorrow at 18:00", "2030-01-31 18:00"),
        ("friday", "2030-02-01 00:00"),
        ("Wed", "2030-02-06 00:00"),
    ],
)
def test_until_is_read_in_the_games_time_zone_and_repeated(dev, kim, noon, typed, meant):
    assert f"{meant} JST" in dev(f"perm *kim = Builder until {typed} because on trial")
    assert end_of(kim.account, "builder") == datetime.fromisoformat(f"{meant}+09:00")


@pytest.mark.parametrize(
    ("tail", "fault"),
    [
        ("until yesterday", phrases.NO_MOMENT),
        ("until 2030-02-30", phrases.NO_MOMENT),
        ("until 1/2/2031", phrases.NO_MOMENT),
        ("until 25:00", phrases.NO_MOMENT),
        ("until", phrases.NO_MOMENT),
        ("until 2029-01-01", phrases.OUT_OF_TIME),
        ("until today", phrases.OUT_OF_TIME),
        ("until 9999-12-31", phrases.OUT_OF_TIME),
        ("for 1h until tomorrow", phrases.TWO_ENDS),
        ("until tomorrow for 1h", phrases.NO_MOMENT),
        ("till tomorrow", phrases.UNKNOWN_TAIL),
        ("for more", phrases.NO_DURATION),
        ("because spam until tomorrow", phrases.TIME_IN_REASON),
        ("because spam for 1h more", phrases.TIME_IN_REASON),
    ],
)
def test_a_tail_that_is_not_understood_stores_nothing(dev, kim, noon, tail, fault):
    dev.refused(f"perm/deny *kim = command:say {tail}", fault)


def test_more_adds_to_what_is_left(dev, kim, noon, clock):
    dev("perm *kim = Builder for 3d more")
    assert granted(kim.account)["builder"] == 3 * 86_400
    clock(86_400)
    dev("perm *kim = Builder for 2 more days")
    assert granted(kim.account)["builder"] == 4 * 86_400
    permissions.grant(kim.account, "Builder", "1h", extend=True)
    assert end_of(kim.account, "builder") == NOON + timedelta(days=5, hours=1)
    dev("perm *kim = Player for 1h more")
    assert granted(kim.account)["player"] is None
    permissions.deny(kim.account, "a", until=NOON + timedelta(days=2))
    permissions.deny(kim.account, "a", "1d", extend=True)
    assert denied(kim.account) == {"a": 2 * 86_400}
    for wrong in ({"extend": True}, {"until": 5}, {"duration": "1h", "until": "tomorrow"}):
        with pytest.raises(ValueError):
            permissions.grant(kim.account, "b", **wrong)


def test_more_gives_nothing_for_longer_than_it_is_held(game, kim):
    admin = game.player("Adm", "Admin", "perm")
    permissions.grant(admin.account, "smith", "3h")
    admin("perm *kim = smith for 2h")
    assert kim.account.permissions.check("smith")
    admin.refused("perm *kim = smith for 2h more", phrases.OWN_ENDS_SOONER)


@pytest.mark.parametrize("name", ["group:thieves' guild", "o'neil's", 'the "inn"'])
def test_a_name_with_quotes_still_meets_a_lock_that_lock_has_set(game, dev, kim, name):
    door = game.thing("door")
    permissions.grant(kim.account, name)
    assert f"perm({name})" in dev(f"lock door = open:not perm({name}) and perm('Player')")
    assert door.locks.get("open") == f"open:not perm({name}) and perm(Player)"
    assert (door.access(kim.char, "open"), door.access(dev.char, "open")) == (False, True)


def test_a_question_about_a_switch_gets_the_commands_own_answer(game, dev):
    bob = game.player("Bob", "Builder")
    assert dev("perm/why *bob = command:dig/tel").startswith("ALLOWED")
    permissions.inherit("Admin", "command:dig:option:teleport")
    bob.refused("dig/tel Cave", phrases.SWITCH_KEPT)
    for asked in ("command:dig/tel", "command:dig/t", "command:dig:option:tel"):
        assert dev(f"perm/why *bob = {asked}").startswith("DENIED")
    permissions.deny(bob.account, "command:tunnel")
    assert dev("perm/why *bob = command:tunnel/oneway").startswith("DENIED")


def test_relabelling_keeps_the_description_unless_one_is_given(dev):
    dev("permgroup/create smiths = Old; They forge.")
    dev("permgroup/label smiths = New")
    assert permissions.get_label("group:smiths") == ("New", "They forge.")
    dev("permgraph/label group:smiths = Newer;")
    assert permissions.get_label("group:smiths") == ("Newer", "")


@pytest.mark.parametrize("denied", ["command:*", "command:quit"])
def test_no_denial_keeps_anyone_from_leaving(dev, kim, denied):
    from evennia.utils.eveditor import EvEditor

    dev(f"perm/deny *kim = {denied}")
    EvEditor(kim.char)
    assert "Exited editor" in kim(":q")
    assert dev("perm/why *kim = command:quit").startswith("ALLOWED")
    assert kim.char.permissions.check("command:quit")
    assert "Quitting" in kim("quit")


def test_a_lent_batch_processor_can_be_stepped_through_and_left(kim, monkeypatch):
    monkeypatch.setattr(
        "evennia.utils.batchprocessors.read_batchfile", lambda *a, **k: "say one\n#\nsay two\n"
    )
    permissions.grant(kim.account, "command:batchcommands")
    kim("batchcommands/interactive steps")
    assert 'You say, "one"' in kim("pp")
    assert "Aborted" in kim("qq")


def test_an_inactive_account_passes_nothing_in_any_model_and_is_still_protected(game):
    boss = game.player("Boss", "Developer", "smith", "cursed", superuser=True)
    permissions.set_policy("smith", permissions.ADMIN_POLICY)
    permissions.add_rule("all", ["smith"], ["object"], ["view"])
    door = game.thing(locks="a:perm(Player);b:not perm(cursed);c:not perm(Builder)")
    boss.account.is_active = False
    boss.account.save()
    for who in (boss.account, boss.char):
        assert not who.permissions.check("smith", "Player", "action:speak")
        assert not who.permissions.check_entity(door, "read")
        assert not who.permissions.check_object(door, "view")
        assert not any(door.access(who, access) for access in "abc")
        assert re.search(phrases.INACTIVE, str(permissions.explain(who, "smith")))
    assert permissions.holders("smith") == []
    boss.account.is_superuser = False
    boss.account.save()
    assert not boss.account.access(game.account("Admin"), "edit")


def test_what_people_type_for_a_switch_works(dev, kim):
    dev("perm/add *kim = smith")
    assert kim.account.permissions.check("smith")
    dev("perm/remove *kim = smith")
    assert not kim.account.permissions.check("smith")


@pytest.mark.parametrize(
    ("constraint", "keys"),
    [
        ({"attr__level__gte": "3"}, {"b"}),
        ({"attr__level": "1"}, {"a"}),
        ({"attr__level__range": ["0.5", "2"]}, {"a"}),
        ({"attr__lit": "true"}, {"a"}),
        ({"attr__level__gte__n": 3}, {"a", "c"}),
        ({"tag__zone__n": "x"}, {"b", "c"}),
        ({"tag__zone__n": "x", "key__n": "c"}, {"b"}),
        ({"location__tag__zone__n": "x"}, {"a", "b"}),
        ({"location__isnull__n": True}, {"a", "c"}),
        ({"attr__n": 7}, {"b"}),
        ({"attr__n__n": 7}, {"a", "c"}),
        ({"tag__n": "y"}, {"c"}),
        ({"attr__owner__n": "$user"}, {"b", "c"}),
        ({"attr__owner__n": "$puppet"}, set()),
        ({"location__in__n": ["$puppet", 99999]}, set()),
    ],
)
def test_a_term_matches_what_was_meant_and_its_negation_all_the_rest(game, constraint, keys):
    who = game.account("smith")
    a = game.thing(
        "a", tags=[("x", "zone")], attributes=[("level", 1), ("lit", True), ("owner", who)]
    )
    b = game.thing("b", attributes=[("level", 3), ("n", 7)], location=None)
    things = [a, b, game.thing("c", tags=[("y", "n")], location=a)]
    permissions.add_rule("r", ["smith"], ["object"], ["view"], constraint)
    rows = permissions.restrict(ObjectDB.objects.exclude(pk=game.room.pk), who, "view")
    assert {thing.key for thing in rows} == keys
    assert [thing.key for thing in permissions.restrict(things, who, "view")] == sorted(keys)
    assert {thing.key for thing in things if who.permissions.check_object(thing, "view")} == keys


def test_restrict_names_what_it_cannot_filter(game):
    for wrong in (game.room, ["a"], None):
        with pytest.raises(ValueError, match="QuerySet"):
            permissions.restrict(wrong, game.room, "view")
