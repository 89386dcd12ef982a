import pytest

import permissions
from permissions.models import Rule


@pytest.fixture
def dev(game):
    dev = game.player("Dev", "Developer")
    dev("""permrule/create Crates = Player; object; view; {"key__startswith": "crate"} because x""")
    return dev


def test_a_rules_life(game, dev):
    crate, ada = game.thing("crate"), game.account()
    assert dev("permrule/preview crates").endswith(f": {crate.dbref} crate")
    dev("permrule/change crates/actions = view, change")
    assert ada.permissions.check_object(crate, "change")
    dev("permrule/disable crates")
    permissions.add_rule("crates", ["Player"], ["object"], ["change"])
    assert list(Rule.objects.values_list("enabled", "actions")) == [(False, ["change"])]
    assert not ada.permissions.check_object(crate, "change")
    dev("permrule/enable crates")
    assert Rule.objects.get().constraints is None
    assert ada.permissions.check_object(crate, "change")
    dev("permrule/delete crates")
    assert not Rule.objects.exists()
    assert not ada.permissions.check_object(crate, "change")


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("create crates = Player; object; view", "permrule/change"),
        ("create x = Player; object", "permrule/create <"),
        ("create x = Player; rooom; view", "room?"),
        ("create x = Player; object; ", "action"),
        ('create x = Player; object; view {"key": "a"}', "view {"),
        ("change crates/types = network.region", "key"),
        ("change crates/constraint = {}", "constraints?"),
        ("change crates/constraints = {key}", "JSON"),
        ("delete crate", "crates?"),
    ],
)
def test_a_refusal_changes_nothing(dev, line, cause):
    before = list(Rule.objects.values())
    assert cause in dev(f"permrule/{line}")
    assert list(Rule.objects.values()) == before


def test_a_broken_rule_names_its_fault_and_can_be_disabled(dev):
    Rule.objects.update(types=["gone.Class"])
    assert "gone.Class" in dev("permrule/disable crates")
    assert not Rule.objects.get().enabled


def test_only_developers_edit(game, dev):
    assert "Developer" in game.player("Ada", "Admin", "perm")("permrule/delete crates")
    assert Rule.objects.exists()


@pytest.mark.parametrize("part", ["who", "holders"])
def test_whom_a_rule_is_for_is_changed(dev, part):
    dev(f"permrule/change crates/{part} = smith")
    assert Rule.objects.get().holders == ["smith"]
