"""Several processes on one database, and what goes wrong with them."""

import json
import os
import time

import pytest

pytestmark = [pytest.mark.server, pytest.mark.thorough, pytest.mark.xdist_group("processes")]


CHECK = "puppet.permissions.check('key')"
CHANGES = {
    "grant": ("account.permissions.add('key')", "account.permissions.clear()", CHECK),
    "timed grant": (
        "permissions.grant(puppet, 'key', '1h')",
        "permissions.deny(account, 'key')",
        CHECK,
    ),
    "edge": ("permissions.inherit(user, 'key')", "permissions.uninherit(user, 'key')", CHECK),
    "title": (
        "permissions.set_titles(f'g{account.id}', ['a', 'b'])\n"
        "permissions.inherit(f'group:g{account.id}:a', 'key')\n"
        "permissions.grant(account, f'group:g{account.id}:b')",
        "permissions.set_titles(f'g{account.id}', ['b', 'a'])",
        CHECK,
    ),
    "quell": ("account.permissions.add('key')", "account.db._quell = True", CHECK),
    "superuser": (
        "account.is_superuser = True; account.save()",
        "account.is_superuser = False; account.save()",
        CHECK,
    ),
    "policy": (
        "permissions.set_policy(user, permissions.USER_POLICY)",
        "permissions.set_policy(user, None)",
        "puppet.permissions.check_entity(puppet, 'read')",
    ),
    "zone": (
        "permissions.set_policy(user, {'entities': {'area_ids': {'harbour': True}}})",
        "puppet.tags.clear()",
        "puppet.permissions.check_entity(puppet, 'read')",
    ),
    "rule": (
        "permissions.add_rule('all', [user], ['object'], ['view'])",
        "permissions.remove_rule('all')",
        "puppet.permissions.check_object(puppet, 'view')",
    ),
}


@pytest.mark.parametrize("kind", CHANGES)
def test_another_processs_change_is_seen_by_any_check_a_second_later(both, kind):
    (shell, server), (give, take, check) = both, CHANGES[kind]
    assert server(check) is False
    shell(give)
    server(f"wait_until(lambda: {check})")
    shell(take)
    time.sleep(1)
    assert server(check) is False


RACES = {
    **CHANGES,
    "quell, by a rank": (
        "account.permissions.add('Builder'); account.attributes.remove('_quell')",
        "account.db._quell = True",
        "puppet.permissions.check('Builder')",
    ),
    "quell, in a lock": (
        "account.permissions.add('Builder'); account.attributes.remove('_quell')",
        "account.db._quell = True",
        "puppet.locks.check_lockstring(puppet, 'perm(Builder)')",
    ),
    "quell": (CHANGES["quell"][0] + "; del account.db._quell", *CHANGES["quell"][1:]),
    "timed grant": (
        "permissions.undeny(account, 'key'); permissions.grant(puppet, 'key', '1h')",
        *CHANGES["timed grant"][1:],
    ),
    "zone": (CHANGES["zone"][0] + "; puppet.tags.add('harbour', 'zone')", *CHANGES["zone"][1:]),
    "a room's zone": (
        "permissions.set_policy(user, {'entities': {'area_ids': {'harbour': True}}});"
        "room.tags.add('harbour', 'zone')",
        "room.tags.remove('harbour', 'zone')",
        "puppet.permissions.check_entity(crate, 'read')",
    ),
    "a thing's own zone": (
        "permissions.set_policy(user, {'entities': {'area_ids': {'harbour': True}}});"
        "room.tags.add('harbour', 'zone'); crate.tags.clear()",
        "crate.tags.add('keep', 'zone')",
        "puppet.permissions.check_entity(crate, 'read')",
    ),
    "a player's character": (
        "permissions.set_policy(user, {'entities': {'area_ids': {'harbour': True}}});"
        "room.tags.add('harbour', 'zone'); account.db._playable_characters = []",
        "account.db._playable_characters = [crate]",
        "puppet.permissions.check_entity(crate, 'read')",
    ),
    "a constraint's tag": (
        "permissions.add_rule(user, [user], ['object'], ['view'], {'location__tag__zone': 'a'});"
        "room.tags.add('a', 'zone')",
        "room.tags.clear()",
        "puppet.permissions.check_object(crate, 'view')",
    ),
}


@pytest.mark.parametrize("kind", RACES)
def test_a_change_during_any_query_of_a_cold_check_is_never_kept_out(both, kind):
    server, (give, take, check) = both[1], RACES[kind]
    server("room = evennia.create_object(evennia.DefaultRoom, 'room', nohome=True)")
    server("crate = evennia.create_object(key='crate', location=room, nohome=True)")
    server(f"def give(): {give}\ndef take(): {take}")
    tried, stale = server(f"held_up_at_each_query(lambda: {check}, give, take)")
    assert stale == []
    assert tried >= 12


