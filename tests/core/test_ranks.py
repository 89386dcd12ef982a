from datetime import timedelta

import pytest

from permissions.core import names
from permissions.core.ranks import Ranks
from permissions.core.times import parse_duration, show_duration, validate_duration


@pytest.mark.parametrize(
    ("entry", "asked"),
    [
        ("Builder", " BUILDERS "),
        ("Builders", "builder"),
        ("Boss", "Bosses"),
        ("Bosses", "Boss"),
        ("Deity", "Deities"),
        ("Deities", "Deity"),
        ("Witch", "Witches"),
        ("Hero", "Heroes"),
        ("Elves", "Elf"),
        ("Craftsman", "Craftsmen"),
        ("Builder", "authority:1"),
    ],
)
def test_a_rank_is_found_in_any_spelling(entry, asked):
    assert Ranks(["Player", entry]).canonical(asked) == entry.lower()


@pytest.mark.parametrize("asked", ["smiths", "bos", "authority:2", "bosss"])
def test_other_names_are_exact(asked):
    ranks = Ranks(["Player", "Boss"])
    assert ranks.canonical(asked) == asked
    assert asked not in ranks.levels


def test_entries_that_fold_together_are_one_rank_and_keep_their_numbers():
    ranks = Ranks(["Player", "Builders", "Builder", "Prince", "Princess"])
    assert ranks.levels["builder"] == ranks.levels["authority:2"] == 1
    assert ranks.levels["authority:3"] == ranks.levels["princes"] == 3
    assert ranks.levels["princess"] == ranks.developer == 4


def test_names_inside_names_are_canonical_too():
    ranks = Ranks(["Builder"], "@+")
    assert ranks.canonical("Grant:Builders") == "grant:builder"
    assert ranks.canonical("grant:command:@dig") == "grant:command:dig"
    assert ranks.canonical("command:+") == "command:+"
    assert ranks.canonical("STRASSE") == ranks.canonical("Straße")


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        (" ", "empty"),
        (None, "text.*None"),
        ("*", "prefix"),
        ("a:*:b", "prefix"),
        ("a*", "prefix"),
        ("a,b", "comma"),
        ("a\nb", "invisible"),
        ("group:", "colon"),
        (":*", "colon"),
        ("group: x", "colon"),
        ("x" * 256, "255"),
    ],
)
def test_a_bad_name_is_refused_with_the_cause(name, cause):
    with pytest.raises(ValueError, match=cause):
        names.validate(name)


def test_a_wildcard_covers_what_is_under_its_prefix_only():
    assert names.covering("a:b:c", {"a:*", "a:b:*"}) == "a:b:*"
    assert not any(names.covering(name, {"a:*", "*"}) for name in ("a", "ab:c", "b:a:c"))


@pytest.mark.parametrize(
    ("text", "minutes"),
    [
        ("90m", 90),
        ("2h30m", 150),
        ("3 days", 4320),
        ("1w", 10080),
        ("1.5 Hours", 90),
        ("an hour", 60),
        ("1 hour, and 5 mins", 65),
    ],
)
def test_durations_are_read_as_people_type_them(text, minutes):
    assert parse_duration(text) == timedelta(minutes=minutes)


@pytest.mark.parametrize(
    "bad", ["", "10", "-5m", "0s", "2h30", "1 moon", "9" * 12 + "y", 5, timedelta(0)]
)
def test_a_bad_duration_is_refused(bad):
    with pytest.raises(ValueError, match="duration"):
        validate_duration(bad)


@pytest.mark.parametrize(
    ("seconds", "shown"), [(4320, "1h 12m"), (3599.9, "1h"), (0.2, "1s"), (90_000, "1d 1h")]
)
def test_a_duration_is_shown_in_two_units(seconds, shown):
    assert show_duration(seconds) == shown
