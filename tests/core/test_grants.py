import pytest

from permissions.core.grants import Denial, Grant, Offer, accepted, dropped, from_json, to_json
from permissions.core.times import Span

OFFERED = {"expires": 9.0, "giver": "account:1", "seconds": 5, "until": None, "extend": False}


@pytest.mark.parametrize(
    ("kind", "value", "logged"),
    [
        ("grant", Grant.of_tags([("a", None)]), {"tags": [["a", None]]}),
        ("grant", Grant(9.0), {"expires": 9.0}),
        ("grant", Grant(binds_until=0.0), {"expires": None, "binds_until": 0.0}),
        ("denial", Denial(), {"expires": None}),
        ("offer", Offer(9.0, "account:1", Span(5)), OFFERED),
        ("titles", ["hand"], ["hand"]),
        ("grant", None, None),
    ],
)
def test_a_value_is_logged_as_every_release_has(kind, value, logged):
    assert (to_json(value), from_json(kind, logged)) == (logged, value)


def test_dropping_what_was_accepted_leaves_what_was_imposed():
    assert dropped(accepted(None, 20, now=0), now=5) is None
    assert dropped(accepted(Grant(10), 20, now=0), now=5) == Grant(10)
    assert accepted(Grant(30), 20, now=0) == dropped(Grant(30), now=5) == Grant(30)
