"""Longer runs of undone and of refused changes. RANDOM_SEEDS says how many of each."""

import os

import pytest

from tests.support.refused_changes import refuse_at_random
from tests.support.undone_changes import undo_at_random

SEEDS = range(100, 100 + int(os.environ.get("RANDOM_SEEDS", "4")))

pytestmark = [pytest.mark.django_db, pytest.mark.parametrize("seed", SEEDS)]


def test_any_changes_are_undone_whoever_has_gone_since(seed):
    assert len(set(undo_at_random(seed, 60))) > 12


def test_whatever_its_hooks_did_a_refused_change_leaves_nothing(seed):
    assert len(set(refuse_at_random(seed, rounds=16, count=12))) > 30
