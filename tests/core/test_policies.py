import json
from pathlib import Path

import pytest
from hypothesis import given, strategies as st

from permissions.core import policies, typed_json
from permissions.core.policies import ACTIONS, SUBCATEGORIES, Entity, Policy, merge_policies

CASES = json.loads((Path(__file__).parents[1] / "cases/entity.json").read_text())["cases"]


def level(keys, inner):
    return st.sampled_from([None, True]) | st.dictionaries(st.sampled_from(keys), inner)


actions = level(ACTIONS, st.sampled_from([None, True]))
subcategories = {**dict.fromkeys(SUBCATEGORIES, level("abc", actions)), "all": actions}
any_policy = st.fixed_dictionaries({"entities": st.fixed_dictionaries({}, optional=subcategories)})
entities = st.builds(Entity, *[st.sets(st.sampled_from("abc"), max_size=2)] * 4)


def test_recorded_merges():
    for case in CASES:
        assert merge_policies(case["policies"]) == case["merged"]


def test_true_swallows_a_dictionary():
    narrow = {"entities": {"entity_ids": {"light.kitchen": True}}}
    assert merge_policies([narrow, wide := {"entities": {"entity_ids": True}}]) == wide


@given(st.lists(any_policy, max_size=4), st.randoms())
def test_merging_is_independent_of_order(some, random):
    assert merge_policies(some) == merge_policies(random.sample(some, len(some)))


@given(st.lists(any_policy, max_size=4), entities, st.sampled_from(ACTIONS))
def test_a_merge_allows_just_what_its_parts_allow_so_a_group_never_removes_access(
    some, entity, action
):
    merged = Policy("", merge_policies(some)).match(entity, action)
    assert bool(merged) is any(Policy("", policy).match(entity, action) for policy in some)


def test_the_first_subcategory_that_matches_is_the_cause():
    policy = Policy(
        "", {"entities": {"all": True, "domains": {"a": True}, "device_ids": {"a": True}}}
    )
    assert policy.match(Entity("a", "a", "a", "a"), "read") == ("device_ids", "a")


@pytest.mark.parametrize(
    ("entities", "fault"),
    [
        ({"area_id": {}}, "entities.area_id: .*area_ids"),
        ({"domains": {"a": False}}, "entities.domains.a: .*false"),
        ({"all": {"contol": True}}, "entities.all.contol: .*control"),
        ({"all": {"read": {"a": True}}}, "entities.all.read: .*action"),
        ({"all": 1}, "entities.all: .*dictionary"),
        ({"domains": ["a"]}, "entities.domains: .*dictionary"),
        ({"domains": {3: True}}, "entities.domains.3: .*text"),
        ({"domains": dict.fromkeys(map(str, range(50_001)))}, "entities.domains: .*50000"),
    ],
)
def test_a_fault_is_named_by_its_path(entities, fault):
    with pytest.raises(ValueError, match=f"^{fault}"):
        policies.validate({"entities": entities})


def test_ids_that_fold_together_are_merged():
    folded = policies.validate({"entities": {"domains": {"Door": {"read": True}, "door ": None}}})
    assert folded == {"entities": {"domains": {"door": {"read": True}}}}


@pytest.mark.parametrize(
    "text",
    [
        '{"a": [true, null]}',
        "{'a': (True, None)}",
        "{“a”: [TRUE, null],}",
        '\ufeff{"a": [True, null]}',
    ],
)
def test_json_is_read_as_people_type_it(text):
    assert typed_json.read(text) == {"a": [True, None]}


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("{a: 1}", "line 1, column 2"),
        ('{"a": 1, "a": 2}', "twice"),
        ("[" * 100_000, "nested.* 20"),
        ("open('x')", "not JSON"),
    ],
    ids=range(4),
)
def test_bad_json_is_refused_with_the_cause(text, cause):
    with pytest.raises(ValueError, match=cause):
        typed_json.read(text)
