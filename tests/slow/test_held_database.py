"""Everyday play on a real server while another process holds the database.

Each line is played in plain Evennia first. What works there must work with the app.
"""

import time

import pytest

from tests.support.databases import ENGINE, scratch_database
from tests.support.fresh import INSTALL, FreshGame

SAVE = "py self.account.save(); self.msg('sav' + 'ed')"
WRITING = [
    ("ooc", "You go OOC"),
    ("ic", "You become"),
    ("quell", "Quelling"),
    ("unquell", "restored"),
    (SAVE, "saved"),
    ("get stone", "You pick up"),
    ("drop stone", "You drop"),
    ("tag stone = harbour:zone", "Added tag"),
    ("tag/del stone = harbour:zone", "Removed tag"),
    ("perm stone = smith", "given to"),
    ("perm/del stone = smith", "removed from"),
    ("create/drop pebble", "You create"),
    ("destroy/force pebble", "was destroyed"),
]
READING = [("say hello", "You say"), ("pose bows", "bows"), ("inventory", "not carrying")]

# The short ones end before Evennia gives up, and the long ones only when the lines are played.
SHORT = ["reading", "writing", "against_writers", "exclusively"]
LONG = SHORT if ENGINE != "mysql" else SHORT[:-1]
WORK = """
other = evennia.create_object(key="other", nohome=True, permissions=["smith", "other"])
other.tags.add("keep", category="zone")
evennia.AccountDB.objects.get(pk=1).permissions.add("slowly")
"""


def survives(owner, line, reply, timeout=30):
    """The second line shows when the first is over."""
    for typed in (line, "py self.msg('sett' + 'led')"):
        time.sleep(0.02)  # under the Portal's limit of commands a second
        owner.socket.sendall(typed.encode() + b"\r\n")
    said = owner.expect("settled", timeout)
    return reply in said and "Traceback" not in said


def play(game):
    """The lines that worked under each hold."""
    survived = set()

    def attempt(hold, line, reply, timeout=30):
        if worked := survives(owner, line, reply, timeout):
            survived.add((hold, line))
        return worked

    with game.running(), game.shell() as shell:
        owner = game.login()
        shell("from tests.support import holding")
        for hold in SHORT:
            for line, reply in WRITING:
                time.sleep(0.3)
                shell(f"holding.{hold}()")
                shell.send("holding.end(after=0.7)")
                worked = attempt(f"{hold}, briefly", line, reply)
                shell.result()
                if not worked:  # so that the next line finds the game as it expects
                    survives(owner, line, reply)
        for hold in LONG:
            assert all(survives(owner, line, reply) for line, reply in READING)
            time.sleep(1)
            shell(f"holding.{hold}()")
            time.sleep(1.5)
            for line, reply in READING:
                attempt(hold, line, reply)
            shell("holding.end()")
        for line, reply in WRITING if ENGINE != "sqlite3" else ():
            shell(f"from django.db import transaction\nholding.begin(){WORK}")
            try:
                attempt("working", line, reply, timeout=10)
                is_waiting = False
            except AssertionError:  # for that transaction, which would never end
                is_waiting = True
            shell("transaction.set_rollback(True); holding.end()")
            shell("evennia.utils.idmapper.models.flush_cache()")
            if is_waiting:
                owner.expect("settled")
        owner.close()
    return survived


@pytest.mark.parametrize("journal_mode", ["delete", "wal"] if ENGINE == "sqlite3" else [None])
def test_nothing_fails_that_plain_evennia_survives(tmp_path, journal_mode):
    with scratch_database(tmp_path) as database:
        game = FreshGame(tmp_path)
        game.configure(f"DATABASES = {{'default': {database!r}}}\nIDLE_TIMEOUT = -1\n")
        game.set_up()
        with game.shell() as shell:
            shell("from tests.support import holding")
            if journal_mode:
                shell(f"holding.sql('PRAGMA journal_mode = {journal_mode}')")
            shell("evennia.create_object(key='stone', location=evennia.search_object('#2')[0])")
        plain = play(game)
        game.configure(INSTALL)
        game.evennia("migrate")
        ours = play(game)
    assert plain - ours == set()
    assert {("writing, briefly", line) for line in ("quell", "unquell", SAVE)} <= plain
    assert {(hold, "say hello") for hold in LONG} <= plain
