"""An edit of a large policy is logged at its own size, and undone like any other."""

import json

import pytest

import permissions
from permissions import signals
from permissions.changing.batches import together
from permissions.models import LogEntry, Policy
from permissions.policies import actions
from permissions.running.actions import Actor
from tests.support.outcomes import last_entry

LARGE = {"entities": {"entity_ids": {f"thing.n{n}": {"read": True} for n in range(500)}}}
EDITS = ["allow Player = area quay read", "allow Player = entity thing.n7 edit"]
EDITS += ["remove Player = entity thing.n7"]


@pytest.fixture
def dev(game):
    permissions.set_policy("Player", LARGE)
    dev = game.player("Dev", "Developer")
    dev.session.protocol_flags["SCREENHEIGHT"] = {0: 1000}
    return dev


@pytest.mark.parametrize("edit", EDITS)
def test_an_edit_logs_little_and_can_be_undone_and_redone(dev, edit):
    dev(f"permpolicy/{edit}")
    entry, edited = last_entry(), permissions.get_policy("Player")
    assert edited != LARGE and len(json.dumps([entry.before, entry.after])) < 300
    permissions.undo(entry)
    assert permissions.get_policy("Player") == LARGE
    permissions.undo(last_entry())
    assert permissions.get_policy("Player") == edited


def test_edits_are_undone_from_the_last_and_no_other_way(dev):
    numbers = []
    for edit in EDITS:
        dev(f"permpolicy/{edit}")
        numbers.append(last_entry().pk)
    dev.refused(f"perm/undo {numbers[0]}", str(numbers[-1]))
    for number in reversed(numbers):
        dev(f"perm/undo {number}")
    assert permissions.get_policy("Player") == LARGE


def test_edits_that_were_made_together_are_undone_together(dev):
    with together():
        for id_ in ("thing.n1", "thing.other"):
            actions.allow(Actor(None), "Player", "entity_ids", id_, ["edit"], "")
    permissions.undo(last_entry())
    assert permissions.get_policy("Player") == LARGE


def test_an_entry_that_was_changed_without_the_log_is_not_overwritten(dev):
    dev(f"permpolicy/{EDITS[1]}")
    Policy.objects.update(data={"entities": {"entity_ids": {"thing.n7": True}}})
    dev.refused("perm/undo", "without a log entry")


def test_the_signal_has_the_whole_policy(dev, django_capture_on_commit_callbacks):
    heard = []

    def listener(entries, **kwargs):
        heard.extend(entries)

    signals.changed.connect(listener, LogEntry)
    try:
        with django_capture_on_commit_callbacks(execute=True):
            dev(f"permpolicy/{EDITS[0]}")
    finally:
        signals.changed.disconnect(listener, LogEntry)
    assert [(e.before, e.after) for e in heard] == [(LARGE, permissions.get_policy("Player"))]


@pytest.mark.parametrize("broken", [["a list"], {"entities": 5}, {"entities": {"all": False}}])
def test_a_policy_that_was_stored_broken_can_be_replaced_and_its_log_read(dev, broken):
    Policy.objects.update(data=broken)
    assert "all: read" in dev("permpolicy/set Player = read-only")
    assert "now allows all: read" in dev("perm/log Player")