def test_a_fixture_loaded_by_another_process_is_seen(both, tmp_path):
    shell, server = both
    server("account.permissions.add('key')")
    assert server(CHECK) is True
    denial = {"owner": f"account:{shell('account.id')}", "name": "key", "denial": True}
    (tmp_path / "rows.json").write_text(
        json.dumps([{"model": "permissions.assignment", "fields": denial}])
    )
    shell(f"call_command('loaddata', {str(tmp_path / 'rows.json')!r}, verbosity=0)")
    time.sleep(1)
    assert server(CHECK) is False


def test_a_save_does_not_undo_another_processs_change_of_status(both):
    shell, server = both
    for status in (True, False):
        shell(f"account.is_superuser = {status}; account.save()")
        server(f"wait_until(lambda: account.is_superuser is {status})")
        server("account.save()")
        assert (
            shell("evennia.AccountDB.objects.filter(pk=account.pk, is_superuser=True).exists()")
            is status
        )


def test_a_status_written_in_bulk_can_be_taken_by_another_process(both):
    shell, server = both
    server("account.is_superuser = True")
    server("evennia.AccountDB.objects.bulk_update([account], ['is_superuser'])")
    assert server(CHECK) is True
    shell("evennia.AccountDB.objects.filter(pk=account.pk).update(is_superuser=False)")
    time.sleep(1)
    assert server(f"[account.is_superuser, {CHECK}]") == [False, False]


def test_warm_checks_make_no_query_while_others_are_changed(both):
    shell, server = both
    time.sleep(0.5)
    server(CHECK)
    shell("other = evennia.create_object(key='other', nohome=True)")
    server.send(f"queries_during(lambda: {CHECK}, 1.5)")
    shell("[other.permissions.add(f'name{n}') for n in range(5)]")
    assert server.result() == []


def test_without_the_database_old_answers_last_a_second_and_then_locks_deny(both):
    shell, server = both
    server("account.permissions.add('key'); puppet.locks.add('a:perm(key);b:not perm(ban)')")
    assert server("[puppet.access(puppet, a) for a in 'ab']") == [True, True]
    shell("connection.cursor().execute('ALTER TABLE permissions_notice RENAME TO away')")
    try:
        time.sleep(1)
        assert server("[puppet.access(puppet, a) for a in 'ab']") == [False, False]
        with pytest.raises(AssertionError, match=r"django\.db\.utils\."):
            server(CHECK)
    finally:
        shell("connection.cursor().execute('ALTER TABLE away RENAME TO permissions_notice')")
    assert server(CHECK) is True


def test_an_ordinary_tag_needs_none_of_our_tables(both):
    shell, server = both
    server("puppet.permissions.check('key'), puppet.tags.add('heavy')")
    shell("connection.cursor().execute('ALTER TABLE permissions_notice RENAME TO away')")
    try:
        time.sleep(1)
        assert server("puppet.tags.remove('heavy') or puppet.tags.has('heavy')") is False
    finally:
        shell("connection.cursor().execute('ALTER TABLE away RENAME TO permissions_notice')")
    assert server(CHECK) is False


def test_a_check_waits_for_the_reconnection_that_ends_an_outage(both):
    assert both[1]("check_while_reconnecting(account)") is True


@pytest.mark.skipif(not hasattr(os, "fork"), reason="it needs fork")
@pytest.mark.parametrize(
    "change",
    [
        "permissions.grant(account, ['a', 'b'])",
        r"import_text('{format: 1, inherits: {k: l}, accounts: {%s: {grants: m}}}' % account.key)",
    ],
    ids=["a list", "an import"],
)
def test_a_killed_process_leaves_all_or_nothing_and_a_log_that_agrees(both, change):
    *killed, finished = both[0](f"killed_at_each_query(lambda: {change})")
    before_the_commit = killed.count([False, 0])
    assert before_the_commit > 8
    assert killed[before_the_commit:] == [finished] * (len(killed) - before_the_commit)
    assert finished == [True, 2]


def test_two_halves_of_a_cycle_cannot_both_succeed(pair):
    for turn in range(15):
        moment = time.time() + 0.05
        pair[0].send(f"link_at({moment}, 'a{turn}', 'b{turn}')")
        pair[1].send(f"link_at({moment}, 'b{turn}', 'a{turn}')")
        assert sorted(process.result() for process in pair) == [False, True]


def test_threads_writing_never_make_the_reactors_answer_wrong(pair):
    pair[1]("[setup(name) for name in ('one', 'two', 'three')]")
    judged, wrong = pair[1]("check_while_threads_write(['one', 'two', 'three'], 25)")
    assert wrong == []
    assert judged > 100


def test_a_lock_that_another_process_edits_puts_its_name_in_use(both):
    shell, server = both
    server("from permissions.checking.vocabulary import unused_among")
    unused = "bool(unused_among([f'group:e{account.id}']))"
    assert server(unused) is True
    shell("puppet.locks.add(f'open:perm(group:e{account.id})')")
    server(f"wait_until(lambda: not {unused})")
