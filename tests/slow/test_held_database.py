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


def survives(client, line, reply):
    try:
        client.socket.sendall(line.encode() + b"\r\n")
        return "Traceback" not in client.expect(reply, timeout=4)
    except AssertionError:
        return False


def settle(owner):
    owner("py self.msg('sett' + 'led')", "settled")
    time.sleep(0.3)


def play(game):
    """The lines that worked under each hold."""
    survived = set()
    with game.running(), game.shell() as shell:
        owner = game.login()
        shell("from tests.support import holding")
        for hold in SHORT:
            for line, reply in WRITING:
                settle(owner)
                shell(f"holding.{hold}()")
                shell.send("holding.end(after=1)")
                if survives(owner, line, reply):
                    survived.add((f"{hold}, briefly", line))
                else:  # so that the next line finds the game as it expects
                    time.sleep(1)
                    survives(owner, line, reply)
                shell.result()
        for hold in LONG:
            for line, reply in READING:
                owner(line, reply)
            settle(owner)
            shell(f"holding.{hold}()")
            time.sleep(1.5)
            survived |= {(hold, line) for line, reply in READING if survives(owner, line, reply)}
            shell("holding.end()")
        if ENGINE != "sqlite3":
            shell(f"from django.db import transaction\nholding.begin(){WORK}")
            survived |= {
                ("working", line) for line, reply in WRITING if survives(owner, line, reply)
            }
            shell("transaction.set_rollback(True); holding.end()")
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
