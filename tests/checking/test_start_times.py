"""A grant that starts later."""

from datetime import UTC, datetime, timedelta

import pytest

import permissions
from permissions.core.change_syntax import TailReader
from tests.wording import phrases

DAY = 86_400
NOW = datetime(2030, 1, 4, 12, tzinfo=UTC)  # a Friday


def read(text, in_use=()):
    return TailReader(in_use.__contains__, str, NOW).read(text)


@pytest.mark.parametrize(
    ("text", "start", "end"),
    [
        ("key from Saturday", 5, None),
        ("key from Saturday until Monday", 5, 7),
        ("key from Monday until Saturday", 7, 12),
        ("key in fair from 2030-01-10 for 2d because we start from Monday", 10, 12),
        ("key for 2d from tomorrow", 5, 7),
        ("key until Monday FROM sat", 5, 7),
        ("key from today until Monday", None, 7),
    ],
)
def test_for_and_until_count_from_the_start(text, start, end):
    tail = read(text)
    days = (day and datetime(2030, 1, day, tzinfo=UTC).timestamp() for day in (start, end))
    assert (tail.names, tail.span.start or None, tail.span.until) == (["key"], *days)


@pytest.mark.parametrize(
    ("text", "in_use"), [("letter from home", ()), ("letter from friday", ("letter from friday",))]
)
def test_from_is_part_of_a_name_unless_a_time_follows_and_the_whole_is_not_in_use(text, in_use):
    assert read(text, in_use).names == read(f"{text} for 1h", in_use).names == [text]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("key from 2030-01-10 until 2030-01-08", phrases.ENDS_BEFORE_START),
        ("key from Monday until tomorrow", phrases.ENDS_BEFORE_START),
        ("key from 2020-01-10", phrases.OUT_OF_TIME),
        ("key from 1/2/2031", "could be"),
        ("key from Monday for 2d more", "not both"),
        ("Builder from someday", phrases.UNKNOWN_TAIL),
    ],
)
def test_a_start_that_cannot_be_is_refused(text, cause):
    with pytest.raises(ValueError, match=cause):
        read(text, ("Builder",))


@pytest.fixture
def dev(game):
    return game.player("Dev", "Developer")


@pytest.fixture
def ada(game):
    return game.player("Ada")


def test_it_counts_from_its_start_to_its_end_and_is_listed_as_coming(dev, ada, clock):
    start = datetime.now(UTC) + timedelta(days=1)
    permissions.grant(ada.account, "Builder", "1d", start=start)
    assert "Coming: Builder from" in dev("perm Ada") and "Coming" in ada("permit")
    for seconds, counts in ((DAY - 60, False), (120, True), (DAY, False)):
        clock(seconds)
        assert ada.char.permissions.check("Builder") is counts
        assert ("builder" in [each.name for each in permissions.holdings(ada.char)]) is counts
    ada("quit")
    permissions.grant(ada.account, "key", start="2099-01-01")
    assert not permissions.holders("key")


@pytest.mark.parametrize(
    "line", ["perm/del *ada = group:club", "perm/clear *ada", "perm/undo", "permgroup/delete club"]
)
def test_until_then_it_can_be_taken(dev, ada, clock, line):
    dev("perm *ada = group:club from tomorrow")
    dev(line)
    clock(2 * DAY)
    assert not ada.char.permissions.check("group:club")


def test_the_handlers_clear_takes_it_too(ada, clock):
    permissions.grant(ada.char, "key", start="tomorrow")
    ada.char.permissions.clear()
    clock(2 * DAY)
    assert not ada.char.permissions.check("key")


def test_what_is_held_now_cannot_start_later_and_what_is_coming_can_start_now(dev, ada, clock):
    dev("perm *ada = boat for 1h")
    dev.refused("perm *ada = key, boat from tomorrow", phrases.HELD_NOW)
    dev("perm *ada = key from tomorrow for 1d")
    dev("perm *ada = key for 1d more")
    assert not ada.char.permissions.check("key")
    assert "replaces" in dev("perm *ada = key")
    assert ada.char.permissions.check("key")
    dev("perm *ada = oar from tomorrow")
    clock(2 * DAY)
    dev("perm *ada = oar for 1h")
    clock(DAY)
    assert ada.char.permissions.check("oar")


def test_only_a_grant_has_one(dev, ada):
    permissions.grant(ada.account, "grant:key")
    dev.refused("perm/deny *ada = key from tomorrow", phrases.STARTS_AT_ONCE)
    ada.refused("permit Dev = key from tomorrow", phrases.STARTS_AT_ONCE)
    dev.refused("permgraph/inherit Helper = key from tomorrow", phrases.EDGE_HAS_NO_END)
    dev.refused("perm/del *ada = grant:key from tomorrow", "Only giving and denying")


def test_a_title_that_is_coming_leaves_the_present_one_until_then(dev, ada, clock):
    permissions.set_titles("smiths", ["hand", "master"])
    dev("permgroup/add smiths = Ada")
    dev("permgroup/add smiths:master = Ada from tomorrow for 1d")
    for is_master in (False, True, False):
        assert ada.char.permissions.check("group:smiths:hand")
        assert ada.char.permissions.check("group:smiths:master") is is_master
        clock(DAY)


def test_nobody_gives_themselves_what_starts_after_their_right_has_ended(ada, clock):
    permissions.grant(ada.account, "grant:key", "1h")
    ada.refused("permit me = key from 2099-01-01", phrases.WOULD_OUTLAST_RIGHT)


def test_a_copy_or_a_puppet_lock_does_not_pass_it_on_unvetted(game):
    bea, wand = game.player("Bea", "Builder"), game.thing("wand", locks="control:all();edit:all()")
    permissions.grant(wand, "py", start="tomorrow")
    bea.refused("copy wand", phrases.NOT_PASSED_ON)
    bea.refused("lock wand = puppet:all()", "which you can't give")


def test_accepting_an_offer_does_not_erase_it(game, dev):
    tom, bea = game.player("Tom", "Player", "grant:key"), game.player("Bea", "Builder")
    dev("perm Bea = key from tomorrow")
    tom("permit Bea = key for 1h")
    bea.refused("permit/accept key", "later")
