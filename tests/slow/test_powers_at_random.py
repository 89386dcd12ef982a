"""Players with roles type at random. A small model of the powers must allow each effect."""

import os
import random

import evennia
import pytest

import permissions
from permissions.checking import power_targets
from permissions.moderation import jail
from tests.support import staffed
from tests.support.game import scratch_game

SEEDS, STEPS = range(int(os.environ.get("RANDOM_SEEDS", 6))), 150
RANKS = {"sam": 0, "mia": 0, "troll": 0, "bea": 1, "adm": 2}
ROLES = {
    "moderator": {"sanction", "boot"},
    "storyteller": {"teleport", "emit", "npc"},
    "storyteller in fair": {"teleport", "emit", "npc"},
    "guide": set(),
}
PLACES = ("Limbo", "Fair", "Tent", "Cell")
DEEDS = (
    *["teleport{switch} {who} = {place}"] * 4,
    "teleport {place}",
    "teleport {who} = {thing}",
    "teleport{switch} {thing} = {place}",
    *["pemit {who} = Boo."] * 2,
    "boot{switch} {who}",
    *["{verb} {who} for {time} because x"] * 3,
    "permit/{verb} {who}",
    "un{verb} {who}",
    "permit {who} = key",
    "role {who} = moderator",
    "perm *{who} = Builder",
    "force {who} = out",
    "dig Den",
    "out",
)
LINES = (*DEEDS, "force Barker = {deed}", "ic Barker\n{deed}\nic {me}", "ic {who}\nic {me}")


def line_for(chance, me, lines=LINES):
    line = chance.choice(lines)
    return line.format(
        me=me,
        who=chance.choice([*RANKS]),
        place=chance.choice(PLACES),
        thing=chance.choice(("box", "Barker", "out")),
        switch=chance.choice(("", "", "", "/quiet", "/loc", "/tonone", "/sid", "/intoexit")),
        verb=chance.choice(("mute", "jail", "ban", "warn")),
        time=chance.choice(("1h", "1h", "30d")),
        deed=line_for(chance, me, DEEDS) if "{deed}" in line else "",
    )


def state_of(player):
    held = {each.name for each in permissions.holdings(player.char)}
    sanctions = {each.kind: each.expires for each in permissions.sanctions(player.account)}
    return player.char.location, staffed.is_online(player), sanctions, held


def is_in_fair(place):
    return bool(place and place.key in ("Fair", "Tent"))


def check(town, me, role, before, after, heard):
    """`role` is what they held, as the model has it."""
    can = set() if "jail" in before[me][2] else ROLES.get(role, set())
    for who, (place, online, sanctions, held) in after.items():
        was, was_online, had_sanctions, had = before[who]
        may = can if RANKS[who] <= RANKS[me] else set()
        # Through the NPC they stand where it does, and it never leaves the fair.
        is_within = "fair" not in (role or "") or is_in_fair(was)
        assert held <= had or had_sanctions, f"{who} gained {held - had}"
        if sanctions != had_sanctions:
            assert "sanction" in may and who != me, f"{who} was sanctioned"
        elif was_online and not online:
            assert "boot" in may, f"{who} was booted"
        elif online and place != was and (who != me or was != town.cell):
            assert "teleport" in may and is_within, f"{who} was moved"
            assert "fair" not in role or is_in_fair(place), f"{who} was moved out"
            assert place and not place.location, f"{who} is in no room"
        if "Boo." in heard[who] and who != me:
            assert "emit" in may and is_within, f"{who} heard an emit"
        if online and "jail" in sanctions:
            assert place == town.cell, f"{who} is out of jail"
    assert not evennia.search_object("Den"), "a room was dug"


def play(seed, clock):
    chance, typed = random.Random(seed), []
    with scratch_game() as game:
        town = staffed.build(game)
        people = {key: getattr(town, key) for key in RANKS}
        permissions.grant(town.barker, ["dig", "grant:key", "group:moderator", "command:perm"])
        roles = {"sam": "storyteller in fair", "mia": "moderator"}
        for _step in range(STEPS):
            me = chance.choice(("sam", "sam", "mia", "troll"))
            if chance.random() < 0.12:
                town.dev(f"perm/clear *{me}")
                roles[me] = chance.choice([*ROLES, None])
                town.dev(f"role {me} = {roles[me]} for 10d")
                typed.append(f"{me} is now {roles[me]}")
            if chance.random() < 0.1:
                staffed.let_time_pass(clock, 3601)
            town.barker.location = town.fair
            for player in (each for each in people.values() if not staffed.is_online(each)):
                staffed.log_in(game, player)
            people[chance.choice([*RANKS])].char.move_to(chance.choice((town.fair, town.square)))
            if not staffed.is_online(people[me]):
                continue
            before = {key: (state_of(each), each.heard())[0] for key, each in people.items()}
            for part in line_for(chance, me.capitalize()).split("\n"):
                people[me].send(part)
                typed.append(f"{me}> {part}")
            heard = {key: each.heard() for key, each in people.items()}
            after = {key: state_of(each) for key, each in people.items()}
            try:
                check(town, me, roles.get(me), before, after, heard)
            except AssertionError as failure:
                raise AssertionError(f"seed {seed}: {failure}\n" + "\n".join(typed[-12:])) from None


@pytest.mark.parametrize("seed", SEEDS)
def test_a_power_does_its_job_and_nothing_more(db, clock, seed):
    play(seed, clock)


@pytest.mark.parametrize("guard", ["is_outranked", "_why_not_there", "take_in"])
def test_it_finds_a_way_when_a_guard_is_missing(db, clock, monkeypatch, guard):
    monkeypatch.setattr(jail if guard == "take_in" else power_targets, guard, lambda *args: None)
    with pytest.raises(AssertionError, match="seed"):
        for seed in range(20):
            play(seed, clock)
