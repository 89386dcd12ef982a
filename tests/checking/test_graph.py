"""The permission graph manual's examples, its recorded cases, and our additions to it."""

import json
import re
from datetime import timedelta
from pathlib import Path

import evennia
import pytest
from evennia.locks.lockhandler import check_lockstring

import permissions
from permissions.changing import changes
from permissions.core.facts import Change, Fact
from permissions.grants import expiry
from permissions.models import Assignment, Edge, LogEntry
from tests.wording import phrases

CASES = json.loads((Path(__file__).parents[1] / "cases/graph.json").read_text())["cases"]


def command(key, locks="cmd:graph()"):
    return evennia.Command(key=key, locks=locks)


@pytest.mark.parametrize("case", CASES)
def test_recorded_cases_through_real_locks(game, case):
    for holder, name in case["inherits"]:
        permissions.inherit(holder, name)
    for name, needed in case["depends"]:
        permissions.depend(name, needed)
    for check in case["checks"]:
        game.room.permissions.clear()
        game.room.permissions.add(check["holds"])
        game.room.locks.add("a:perm({node});b:graph({node})".format(**check))
        assert (
            game.room.access(game.room, "a") is game.room.access(game.room, "b") is check["allowed"]
        )


def test_a_higher_authority_reaches_a_lower_ones_command(game):
    user = game.account()
    permissions.inherit(f"user:{user.id}", "authority:3")
    permissions.inherit("authority:2", "command:foo")
    assert command("foo").access(user)
    assert user.permissions.check("Builder", f"user:{user.id}", require_all=True)
    assert not command("foo").access(game.account())


def test_a_second_edge_lends_a_command_to_a_low_rank(game):
    user = game.account("authority:1")
    permissions.inherit("authority:2", "command:foo")
    assert not command("foo").access(user)
    permissions.inherit(f"user:{user.id}", "command:foo")
    assert command("foo").access(user)


def test_either_a_rank_or_a_provider_opens_a_command(game):
    chat_admin, player = game.player("Ada"), game.player("Bob")
    chat_admin.session.protocol_flags["role"] = "admin"
    permissions.provide(
        "telegram:admin", lambda who, s: s and s.protocol_flags.get("role") == "admin"
    )
    permissions.inherit("authority:2", "command:foo")
    permissions.inherit("telegram:admin", "command:foo")
    assert command("foo").access(chat_admin.char)
    assert command("foo").access(game.account("Helper"))
    assert not command("foo").access(player.char)
    chat_admin.session.protocol_flags["role"] = "member"
    assert not command("foo").access(chat_admin.char)


def test_a_command_depends_on_the_command_it_calls(game):
    user = game.account("command:foo")
    permissions.depend("command:foo", "command:bar")
    assert not command("foo").access(user)
    user.permissions.add("command:bar")
    assert command("foo").access(user)


def test_a_command_depends_on_what_the_bot_can_do(game):
    able, user = [False], game.account("command:foo")
    permissions.provide("bot:channel.mute", lambda who, session: able[0])
    permissions.depend("command:foo", "bot:channel.mute")
    assert not command("foo").access(user)
    able[0] = True
    assert command("foo").access(user)


def test_all_providers_must_agree_and_one_that_raises_says_no(game, logged):
    permissions.provide("day", lambda who, session: True)
    assert game.room.permissions.check("day")
    permissions.provide("day", lambda who, session: 1 / 0)
    assert not game.room.permissions.check("day")
    assert "'day'" in logged[0]


def test_a_provided_name_is_never_conferred_and_leads_to_no_rank(game):
    early = game.account("sky:day", "sky:*")
    permissions.provide("sky:day", lambda who, session: who is game.room)
    assert not early.permissions.check("sky:day")
    for change in (
        lambda: permissions.grant(game.room, "sky:day"),
        lambda: permissions.inherit("a", "sky:day"),
        lambda: permissions.inherit("sky:day", "Builder"),
    ):
        with pytest.raises(ValueError, match=phrases.PROVIDED):
            change()
    permissions.inherit("sky:day", "group:a")
    permissions.inherit("group:a", "Builder")
    assert game.room.permissions.check("group:a")
    assert not game.room.permissions.check("Builder")


def test_client_names_come_from_the_connection_that_asks(game):
    ada, secure = game.player("Ada"), game.connect("telnet/ssl")
    secure.at_login(ada.account)
    secure.protocol_flags["GMCP"] = True
    assert check_lockstring(secure, "graph(client:ssl, client:gmcp)")
    assert not check_lockstring(ada.session, "perm(client:ssl) or perm(client:gmcp)")
    assert not ada.account.permissions.check("client:ssl")
    assert ada.account.permissions.check("client:telnet")


def test_a_denial_beats_any_grant_and_cuts_what_lies_only_behind_it(game):
    permissions.inherit("group:a", ["x", "y", "Builder"])
    puppet = game.puppet(game.account("Player", "y"))
    permissions.deny(puppet.account, "group:*")
    puppet.permissions.add("group:a")
    puppet.account.permissions.add("group:a")
    assert not puppet.permissions.check("group:a", "x", "Builder")
    assert puppet.permissions.check("y")
    puppet.account.db._quell = True
    assert not puppet.permissions.check("x")
    permissions.undeny(puppet.account, "group:*")
    assert puppet.permissions.check("x")


