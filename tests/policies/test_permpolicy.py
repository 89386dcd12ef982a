import pytest

import permissions
from permissions.core.policies import in_lines


@pytest.fixture
def dev(game):
    dev = game.player("Dev", "Developer", "group:dockers")
    dev("permpolicy/allow group:dockers = area Old Harbour read, control")
    return dev


def entries(of):
    return list(in_lines(permissions.get_policy(of) or {}))


def test_entries_are_added_and_removed_without_json(dev):
    dev.char.tags.add("crane", category="device")
    dev("permpolicy/allow group:dockers = device crane edit")
    assert entries("group:dockers") == ["device crane: edit", "area old harbour: read, control"]
    dev("permpolicy/allow Player = all read")
    assert dev("permpolicy/merged me").endswith(" ".join([*entries("group:dockers"), "all: read"]))
    dev("permpolicy/remove group:dockers = area old harbour control")
    assert entries("group:dockers") == ["device crane: edit", "area old harbour: read"]
    dev("permpolicy/remove group:dockers = area old harbour")
    dev("permpolicy/remove group:dockers = device crane")
    assert entries("group:dockers") == []
    assert dev("permpolicy").endswith(": Player")


@pytest.mark.parametrize("typed", ["{“entities”: {“all”: {“read”: True}}} because x", "read-only"])
def test_a_whole_policy_is_set(dev, typed):
    dev(f"permpolicy/set group:dockers = {typed}")
    assert permissions.get_policy("group:dockers") == permissions.READ_ONLY_POLICY


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ('set group:dockers = {"entities": {"area_id": true}}', "area_ids?"),
        ('set group:dockers = {"entities": ', "JSON"),
        ("set group:dockers = " + "[" * 500, "nested"),
        ("set group:dockers = null", "dictionary"),
        ("set group:dockers", "permpolicy/set <"),
        ("allow group:dockers = aera harbour read", "area?"),
        ("allow group:dockers = area harbour raed, control", "read?"),
        ("allow group:dockers = area harbour", "read, control"),
    ],
    ids=range(8),
)
def test_after_a_refusal_the_old_policy_stays(dev, line, cause):
    before = permissions.get_policy("group:dockers")
    assert cause in dev(f"permpolicy/{line}")
    assert permissions.get_policy("group:dockers") == before


def test_only_developers_edit(game, dev):
    assert "Developer" in game.player("Ada", "Admin", "perm")("permpolicy/set Admin = admin")
    assert entries("Admin") == []


def test_ids(game, dev):
    game.room.tags.add("keep", category="zone")
    door = game.thing("door", tags=[("door.vault", "entity")])
    assert dev("permpolicy/ids door") == (
        f"door: entity door.vault, {door.dbref} device - area keep domain door, object"
    )


def test_ids_that_match_nothing_are_pointed_out(game, dev):
    game.place("Road", "north road")
    assert dev("permpolicy/allow Builder = area north road read").endswith("north road: read")
    assert "'rooms'" in dev("permpolicy/allow Builder = domain rooms read")
    assert "'area harbor'" in dev("permpolicy/remove group:dockers = area harbor")
