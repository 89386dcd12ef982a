"""Random changes of every kind, for property tests."""

from contextlib import suppress

from hypothesis import strategies as st

import permissions

NAMES = ["group:a", "group:b", "no", "12:30", "x:1", "é|r", "1e3", "null"]
names = st.sampled_from(NAMES)
holders = st.sampled_from([*NAMES[:3], "Player", "Builder", "user"])
givable = names | st.sampled_from(["Builders", "Admin", "x:*"])
people = st.integers(0, 3)
spans = st.sampled_from([None, "1h", "2h"])
policies = st.sampled_from(
    [
        None,
        permissions.READ_ONLY_POLICY,
        {"entities": {"area_ids": {"on": {"edit": True}, "007": None}}},
    ]
)
constraints = st.sampled_from(
    [
        None,
        {"key": "no"},
        [{"location__tag__zone": "on"}, {"attr__a__in": [1, 1.5, "1", True, "true"]}],
    ]
)
texts = st.text("aé \"'<&#:|“", max_size=6)

changes = st.lists(
    st.one_of(
        st.tuples(st.just("grant"), people, st.lists(givable, min_size=1, max_size=2), spans),
        st.tuples(st.just("revoke"), people, givable),
        st.tuples(st.just("deny"), people, names, spans),
        st.tuples(st.just("undeny"), people, names),
        st.tuples(st.sampled_from(["inherit", "uninherit"]), holders, givable),
        st.tuples(st.sampled_from(["depend", "undepend"]), names, names),
        st.tuples(st.sampled_from(["create_group", "delete_group"]), st.sampled_from("ab")),
        st.tuples(st.just("set_label"), holders, texts, texts, st.sampled_from(["en", "no"])),
        st.tuples(st.just("set_policy"), holders, policies),
        st.tuples(
            st.just("add_rule"),
            st.sampled_from(["on", "off"]),
            st.lists(holders, max_size=2),
            st.just(["object"]),
            st.just(["change"]),
            constraints,
        ),
        st.tuples(st.just("remove_rule"), st.sampled_from(["on", "off"])),
    ),
    min_size=8,
    max_size=20,
)


def cast(game):
    """Two accounts, a character being played, and one that is offline."""
    ada, bob = game.account(key="Ada"), game.account("Builder", key="no")
    return [ada, bob, game.puppet(ada, "Player"), bob.create_character(key="Bob")[0]]


def make(change, everyone, by=None):
    call, first, *rest = change
    user = f"user:{everyone[0].id}"
    first = everyone[first] if isinstance(first, int) else user if first == "user" else first
    if call == "add_rule":
        rest[0] = [user if holder == "user" else holder for holder in rest[0]]
    with suppress(ValueError):  # a cycle
        getattr(permissions, call)(first, *rest, by=by)
