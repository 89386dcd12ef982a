"""Longer runs of undone and of refused changes."""

import pytest

from tests.support.refused_changes import refuse_at_random
from tests.support.undone_changes import LINES, undo_at_random

pytestmark = pytest.mark.django_db


def test_any_changes_are_undone_whoever_has_gone_since():
    assert {line for seed in range(100, 115) for line in undo_at_random(seed, 60)} == set(LINES)


@pytest.mark.parametrize("seed", range(100, 110))
def test_whatever_its_hooks_did_a_refused_change_leaves_nothing(seed):
    assert len(set(refuse_at_random(seed, rounds=16, count=12))) > 30
