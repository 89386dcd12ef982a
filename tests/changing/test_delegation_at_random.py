"""Players, officers and staff below Developer type what they like."""

import pytest
from hypothesis import settings, strategies as st
from hypothesis.stateful import invariant, rule, run_state_machine_as_test

import permissions
from tests.checking.test_model import InGame

pytestmark = pytest.mark.thorough

ACTORS = ("Lead", "Off", "Tommy", "Bob", "Kim")
GIVABLE = ("key", "group:cell", "action:speak", "anvil", "group:smiths")
TITLES = ("low", "mid", "top", "vault", "new")
NEVER = ("py", "gold", "Admin", "group:smiths:vault", "grant:key:2", "grant:group:jail")
BINDING = ("group:jail", "page_banned", "confined", "forge:use")

actors = st.sampled_from(ACTORS)
people = st.sampled_from([*ACTORS, *(f"*{key}" for key in ACTORS)])
groups = st.sampled_from(
    ["smiths", "smiths", "smiths", "jail", "cell", *(f"smiths:{t}" for t in TITLES)]
)
names = st.sampled_from(GIVABLE) | st.sampled_from(
    [*NEVER, *BINDING, "grant:group:smiths", *(f"group:smiths:{title}" for title in TITLES)]
)
spans = st.sampled_from(["", " for 1s", " for 1h", " for 1h more"])


class Delegation(InGame):
    def __init__(self):
        super().__init__()
        player = self.game.player
        permissions.set_titles("smiths", TITLES[:3])
        permissions.inherit("group:smiths:top", "grant:group:smiths")
        permissions.inherit("group:smiths:vault", "gold")
        self.players = {
            "Lead": player("Lead", "Player", "grant:group:smiths", "grant:anvil"),
            "Off": player("Off", "Helper", "perm", "group:smiths:top"),
            "Tommy": player(
                "Tommy", "Player", "grant:key", "grant:group:cell", "grant:action:speak"
            ),
            "Bob": player("Bob", "Builder", "group:jail", "group:cell", "page_banned", "confined"),
            "Kim": player("Kim", "Player", "group:jail", "page_banned"),
        }
        permissions.deny(self.players["Bob"].account, "action:speak")
        permissions.deny(self.players["Kim"].account, "forge:use")
        permissions.grant(self.players["Kim"].account, "forge:use")
        for each in self.players.values():
            each.account.locks.add("edit:all()"), each.char.locks.add("control:all()")

    def type(self, by, line):
        self.players[by](line)
        if self.players[by].char.cmdset.has("more_commands"):
            self.players[by]("q")

    @rule(
        by=actors,
        on=people,
        name=names,
        span=spans,
        verb=st.sampled_from(["permit", "permit", "perm"]),
    )
    def give(self, by, on, name, span, verb):
        self.type(by, f"{verb} {on} = {name}{span}")

    @rule(on=st.sampled_from(["Bob", "*bob"]), name=st.sampled_from(GIVABLE[:3]), span=spans)
    def offer_and_accept(self, on, name, span):
        self.type("Tommy", f"permit {on} = {name}{span}")
        self.type("Bob", f"permit/accept {name}")

    @rule(by=actors, on=people, name=names, switch=st.sampled_from(["del", "deny/del", "deny"]))
    def take(self, by, on, name, switch):
        if not (switch == "deny" and name in BINDING):
            self.type(by, f"permit/{switch} {on} = {name}")

    @rule(by=actors, name=names, switch=st.sampled_from(["accept", "decline", "drop", "drop"]))
    def answer(self, by, name, switch):
        self.type(by, f"permit/{switch} {name}")

    @rule(
        by=actors,
        on=people,
        group=groups,
        switch=st.sampled_from(["invite", "add", "remove", "promote", "demote"]),
    )
    def run(self, by, on, group, switch):
        self.type(by, f"permgroup/{switch} {group} = {on}")

    @rule(by=actors, group=groups, switch=st.sampled_from(["join", "leave"]))
    def come_and_go(self, by, group, switch):
        self.type(by, f"permgroup/{switch} {group}")

    @rule(
        by=actors, group=groups, titles=st.lists(st.sampled_from(TITLES), min_size=1, unique=True)
    )
    def retitle(self, by, group, titles):
        self.type(by, f"permgroup/titles {group} = {', '.join(titles)}")

    @rule(by=actors, group=groups, name=names)
    def equip(self, by, group, name):
        self.type(by, f"permgroup/give {group} = {name}")

    @rule(seconds=st.sampled_from([2, 4000]))
    def wait_and_undo(self, seconds):
        self.now += seconds
        self.type("Off", "perm/undo")

    @invariant()
    def nobody_gains_or_is_freed(self):
        for key, player in self.players.items():
            assert not player.char.permissions.check(*NEVER)
            given = (*player.char.permissions.all(), *player.account.permissions.all())
            assert ("grant:group:smiths" in given) is (key == "Lead")
        bob, kim = self.players["Bob"].account.permissions, self.players["Kim"].account.permissions
        assert bob.check("group:jail", "group:cell", "page_banned", "confined", require_all=True)
        assert kim.check("group:jail", "page_banned", require_all=True)
        assert not (bob.check("action:speak") or kim.check("forge:use"))


@pytest.mark.django_db
def test_no_run_of_permits_offers_and_titles_gives_too_much_or_frees_anyone():
    run_state_machine_as_test(
        Delegation, settings=settings(max_examples=20, stateful_step_count=50)
    )
