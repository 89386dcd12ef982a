from permissions.core.graph import path_to
from tests.support.subjects import RANKS, graph_of


def test_a_reach_has_the_shortest_path_to_each_name():
    reach, _rank = graph_of({"a": "b d", "b": "c", "c": "d"}).reach(["a"])
    assert [path_to(name, reach) for name in "cd"] == [["a", "b", "c"], ["a", "d"]]


def test_a_denied_name_leads_nowhere():
    assert set(graph_of({"a": "b", "b": "c"}).reach(["a"], ["b"])[0]) == {"a"}


def test_a_wildcard_brings_what_the_names_under_it_carry():
    assert "anvil" in graph_of({"forge:use": "anvil"}).whole_reach("forge:*")


def test_a_rank_brings_what_the_lower_ranks_inherit_and_nothing_of_the_higher():
    reach = graph_of({"helper": "a", "admin": "b"}).whole_reach("builder")
    assert ("a" in reach, "b" in reach) == (True, False)


def test_a_rank_is_found_through_groups():
    graph = graph_of({"group:a": "group:b", "group:b": "builder"})
    assert graph.rank_of(["group:a"]) == RANKS.builder
    assert graph.rank_of(["group:a"], ["group:b"]) < 0


def test_no_edge_confers_a_provided_name_or_an_identity():
    assert set(graph_of({"a": "lit user:3"}, provided=["lit"]).whole_reach("a")) == {"a"}


def test_a_title_has_those_below_it_and_is_denied_with_its_guild():
    graph = graph_of(guilds={"group:g": "low high"})
    assert set(graph.whole_reach("group:g:high")) == {"group:g", "group:g:low", "group:g:high"}
    assert graph.given_to("group:g:high") == []
    assert not graph.reach(["group:g:high"], ["group:g"])[0]


def test_cycles_are_found_also_by_way_of_the_ranks():
    assert graph_of({"a": "b", "b": "a"}).cycle(["a"]) == ["a", "b", "a"]
    assert graph_of({"helper": "builder"}).cycle(["helper"]) == ["helper", "builder", "helper"]
    assert graph_of({"a": "b c", "b": "c"}).cycle(["a", "b"]) is None


def test_needs_are_followed_once_even_in_a_circle():
    assert graph_of(depends={"a": "b", "b": "c", "c": "a"}).needs("a") == ["b", "c"]


def test_depth_has_no_limit():
    graph = graph_of({f"n{n}": f"n{n + 1}" for n in range(5000)})
    assert "n5000" in graph.whole_reach("n0")


def test_a_change_is_seen_at_once_and_not_by_a_copy():
    graph = graph_of({"a": "b"})
    assert "b" in graph.whole_reach("a")
    copy = graph.copy()
    graph.set_edges("a", [], [])
    assert ("b" in graph.whole_reach("a"), "b" in copy.whole_reach("a")) == (False, True)
