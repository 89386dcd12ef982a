"""Times as people type them."""

from datetime import UTC, datetime, timedelta

import pytest

from permissions.core.times import AmbiguousTime, parse_duration, parse_moment, span_typed

NOW = datetime(2030, 1, 30, 12, tzinfo=UTC)  # a Wednesday


@pytest.mark.parametrize("typed", ["1M", "2M15d", "3 M", "1.5M", "1Y6M", "1y 6m", "2m15d", "1d2M"])
def test_an_m_that_could_be_months_is_refused(typed):
    with pytest.raises(AmbiguousTime):
        parse_duration(typed)


@pytest.mark.parametrize(
    ("typed", "minutes"),
    [("90m", 90), ("1H30M", 90), ("5 MIN", 5), ("1M60S", 2), ("1d5m", 1445), ("2 Months", 86_400)],
)
def test_other_durations_are_read(typed, minutes):
    assert parse_duration(typed) == timedelta(minutes=minutes)


@pytest.mark.parametrize(
    "typed",
    [
        "2100/01/31", "2100-1-31", "2100.01.31", "31 Jan 2100", "Jan 31 2100", "January 31st, 2100",
        "31.01.2100", "31/1/2100", "01/31/2100", "31-Jan-2100", "the 31st of January 2100",
    ],
)  # fmt: skip
def test_a_date_is_read_in_any_order_that_means_one_day(typed):
    assert parse_moment(typed, NOW) == datetime(2100, 1, 31, tzinfo=UTC)
    for timed in (f"{typed} 18:30", f"{typed} at 6:30 PM", f"6.30pm on {typed}"):
        assert parse_moment(timed, NOW) == datetime(2100, 1, 31, 18, 30, tzinfo=UTC)


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        ("6pm", "2030-01-30 18:00"),
        ("12am", "2030-01-31 00:00"),
        ("midnight", "2030-01-31 00:00"),
        ("Friday 12 p.m.", "2030-02-01 12:00"),
        ("friday, at 9:00", "2030-02-01 09:00"),
        ("noon tomorrow", "2030-01-31 12:00"),
        ("18:00+02:00", "2030-01-30 16:00"),
        ("5/5/2031", "2031-05-05 00:00"),
        ("3 Sept", "2030-09-03 00:00"),
        ("Jan 2", "2031-01-02 00:00"),
    ],
)
def test_what_is_left_out_is_the_next_such(typed, meant):
    assert parse_moment(typed, NOW) == datetime.fromisoformat(meant + "Z")


@pytest.mark.parametrize(
    "typed",
    [
        "1/2/2100", "01.02.2100", "31/01/30", "31 Jan 30", "Jan 2100", "2100-31-01", "31 Feb 2100",
        "6", "13pm", "6:75pm", "Friday midnight", "next Friday", "1 ju 2100", "at",
        "9" * 30 + " May",
    ],
)  # fmt: skip
def test_what_is_not_one_moment_is_refused(typed):
    with pytest.raises(ValueError, match="no date"):
        parse_moment(typed, NOW)


def test_a_time_by_itself_is_a_duration_or_an_end():
    assert span_typed("3d", NOW) == span_typed("for 3d", NOW)
    assert span_typed("6pm", NOW).until == span_typed("until 18:00", NOW).until
    assert not span_typed("", NOW).is_timed
    for wrong in ("for 6pm", "until 3d", "until", "for", "1/2/2100", "2001-01-01", "1M"):
        with pytest.raises(ValueError):
            span_typed(wrong, NOW)
