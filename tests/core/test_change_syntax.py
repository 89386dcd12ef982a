from datetime import UTC, datetime

import pytest

from permissions.core.change_syntax import Tail, TailReader
from permissions.core.times import Span
from tests.wording import phrases

NOW = datetime(2030, 1, 1, 12, tzinfo=UTC)
IN_USE = {"builder", "boat", "lady in waiting", "key for sale", "room in orchard"}


def zone(typed):
    if typed not in ("orchard", "old mill"):
        raise ValueError("no such zone")
    return typed


def read(text):
    return TailReader(lambda name: name.lower() in IN_USE, zone, NOW).read(text)


@pytest.mark.parametrize(
    ("text", "tail"),
    [
        ("boat", Tail(["boat"])),
        ("boat, oar，boat,", Tail(["boat", "oar"])),
        ("Builder in orchard for 2h", Tail(["Builder"], "orchard", Span(7200))),
        ('boat in "old mill"', Tail(["boat"], "old mill")),
        ("boat for 1h more", Tail(["boat"], span=Span(3600, extend=True))),
        ("boat until 13:00", Tail(["boat"], span=Span(until=NOW.timestamp() + 3600))),
        ("boat for ever because spam, 10m", Tail(["boat"], reason="spam, 10m")),
        ("boat because he asked for it", Tail(["boat"], reason="he asked for it")),
        ("lady in waiting for 1m", Tail(["lady in waiting"], span=Span(60))),
        ("key for sale", Tail(["key for sale"])),
        ('"Builder orchard"', Tail(["Builder orchard"])),
    ],
)
def test_a_tail_is_read(text, tail):
    assert read(text) == tail


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (" , ", phrases.NOTHING_NAMED),
        ("Builder orchard", '"Builder orchard"'),
        ("boat in harbour", "no such zone"),
        ("boat for a while", "'a while'.*duration"),
        ("boat for 2h in orchard", "<zone>.*<duration>"),
        ("boat because spam for 2h", "<duration>.*because"),
        ("boat because he builds in orchard", "<zone>.*because"),
        ("boat for 2h until 13:00", phrases.TWO_ENDS),
        ("boat until 2029-01-01", "2029-01-01.*past"),
        ("room in orchard", phrases.READS_TWO_WAYS),
        (", ".join(f"n{n}" for n in range(51)), phrases.LIST_TOO_LONG),
    ],
)
def test_what_could_be_misread_is_refused_with_its_cause(text, cause):
    with pytest.raises(ValueError, match=cause):
        read(text)
