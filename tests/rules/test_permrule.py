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
    assert dev("permrule/preview crates") == f"crates matches 1 of Objects: {crate.dbref} crate"
    dev("permrule/change crates/actions = view, change")
    assert ada.permissions.check_object(crate, "change")
    dev("permrule/disable crates")
    permissions.add_rule("crates", ["Player"], ["object"], ["change"])
    assert dev("permrule") == "Rules: crates (disabled): change"
    assert not ada.permissions.check_object(crate, "change")
    assert "every object of these types" in dev("permrule/enable crates")
    assert ada.permissions.check_object(crate, "change")
    assert dev("permrule/delete crates") == "Deleted the rule crates."
    assert not ada.permissions.check_object(crate, "change")


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("create crates = Player; object; view", "exists"),
        ("create x = Player; object", "Usage"),
        ("create x = Player; rooom; view", "did you mean room?"),
        ("create x = Player; object; ", "one action"),
        ('create x = Player; object; view {"key": "a"}', "is no action"),
        ("change crates/types = network.region", "no field key"),
        ("change crates/constraint = {}", "did you mean constraints?"),
        ("change crates/constraints = {key}", "not JSON"),
        ("delete crate", "Did you mean crates?"),
    ],
)
def test_a_refusal_changes_nothing(dev, line, cause):
    before = list(Rule.objects.values())
    assert cause in dev(f"permrule/{line}")
    assert list(Rule.objects.values()) == before


def test_a_broken_rule_is_shown_as_such_and_can_be_disabled(dev):
    Rule.objects.update(types=["gone.Class"])
    assert "crates (BROKEN)" in dev("permrule")
    assert "gone.Class is no type" in dev("permrule/disable crates")
    assert not Rule.objects.get().enabled


def test_only_developers_edit(game, dev):
    assert "takes the rank Developer" in game.player("Ada", "Admin", "perm")(
        "permrule/delete crates"
    )