def test_a_wildcard_holds_the_groups_under_it(game):
    permissions.inherit("group:a", "forge:*")
    assert game.account("group:*").permissions.check("group:b", "forge:a:b", require_all=True)
    assert not game.account("group:*").permissions.check("forge", "group")


def test_a_puppets_group_never_lifts_it_above_its_account(game):
    permissions.inherit("group:staff", ["Admin", "tea"])
    permissions.inherit("Admin", "keys")
    permissions.inherit("Builder", "bricks")
    puppet = game.puppet(game.account("Builder"), "group:staff")
    for quelled in (False, True):
        puppet.account.db._quell = quelled
        assert puppet.permissions.check("Builder", "tea", "bricks", require_all=True)
        assert not puppet.permissions.check("Admin", "keys")


def test_the_clock_alone_ends_grants_and_denials(game, clock):
    user = game.account("b")
    permissions.grant(user, ["a", "Builder"], timedelta(hours=2))
    permissions.deny(user, "b", "1h")
    assert [user.permissions.check(n) for n in ("a", "Builder", "b")] == [True, True, False]
    assert user.permissions.all() == ["b"]
    clock(3600)
    assert [user.permissions.check(n) for n in ("a", "Builder", "b")] == [True, True, True]
    clock(3600)
    assert [user.permissions.check(n) for n in ("a", "Builder", "b")] == [False, False, True]


def test_a_timed_grant_never_shortens_a_permanent_one(game, clock):
    user = game.account("a")
    assert not permissions.grant(user, "a", "1m")
    permissions.grant(user, "b", "1m")
    permissions.grant(user, "b")
    clock(61)
    assert user.permissions.check("a", "b", require_all=True)
    assert not Assignment.objects.exists()


def test_an_online_holder_is_told_once_when_time_runs_out(game, clock):
    ada = game.player("Ada")
    permissions.grant(ada.account, "smith", "1m")
    permissions.deny(ada.char, "command:say", "2m")
    for ended in (["smith"], ["say"], []):
        clock(60)
        expiry.sweep()
        told = ada.screen()
        assert re.findall("smith|say", told) == ended
        assert len(told.splitlines()) == len(ended)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda who: permissions.inherit("c", ["d", "a"]), f"{phrases.CIRCLE}: c > a > b > c"),
        (lambda who: permissions.inherit("a", "A"), f"{phrases.CIRCLE}: a > a"),
        (lambda who: permissions.inherit("Player", "Helper"), "Player > Helper > Player"),
        (lambda who: permissions.inherit("a:*", "d"), "wildcard"),
        (lambda who: permissions.inherit("a", "user:1"), phrases.BUILT_IN),
        (lambda who: permissions.depend("Builder", "d"), "rank.*depend"),
        (lambda who: permissions.grant(who, ["d", "*"]), "prefix"),
        (lambda who: permissions.grant(who, "authority:*"), phrases.BUILT_IN),
        (lambda who: permissions.grant(who, "d", "soon"), "soon.*duration"),
        (lambda who: permissions.grant("tommy", "d"), "object.*tommy"),
        (lambda who: permissions.grant(who, "d", reason="x" * 1001), "reason"),
        (lambda who: permissions.deny(who, ["d", "Builders"]), "Builder.*rank"),
    ],
)
def test_bad_input_names_its_cause_and_changes_nothing(game, change, cause):
    permissions.inherit("a", "b")
    permissions.inherit("b", "c")
    who = game.account("a")
    before = LogEntry.objects.count()
    with pytest.raises(ValueError, match=cause):
        change(who)
    assert (LogEntry.objects.count(), Edge.objects.count()) == (before, 2)
    assert who.permissions.check("c")
    assert not who.permissions.check("d")


def test_declaring_an_edge_again_changes_and_logs_nothing(game):
    assert permissions.inherit("Builders", "a")
    assert not permissions.inherit("authority:3", "A")
    assert LogEntry.objects.count() == 1


def test_edges_survive_a_respelled_hierarchy(game, settings):
    permissions.inherit("Builder", "a")
    settings.PERMISSION_HIERARCHY = ["Players", "Builders"]
    builder = game.account("Builder")
    assert builder.permissions.check("a")
    permissions.uninherit("Builder", "a")
    assert not builder.permissions.check("a")


def test_chains_ten_thousand_deep(game):
    owner = game.player("Owner", superuser=True)
    Edge.objects.bulk_create(
        Edge(kind=kind, source=f"n{i}", target=f"n{i + 1}")
        for kind in ("inherit", "depend")
        for i in range(10_000)
    )
    changes.apply([Change(Fact("inherit", f"m{i}", "n0"), True) for i in range(201)])
    assert game.account("m0").permissions.check("n0", "n10000", require_all=True)
    with pytest.raises(ValueError, match=rf"{phrases.CIRCLE}: n10000 > n0 > .* \.\.\. "):
        permissions.inherit("n10000", "n0")
    assert "n5" in owner("permgraph m0")


def test_many_that_ran_out_together_are_swept_in_a_few_queries(game, django_assert_max_num_queries):
    rows = [Assignment(owner=f"object:{9000 + n}", name="event", expires=1) for n in range(700)]
    Assignment.objects.bulk_create(rows)
    with django_assert_max_num_queries(15):
        expiry.sweep()
    assert Assignment.objects.count() == 200
