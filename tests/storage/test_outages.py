"""While another process holds the database, or it is away."""

import time
from contextlib import suppress

import pytest

from tests.support.databases import ENGINE
from tests.wording import phrases

pytestmark = [pytest.mark.thorough, pytest.mark.server, pytest.mark.xdist_group("processes")]
on_a_server = pytest.mark.skipif(ENGINE == "sqlite3", reason="SQLite has one writer, and no server")

CHECK = "puppet.permissions.check('key')"
LOCK = "puppet.access(puppet, 'open')"


@pytest.fixture
def held(both):
    shell, server = both
    server("log = as_the_server(); account.permissions.add('key')")
    server("puppet.locks.add('open:perm(key)')")
    assert server(LOCK) is True
    time.sleep(0.6)  # until those changes have been read back
    yield both
    shell("holding.end()")
    server(f"wait_until(lambda: {LOCK} or puppet.access(puppet, 'view'))")
    server("puppet.permissions.reset_cache(); puppet.permissions.check('read again')")


WRITES = {
    "an account's save": "account.save()",
    "a tag": "puppet.tags.add('puppeted', category='account')",
    "a tag's removal": "puppet.tags.remove('harbour', category='zone')",
    "quelling": "account.db._quell = True",
    "unquelling": "account.attributes.remove('_quell')",
    "the characters": "account.db._playable_characters = [puppet]",
    "a grant": "puppet.permissions.add('smith')",
    "a check and then a write": """
        puppet.permissions.reset_cache()
        with transaction.atomic():
            assert puppet.permissions.check('Player')
            puppet.key = 'renamed'
    """,
    "other reads of ours and then a write": """
        with transaction.atomic():
            permissions.get_label('a'), permissions.get_policy('a')
            puppet.permissions.check_entity('door.vault', 'read')
            puppet.key = 'renamed'
    """,
    "a guarded change": """
        with permissions.guarded(permissions.Context(), 'change', puppet):
            with transaction.atomic():
                puppet.db.desc = 'new'
    """,
}


@pytest.mark.parametrize("write", WRITES)
def test_a_write_waits_for_another_writer_as_in_evennia(both, write):
    shell, server = both
    server("account.db._quell = False; account.db._playable_characters = []")
    server("evennia.create_object(key='x', nohome=True, tags=[('puppeted', 'account')])")
    shell("holding.against_writers()")
    shell.send("holding.end(after=0.4)")
    try:
        server(WRITES[write])
    finally:
        shell.result()


def test_what_writes_nothing_waits_for_no_writer(held):
    shell, server = held
    shell("holding.against_writers()")
    server("puppet.permissions.remove('absent')")
    server("""
        with permissions.guarded(permissions.Context(), 'view', puppet):
            puppet.db.desc
    """)


def test_a_check_leaves_no_lock_in_someone_elses_transaction(held):
    shell, server = held
    server(f"holding.begin(); account.permissions.reset_cache(); {CHECK}")
    try:
        shell("puppet.db.written = True")
    finally:
        server("holding.end()")


@pytest.mark.skipif(ENGINE == "mysql", reason="nothing there can be read past a table lock")
def test_under_an_exclusive_lock_warm_answers_go_on_and_cold_ones_deny(held):
    shell, server = held
    shell("holding.exclusively()")
    time.sleep(1.2)
    assert server(f"[{LOCK}, log]") == [True, []]
    server("account.permissions.reset_cache()")
    assert server(f"[{LOCK} for _ in range(200)]") == [False] * 200  # only the first one waits
    assert len(server("log")) == 1
    shell("holding.end()")
    server("wait_until(lambda: not outages.is_under_way())")  # so the next lock is waited for
    assert server(LOCK) is True


def test_a_change_just_before_the_lock_is_not_hidden_by_it(held):
    shell, server = held
    shell("account.permissions.remove('key'); holding.exclusively()")
    time.sleep(1)
    assert server(f"[{LOCK} for _ in range(200)]") == [False] * 200
    assert len(server("log")) <= 1


LONG_TRANSACTIONS = {
    "tagging a zone": "other.tags.add('keep', category='zone')",
    "giving a name": "other.permissions.add('smith'); account.permissions.add('other')",
    "creating an account": "setup('slowly_made')",
    "giving what is held": "account.permissions.add('key')",
    "adding an edge": "permissions.inherit('slow', 'edge')",
}


