"""What the processes of `test_processes.py` run."""

import itertools
import os
import signal
import threading
import time

import evennia
from django.db import connection, transaction
from evennia import AccountDB, create_account, create_object
from evennia.utils.idmapper.models import flush_cache

import permissions
from permissions.files import documents, exporting, importing
from permissions.models import LogEntry
from permissions.storage import cache, outages, writes


def setup(name):
    account = create_account(name, None, None, permissions=["Player"])
    puppet = create_object(key=name, nohome=True, tags=[("harbour", "zone")])
    puppet.account = account
    return puppet.id


def wait_until(condition, seconds=10):
    """When it first held."""
    deadline = time.time() + seconds
    while not condition():
        assert time.time() < deadline, "it never came true"
        time.sleep(0.005)
    return time.time()


def queries_during(check, seconds):
    made, deadline = [], time.time() + seconds
    with connection.execute_wrapper(lambda run, sql, *rest: made.append(sql) or run(sql, *rest)):
        while time.time() < deadline:
            check()
            time.sleep(0.01)
    return made


def killed_at_each_query(change):
    """For a process killed at its first query, its second and so on: what is left of `change`."""
    start, outcomes = (exporting.export(), LogEntry.objects.count()), []
    for fatal in itertools.count():
        connection.close()
        if not (child := os.fork()):
            left = itertools.count(fatal, -1)

            def count_down(run, *args, left=left):
                if not next(left):
                    os.kill(os.getpid(), signal.SIGKILL)
                return run(*args)

            with connection.execute_wrapper(count_down):
                change()
            os._exit(0)
        finished = os.waitpid(child, 0)[1] == 0
        outcomes.append([exporting.export() != start[0], LogEntry.objects.count() - start[1]])
        if finished:
            break
    return outcomes


def check_while_reconnecting(account):
    """The lease has run out, and the poller's next reading takes a moment to start."""
    poller, is_connecting = cache.poller, threading.Event()

    def slowly():
        del poller._renew
        poller._read_at = 0
        outages.failed("notices", "it is away")
        is_connecting.set()
        time.sleep(0.02)
        poller._renew()

    assert account.permissions.check("Player")  # which starts the poller
    poller._renew = slowly
    assert is_connecting.wait(10)
    try:
        cache.local.cache.refresh()
        return account.permissions.check("Player")
    finally:
        outages.ended()


def import_text(text):
    importing.import_document(documents.parse(text))


def link_at(moment, holder, name):
    time.sleep(max(0, moment - time.time()))
    try:
        return permissions.inherit(holder, name)
    except ValueError:
        return False


def check_while_threads_write(names, rounds):
    """Returns how many answers could be judged, and the wrong ones."""
    accounts = {name: AccountDB.objects.get(username=name) for name in names}
    states, wrong = dict.fromkeys(names, (0, False)), []

    def write(name):
        account, group = accounts[name], f"group:{name}"
        try:
            permissions.grant(account, group)
            for turn in range(1, rounds):
                states[name] = None
                with transaction.atomic():
                    if turn % 4 < 2:
                        (permissions.grant if turn % 2 else permissions.revoke)(account, "key")
                    else:
                        (permissions.inherit if turn % 2 else permissions.uninherit)(group, "key")
                    if not turn % 2:
                        permissions.revoke(account, "key")
                        permissions.uninherit(group, "key")
                states[name] = (turn, bool(turn % 2))
                with transaction.atomic():
                    permissions.grant(account, "ghost")
                    assert account.permissions.check("ghost")
                    time.sleep(0.002)
                    transaction.set_rollback(True)
                time.sleep(0.01)
        except Exception as error:
            wrong.append(repr(error))
        finally:
            connection.close()

    threads, judged = [threading.Thread(target=write, args=[name]) for name in names], 0
    for thread in threads:
        thread.start()
    while any(thread.is_alive() for thread in threads):
        for name, account in accounts.items():
            state, answer = states[name], account.permissions.check("key")
            if state and state == states[name]:
                judged += 1
                wrong += [[name, state]] if answer is not state[1] else []
            wrong += [[name, "ghost"]] if account.permissions.check("ghost") else []
        time.sleep(0.0005)
    flush_cache()
    return judged, wrong[:5]


def as_the_server():
    """From now on this thread counts as the one that serves players. Returns its log."""
    lines = []
    outages.is_serving = writes.is_serving = lambda: True
    evennia.logger.log_err = evennia.logger.log_trace = lambda text="": lines.append(text)
    return lines


def held_up_at_each_query(check, give, take):
    """Take it away at a cold check's first query, before and after; then at its second, and so on.

    Returns how many interleavings were tried, and those after which the check still passed.
    """

    def elsewhere(action):
        def work():
            try:
                action()
            finally:
                connection.close()

        (thread := threading.Thread(target=work)).start()
        thread.join()

    stale = []
    for moment in range(100):
        elsewhere(give)
        assert check()
        cache.local.cache.forget(["*"])
        moments = itertools.count(-moment)

        def hold_up(run, *args, moments=moments):
            if not next(moments):
                elsewhere(take)
            result = run(*args)
            if not next(moments):
                cursor = args[-1]["cursor"]
                cursor.cursor = _Fetched(cursor.cursor)  # or SQLite's writer would wait
                elsewhere(take)
            return result

        with connection.execute_wrapper(hold_up):
            check()
        if next(moments) <= 0:
            elsewhere(take)
            return moment, stale
        if check() or check():
            stale.append(moment)
    raise AssertionError("the check makes queries without end")


class _Fetched:
    def __init__(self, cursor):
        self.rows, self.close = list(cursor.fetchall()), cursor.close

    def fetchall(self, size=None):
        rows, self.rows = self.rows, []
        return rows if rows or connection.vendor != "mysql" else ()

    fetchmany = fetchall
