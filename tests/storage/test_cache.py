import time

import pytest

import permissions
from permissions.checking.subjects import subject_of
from permissions.core.subject import MOST_ANSWERS
from permissions.models import Notice
from permissions.storage import cache, notices
from permissions.storage.change_poller import LEASE, ChangePoller
from permissions.storage.outages import DatabaseAway


def test_a_cold_puppet_takes_three_queries(game, django_assert_num_queries):
    puppet = game.puppet(game.account("group:a"), "smith")
    permissions.inherit("group:a", "Builder")
    permissions.deny(puppet, "x", "1h")
    game.room.permissions.check("the graph is loaded")
    for owner in (puppet, puppet.account):
        owner.permissions.reset_cache()
    with django_assert_num_queries(3):
        assert puppet.permissions.check("Builder")


def test_one_subjects_change_evicts_no_other(game):
    one, other = (game.puppet(game.account()) for _ in range(2))
    kept = subject_of(other)
    permissions.grant(one.account, "a", "1h")
    one.account.db._quell = True
    one.permissions.add("b")
    assert subject_of(other) is kept


def test_caches_stay_bounded(game, monkeypatch):
    monkeypatch.setattr(cache, "MOST_ENTRIES", 8)
    for number in range(1000):
        game.room.permissions.check(f"typed {number}", "x" * (300 + number))
    assert len(subject_of(game.room).answers) <= MOST_ANSWERS
    assert max(map(len, subject_of(game.room).answers)) < 300
    things = [game.thing("thing", f"name{n}") for n in range(30)]
    assert all(thing.permissions.check(f"name{n}") for n, thing in enumerate(things))
    assert len(cache.local.cache.subjects) <= 8


def test_a_reader_far_behind_forgets_everything_and_old_notices_go(game, monkeypatch):
    monkeypatch.setattr(notices, "_MOST_AT_ONCE", 3)
    monkeypatch.setattr(notices, "_KEPT", 15)
    heard = []
    feed = ChangePoller(lambda key, origin: heard.append(key))
    feed.read()
    notices.announce(["object:1"], "elsewhere")
    feed.read()
    for number in range(1000):
        notices.announce([f"object:{number}"], "elsewhere")
    feed.read()
    feed.read()
    assert heard == ["*", "object:1", "*"]
    assert Notice.objects.count() <= 515


WARM = {
    "a check": lambda who: who.permissions.check("key"),
    "a lock": lambda who: who.access(who, "open"),
    "two names": lambda who: who.permissions.check("key", "other"),
    "a policy": lambda who: who.permissions.check_entity(who, "read"),
}


@pytest.fixture
def keyholder(game, clock):
    who = game.thing(locks="open:perm(key)")
    permissions.grant(who, "key", "2h")
    permissions.set_policy("key", {"entities": True})
    return who


@pytest.mark.parametrize("ask", WARM)
@pytest.mark.parametrize("jump", [-3600, -0.5, 0])
def test_the_lease_ends_whatever_the_wall_clock_does(keyholder, clock, monkeypatch, ask, jump):
    def away(origin):
        raise DatabaseAway

    now = time.monotonic()
    with monkeypatch.context() as patch:
        patch.setattr(time, "monotonic", lambda: now)
        patch.setattr(cache.poller, "lease", lambda origin: LEASE)
        cache.local.cache.refresh()
        assert WARM[ask](keyholder) and WARM[ask](keyholder)
        patch.setattr(cache.poller, "lease", away)
        clock(jump)
        assert WARM[ask](keyholder)
        now += 1
        if ask == "a lock":
            assert WARM[ask](keyholder) is False
        else:
            with pytest.raises(DatabaseAway):
                WARM[ask](keyholder)


@pytest.mark.parametrize("ask", WARM)
def test_a_timed_grant_ends_by_the_wall_clock_within_the_lease(keyholder, clock, ask):
    clock(7199)
    assert WARM[ask](keyholder) and WARM[ask](keyholder)
    clock(2)
    assert not WARM[ask](keyholder)
