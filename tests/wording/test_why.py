"""What `perm/why`, `perm/who` and `perm/watch` say."""

import pytest

import permissions


def test_why_for_a_command(dev, tommy):
    assert dev("perm/why Tommy = command:dig").startswith("DENIED cmd: perm(dig) or perm(Builder)")
    dev("perm *tommy = command:dig")
    assert "And as a command: ALLOWED" in dev("perm/why Tommy = dig")
    assert "lent: account tommy was given command:dig" in dev("perm/why Tommy = command:dig")
    dev("perm/deny *tommy = command:dig:option:teleport")
    assert "is denied to account tommy" in dev("perm/why Tommy = command:dig/teleport")


def test_who_and_why_point_out_a_mistyped_question(game, dev):
    game.thing("door", locks="open:all()")
    for asking in ("perm/who", "perm/why me ="):
        assert "Did you mean open?" in dev(f"{asking} door/opem")
        assert "Did you mean Builder?" in dev(f"{asking} Bulder")
        assert "And as a command:" in dev(f"{asking} dig")
        assert "Note" not in dev(f"{asking} door/open")


def test_a_watch_says_what_it_left_out_and_that_it_is_over(dev, tommy, clock):
    dev("perm/watch *tommy = smith for 1m")
    for seconds in (*[0] * 11, 1, 60):
        clock(seconds), tommy.char.permissions.check("smith")
    assert dev.screen().splitlines()[10:] == [
        "[*tommy] ... and 1 more",
        "[*tommy] no   smith",
        "No longer watching *tommy.",
    ]


def test_the_reply_in_the_style_guide(game, clock):
    dev, tommy = game.player("Dev", "Developer"), game.player("Tommy", "Admin")
    game.thing(
        "vault door", locks="traverse:perm(Builder) or (perm(vault:open) and not perm(cursed))"
    )
    permissions.inherit("group:smiths", "vault:open")
    permissions.grant(tommy.char, "group:smiths")
    permissions.grant(tommy.account, "cursed", "72m")
    tommy("quell")
    dev.send("perm/why Tommy = vault door/traverse")
    assert dev.screen().splitlines() == [
        "DENIED  traverse: perm(Builder) or (perm(vault:open) and not perm(cursed))",
        "  no   perm(Builder)     rank is Player: quelled, so the lower of account",
        "                         (Admin) and character (Player)",
        "  yes  perm(vault:open)  Tommy > group:smiths > vault:open",
        "  no   not perm(cursed)  account tommy was given cursed, for another 1h 12m",
    ]


@pytest.mark.parametrize(
    ("term", "cause"),
    [
        (
            "perm(x)",
            "it comes only through group:a, and group:a is denied to account ada, for another 1h",
        ),
        ("perm(y)", "y needs lamp: they were not given it"),
        ("perm(Helper)", "rank is Builder, by group:b > Builder"),
        ("perm_above(y)", "y is not a rank"),
        ("entity(read)", "the policy of Player: domains.room"),
        ("entity(edit)", "the policy of Player has no such entry for #"),
        ("constraint(view)", "the rule rooms fails on key__startswith"),
        ("constraint(run)", "has no rule"),
        ("broken()", "raised RuntimeError"),
        ("gone()", "'gone' is not available"),
    ],
)
def test_each_cause_is_named(game, clock, term, cause):
    ada = game.account("group:a", "group:b", "y", key="ada")
    permissions.inherit("group:a", "x")
    permissions.inherit("group:b", "Builder")
    permissions.deny(ada, "group:a", "1h")
    permissions.depend("y", "lamp")
    permissions.set_policy("Player", {"entities": {"domains": {"room": {"read": True}}}})
    permissions.add_rule("rooms", "Player", "room", "view", {"id__gt": 0, "key__startswith": "Q"})
    game.room.lock_storage = f"try:{term}"
    assert cause in permissions.explain_access(ada, game.room, "try").terms[0].cause


def test_who_says_whom_it_counts(dev, tommy):
    assert dev("perm/who Builder") == "Of those you may examine, 1 can: *dev (Dev)"