@on_a_server
@pytest.mark.parametrize("work", LONG_TRANSACTIONS)
def test_someone_elses_open_transaction_holds_up_nothing_else(held, work):
    shell, server = held
    shell("other = evennia.create_object(key='other', nohome=True)")
    shell(f"holding.begin(); {LONG_TRANSACTIONS[work]}")
    server("account.db._quell = True; del account.db._quell; puppet.tags.add('a', 'zone')")
    server("puppet.permissions.add(['a', 'b', 'c', 'd']); puppet.permissions.clear()")
    server("account.permissions.add('key'); permissions.deny(account, ['b', 'c', 'd'], '1h')")
    server(f"setup('beside_{len(work)}_{work[0]}'); permissions.set_label('a', user)")


@on_a_server
def test_an_edge_waits_briefly_for_another_edge_and_is_then_refused(held):
    shell, server = held
    shell("holding.begin(); permissions.inherit('one half', 'other half')")
    with pytest.raises(AssertionError, match="OperationalError"):
        server("permissions.inherit('other half', 'one half')")
    shell("holding.end()")
    with pytest.raises(AssertionError, match=phrases.CIRCLE):
        server("permissions.inherit('other half', 'one half')")


@on_a_server
@pytest.mark.parametrize("reader_gives_up", [False, True])
def test_a_notice_that_commits_after_a_later_one_is_heard(held, reader_gives_up):
    shell, server = held
    shell("from permissions.storage import notices")
    server("from permissions.storage import notices")
    shell(f"notices._SLOW = {0 if reader_gives_up else 99}")
    server(f"notices._LONGEST = {0 if reader_gives_up else 99}")
    try:
        shell("holding.begin(); account.permissions.remove('key')")
        server("setup(f'later{account.id}')")
        time.sleep(0.7)
        assert server(CHECK) is True
        shell("holding.end()")
        time.sleep(1)
        assert server(CHECK) is False
    finally:
        shell("notices._SLOW = 1.0")
        server("notices._LONGEST = 600.0")


@on_a_server
@pytest.mark.parametrize("pause", [0, 1.2])
def test_after_a_dropped_connection_answers_resume_with_one_line_logged(held, pause):
    shell, server = held
    shell("holding.drop_other_connections()")
    time.sleep(pause)
    assert server(f"account.permissions.reset_cache() or {LOCK}") is True
    time.sleep(1)
    server("account.db.evennias_own = 'write'")
    assert len(server("log")) == 1


CHANGES = {
    "a denial": "permissions.deny(account, 'action:speak', '1h')",
    "one that reads first": "permissions.set_policy(f'*{account.key}', {'entities': True})",
    "a grant": "account.permissions.add('smith')",
    "one of Evennia's": "account.save()",
}


@on_a_server
@pytest.mark.parametrize("change", CHANGES)
def test_after_its_one_connection_is_ended_the_next_try_works(held, change):
    """The poller keeps its own, so no outage is noticed and every check stays warm."""
    shell, server = held
    shell(f"holding.drop_connection({server('holding.connection_id()')})")
    with suppress(AssertionError):
        server(CHANGES[change])
    server(CHANGES[change])
    assert server(f"[connection.is_usable(), {LOCK}]") == [True, True]


@on_a_server
def test_the_rest_of_a_transaction_is_not_written_on_a_new_connection(held):
    shell, server = held
    number = server("holding.connection_id()")
    server("holding.begin(); account.permissions.add('first')")
    shell(f"holding.drop_connection({number})")
    for _try in range(2):
        with pytest.raises(AssertionError, match="Error"):
            server("account.permissions.add('second')")
    with suppress(AssertionError):  # its commit fails, unless Django has rolled it back already
        server("holding.end()")
    assert server("account.permissions.check('first', 'second')") is False


def test_emptied_notices_do_not_leave_a_reader_deaf(held):
    shell, server = held
    shell("""
        from django.core.management.color import no_style
        emptied = connection.ops.sql_flush(no_style(), ['permissions_notice'], reset_sequences=True)
        connection.ops.execute_sql_flush(emptied)
        account.permissions.remove('key')
    """)
    time.sleep(1)
    assert server(CHECK) is False
