"""What a refusal or an error says."""

import pytest

import permissions
from permissions.core.text import choices
from tests.support.outcomes import last_entry


@pytest.mark.parametrize(
    ("typed", "known"),
    [
        ("n", ["in"]),
        ("nin", ["in"]),
        ("not_in", ["in"]),
        ("isnotnull", ["isnull"]),
        ("promote", ["remove"]),
        ("undeny", ["deny"]),
        ("disallow", ["allow"]),
        ("mute", ["unmute"]),
    ],
)
def test_no_hint_is_the_opposite(typed, known):
    assert choices(typed, known).startswith("use one of")
    assert choices(known[0] + "x", known) == f"did you mean {known[0]}?"


def test_a_comment_in_typed_json_is_named(dev):
    assert "JSON has no comments" in dev(
        'permrule/create r = a; object; view; {"key": "a"} // mine'
    )
    assert "not JSON" in dev('permrule/create r = a; object; view; {"key": "a"} #5')


def test_a_refusal_names_what_was_tried(game):
    permissions.set_titles("smiths", ["hand", "master"])
    permissions.inherit("group:smiths:master", "grant:group:smiths")
    officer = game.player("Off", own=["Player", "group:smiths:master"])
    ada, bo = game.player("Ada", own=["group:smiths:hand"]), game.player("Bo", "Builder")
    officer("permgroup/invite smiths = Bo")
    for player, line, refusal in [
        (ada, "permgroup/invite smiths = Bo", "offer membership of the guild smiths:"),
        (ada, "permgroup/promote smiths = me", "promote anyone in the guild smiths:"),
        (ada, "permgroup/demote smiths = Off", "demote anyone in the guild smiths:"),
        (officer, "permgroup/add smiths = Bo", "make them a hand in the guild smiths: their rank"),
        (officer, "permit/deny Ada = group:smiths", "deny them membership of the guild smiths:"),
        (
            officer,
            "permgroup/titles smiths = a, b",
            "set the titles of the guild smiths: that is for the guild's leaders",
        ),
    ]:
        assert player(line).startswith(f"You can't {refusal}")
    permissions.revoke(officer.char, "group:smiths")
    assert bo("permgroup/join smiths").startswith("You can't accept the title hand in the guild")


@pytest.mark.parametrize(
    ("line", "refusal"),
    [
        ("perm *self = Developers", "give the rank Developer: it is above your rank (Admin)."),
        ("perm *tommy = Builder, py", "give the permission py: you don't have it yourself, or"),
        ("perm/del *dev = Developer", "take away the rank Developer:"),
    ],
)
def test_so_does_a_refusal_to_staff(game, dev, tommy, line, refusal):
    assert game.player("Ada", "Admin", "perm")(line).startswith(f"You can't {refusal}")


def test_a_slip_is_answered_with_what_was_likely_meant(dev):
    permissions.set_titles("smiths", ["hand", "master"])
    assert dev("perm/dell me = boat") == "There is no switch /dell; did you mean del?"
    assert dev("permgroup/add smths = me").endswith("Did you mean smiths?")
    assert "mastre looks like a slip for master" in dev("permgroup/titles smiths = hand, mastre")


def test_a_refused_undo_names_the_later_change_and_nobody_who_is_hidden(game, dev, tommy):
    bea = game.player("Bea", "Builder", "perm", "boat")
    dev("perm *tommy = boat")
    first = last_entry().pk
    dev("perm/del *tommy = boat")
    start = f"Entry {first} can't be undone: later, in entry {last_entry().pk},"
    assert dev(f"perm/undo {first}") == f"{start} Dev (*dev) took the permission boat from *tommy."
    assert bea(f"perm/undo {first}") == f"{start} someone took the permission boat from someone."
    dev("permgraph/inherit *tommy = boat")
    assert bea(f"perm/undo {last_entry().pk}").startswith(
        "You can't take the permission boat from someone: that takes the rank Admin."
    )
