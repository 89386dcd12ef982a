"""Answering for many at once gives what asking each of them gives."""

import re
from contextlib import suppress

import evennia
import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from evennia import AccountDB, ObjectDB
from hypothesis import given, settings, strategies as st
from twisted.internet import reactor

import permissions
from permissions.audit.everyone import who_passes
from permissions.audit.explanations import explain_in_zone
from permissions.audit.questions import may_examine
from permissions.checking import crowds, slices
from permissions.checking.puppets import as_played
from permissions.checking.slices import finish
from permissions.checking.subjects import protected_rank
from permissions.storage import cache, keys
from permissions.storage.snapshot import providers
from tests.support import crowd
from tests.support.game import scratch_game
from tests.support.outcomes import counted
from tests.wording import phrases

pytestmark = pytest.mark.thorough

PLAIN = ["group:a", "group:b", "x:1", "x:2", "cursed", "command:dig", "command:dig:option:tel"]
ASKED = [*PLAIN, "Builder", "Admin", "lit", "user:me", "confined", "command:none"]
names = st.sampled_from(PLAIN)
givable = names | st.sampled_from(["Builders", "Admin", "x:*", "confined", "key:1", "key:2"])
holders = st.sampled_from(["group:a", "group:b", "x:1", "Player", "Builder", "lit", "user:me"])
people, zones = st.integers(0, 8), st.sampled_from([None, None, "quay", "keep"])
changes = st.lists(
    st.one_of(
        st.tuples(st.just("grant"), people, givable, st.sampled_from([None, "1s", "1h"]), zones),
        st.tuples(st.just("grant"), people, givable, st.none(), st.none()),
        st.tuples(st.just("deny"), people, names, st.sampled_from([None, "1s", "1h"])),
        st.tuples(st.just("inherit"), holders, givable, st.none(), zones),
        st.tuples(st.just("depend"), names, st.sampled_from(ASKED)),
        st.tuples(st.sampled_from(["quell", "crown"]), st.integers(0, 3)),
        st.tuples(st.just("set_policy"), holders, st.just(permissions.READ_ONLY_POLICY)),
    ),
    min_size=15,
    max_size=30,
)
terms = st.builds("{}({})".format, st.sampled_from(["perm", "pperm"]), st.sampled_from(ASKED))
terms |= st.sampled_from(["entity(read)", "id(one)", "pid(me)", "inside()", "perm_above(Player)"])
locks = st.builds("{} or {}{} and {}".format, terms, st.sampled_from(["", "not "]), terms, terms)


def make(change, everyone, spelled):
    call, first, *rest = (spelled(part) if isinstance(part, str) else part for part in change)
    first = everyone[first] if isinstance(first, int) else first
    if call == "quell":
        first.db._quell = True
    elif call == "crown":
        first.is_superuser = True
        first.save()
    else:
        zone = {"zone": rest.pop()} if call in ("grant", "inherit") else {}
        with suppress(ValueError):  # a cycle, or what takes no zone
            getattr(permissions, call)(first, *(rest[:1] if call == "inherit" else rest), **zone)


@pytest.mark.django_db
@settings(max_examples=20)
@given(changes, st.lists(locks, min_size=2, max_size=2))
def test_the_set_answers_equal_asking_everyone(changes, some_locks):
    with scratch_game() as game, pytest.MonkeyPatch.context() as patch:
        quay, _keep = game.place("Quay", "quay"), game.place("Keep", "keep")
        accounts = [game.account() for _ in range(4)]
        characters = [account.create_character(key=f"C{account.id}")[0] for account in accounts]
        everyone = [*accounts, *characters, game.thing("imp", typeclass=evennia.DefaultCharacter)]
        characters[0].account = accounts[0]
        for character in characters[:3]:
            character.location = quay
        patch.setitem(providers, "lit", [lambda who, session: who.id % 2])
        patch.setattr(crowds, "_FEW", 0)
        cache.flush()

        def spelled(text):
            text = text.replace("(one)", f"({characters[2].id})")
            return text.replace(":me", f":{accounts[1].id}").replace("(me)", f"({accounts[3].id})")

        for change in changes:
            make(change, everyone, spelled)
        later = cache.time.time() + 2
        patch.setattr("time.time", lambda: later)

        def those(ask):
            return [keys.key_of(who) for who in everyone if ask(as_played(who))]

        read = finish(crowds.reading_everyone())
        for name in map(permissions.config.canonical, map(spelled, ASKED)):
            found = finish(who_passes.passing(read, name)).in_order()
            assert found == those(lambda who, name=name: who_passes._passes(name, who)), name
            found = finish(who_passes.passing(read, name, "quay")).in_order()
            assert found == those(lambda who, name=name: explain_in_zone(who, name, "quay")), name
        for locked in (game.thing("door", location=quay), characters[3]):
            for access_type, lock in zip(("open", "edit"), map(spelled, some_locks), strict=True):
                locked.locks.add(f"{access_type}:{lock}")
                found = list(map(keys.key_of, permissions.who_can(locked, access_type)))
                assert found == those(lambda who, o=locked, a=access_type: o.access(who, a)), lock
        characters[1].locks.add(f"examine:{spelled(some_locks[0])}")
        whole = crowds.People({a.id for a in accounts}, {o.id for o in everyone[4:]})
        for asker in (characters[0], accounts[1]):
            seen = who_passes.examinable_among(
                whole, asker, lambda who, a=asker: may_examine(who, a)
            )
            wanted = [keys.key_of(who) for who in everyone if may_examine(who, asker)]
            assert finish(seen).in_order() == wanted
        for rank in (1, 3):
            higher = {keys.key_of(who) for who in everyone if protected_rank(who) > rank}
            assert higher <= set(crowds.maybe_above(rank, whole.in_order()))
    cache.flush()


def test_asking_each_goes_in_slices_says_how_far_it_is_and_leaves_no_trace(game, monkeypatch):
    ids = crowd.populate(game, 100)
    dev, ada = crowd.cast(game).values()
    game.thing("wicket", locks="traverse:attr(strength)")
    ada.char.db.strength = 1
    monkeypatch.setattr(slices, "SLICE", 0)
    monkeypatch.setattr("permissions.commands.trying.FIRST_REPORT", 0)
    monkeypatch.setattr(cache, "MOST_ENTRIES", 50)
    ada("look")

    dev.send("perm/who wicket/traverse")
    assert re.search(phrases.UNDER_WAY, heard := dev.heard()) and "Ada" not in heard
    assert "You say" in ada("say I am served meanwhile")
    for _slice in range(100):
        reactor.runUntilCurrent()
    assert counted(dev.heard()) == (1, "Ada")
    loaded = [*AccountDB.get_all_cached_instances(), *ObjectDB.get_all_cached_instances()]
    assert [who for who in loaded if who.pk in ids] == []
    with CaptureQueriesContext(connection) as queries:
        assert ada.char.permissions.check("vote")
    assert len(queries) == 0


@pytest.mark.parametrize("how", ["another question", "leaving"])
def test_a_question_under_way_is_dropped(game, monkeypatch, how):
    crowd.populate(game, 100)
    dev = crowd.cast(game)["dev"]
    game.thing("wicket", locks="traverse:attr(strength)")
    monkeypatch.setattr(slices, "SLICE", 0)
    dev.send("perm/who wicket/traverse")
    if how == "leaving":
        dev("ooc")
    else:
        assert counted(dev("perm/who Developer")) == (1, "*dev (Dev)")
    for _slice in range(100):
        reactor.runUntilCurrent()
    assert dev.heard() == ""
