"""What the log keeps of a large policy is enough to get the change back."""

import copy
import json
import random

import pytest

from permissions.core import policies, policy_parts

VALUES = (True, None, {}, {"read": True}, {"read": True, "edit": None}, {"control": True})


def value(dice, among=VALUES):
    return copy.deepcopy(dice.choice(among))


def large(dice):
    ids = {f"thing{n}": value(dice) for n in range(120)}
    return {"entities": {"entity_ids": ids, "area_ids": {"quay": True}}}


def edited(policy, dice):
    entities = (policy := copy.deepcopy(policy))["entities"]
    for _edit in range(dice.randint(1, 4)):
        subcategory = dice.choice((*policies.SUBCATEGORIES, "all"))
        inside = entities.get(subcategory)
        if subcategory == "all" or dice.random() < 0.15:
            entities[subcategory] = value(dice, VALUES if subcategory == "all" else VALUES[:3])
        elif not isinstance(inside, dict):
            entities[subcategory] = {"new": value(dice)}
        elif dice.random() < 0.5:
            inside.pop(f"thing{dice.randrange(120)}", None)
        else:
            inside[f"thing{dice.randrange(130)}"] = value(dice)
    return dice.choice([policy] * 20 + [{"entities": True}, {"entities": None}, None])


@pytest.mark.parametrize("seed", range(5))
def test_a_change_is_made_whole_from_its_part_and_what_followed(seed):
    dice = random.Random(seed)
    for _example in range(100):
        after = edited(before := large(dice), dice)
        logged = json.loads(json.dumps(policy_parts.as_logged(before, after)))
        assert policy_parts.made_whole(*logged, after) == (before, after)


def test_a_small_policy_is_logged_whole():
    before, after = policies.USER_POLICY, policies.READ_ONLY_POLICY
    assert policy_parts.as_logged(before, after) == (before, after)
