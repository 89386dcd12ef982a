import pytest

from permissions.core.ranks import NO_RANK
from tests.support.subjects import RANKS, graph_of, subject


@pytest.mark.parametrize(
    ("account", "own", "quelled", "rank", "others"),
    [
        ("builder a", None, False, "builder", "a"),
        (None, "builder b", False, "builder", "b"),
        ("builder a", "player b", False, "builder", "a b"),
        ("player a", "admin b", False, "player", "a b"),
        ("builder a", "player b", True, "player", "b"),
        ("player a", "admin b", True, "player", "b"),
        ("builder a", None, True, "builder", "a"),
    ],
)
def test_the_account_gives_the_rank_and_quell_takes_the_lower(account, own, quelled, rank, others):
    found = subject(account, own, quelled=quelled)
    assert found.rank == RANKS.levels[rank]
    assert found.held.keys() - RANKS.levels.keys() == set(others.split())


@pytest.mark.parametrize(
    ("status", "bypasses"), [({}, True), ({"quelled": True}, False), ({"active": False}, False)]
)
def test_a_superuser_bypasses_only_while_active_and_not_quelled(status, bypasses):
    assert subject("player", "", superuser=True, **status).bypass is bypasses


def test_an_inactive_account_has_nothing():
    found = subject("admin a", "b", active=False)
    assert (found.rank, dict(found.held)) == (NO_RANK, {})


def test_denials_of_both_count_in_quell_and_the_later_end_wins():
    found = subject("-a@10 -b", "-a@20", quelled=True)
    assert found.denials == {"a": 20, "b": float("inf")}


def test_a_group_brings_a_rank_only_on_the_account():
    graph = graph_of({"group:staff": "admin"})
    assert subject("group:staff", "", graph).rank == RANKS.admin
    assert subject("player", "group:staff", graph).rank == RANKS.levels["player"]


def test_lasting_and_without_leave_out_what_came_only_that_way():
    found = subject("group:a@10 c", None, graph_of({"group:a": "b c"}))
    assert set(found.lasting(10).held) == {"group:a", "b", "c"}
    assert set(found.lasting(11).held) == set(found.without(["group:a"]).held) == {"c"}
