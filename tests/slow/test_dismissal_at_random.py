"""After someone is cleared, or their time runs out, nothing that they can play passes more than a
new player does, unless someone else gave it."""

import os
import random

import evennia
import pytest

import permissions
from permissions.checking import lock_decision
from permissions.checking.puppets import Played
from permissions.core.giving import Giver
from tests.support.game import scratch_game

SEEDS, STEPS = range(int(os.environ.get("RANDOM_SEEDS", 24))), 80
CHARACTER = "evennia.objects.objects.DefaultCharacter"
RIGHTS = (
    "Builder", "Builder", "Admin", "perm", "perm", "smith", "grant:boat", "grant:grant:boat",
    "grant:group:club", "group:bakers:elder", "grant:group:bakers", "grant:Builder in orchard",
    "Builder in orchard",
)  # fmt: skip
NAMES = (
    "smith", "boat", "grant:boat", "command:dig", "Builder", "Admin", "perm", "group:club",
    "grant:group:club", "group:own", "grant:group:own", "group:bakers:hand", "group:bakers:warden",
    "grant:group:bakers", "house", "horn", "Builder in orchard", "grant:Builder in orchard",
)  # fmt: skip
PLAYABLE = ("me", "*sam", "Sam", "Alt", "imp", "elf", "twin", "guard", "doll")
GROUPS = ("club", "own", "bakers", "bakers:warden")
LOCKS = ("all()", "pid({account})", "pperm(Builder)", "not pperm(Builder)", "false()")
# {a} and {b} are anything that could be played, and {proto} is a prototype with {name} and {lock}.
LINES = (
    *["perm {a} = {name}{time}", "permit {a} = {name}{time}"] * 3,
    "permit/del {a} = {name}",
    "permit/accept {name}",
    "permit/drop {name}",
    "permit/open {name}",
    "permit/open {name}\npermit/ask {name}{time}",
    "permit/approve {a} = {name}{time}",
    "permit/ask {name}\nic {a}\npermit/approve Sam = {name}\nic Sam",
    "permit/ask {name}\nforce {b} = permit/approve Sam = {name}",
    "lock/undo",
    "lock/undo {a}",
    "perm/undo",
    "perm/undo\nperm/undo",
    "permgroup/create own",
    "permgroup/give {group} = {name}",
    "permgroup/add {group} = {a}{time}",
    "permgroup/invite {group} = {a}",
    "permgroup/join {group}",
    "permgroup/leave bakers",
    "permgroup/promote bakers = {a}",
    "permgroup/demote bakers = {a}",
    "permgroup/titles bakers = elder, warden, hand",
    "permgraph/inherit *sam = {name}",
    *["spawn {proto}"] * 2,
    "spawn/save kit = {proto}\ny",
    "spawn kit",
    "typeclass/prototype {a} = kit\ny",
    "tag {a} = kit:from_prototype\nspawn/update kit\ny",
    "create/drop imp:" + CHARACTER,
    "copy {a} = twin",
    *["lock {a} = puppet:{lock}"] * 2,
    "destroy/force twin",
    "destroy/force elf",
    "set *sam/_playable_characters = []",
    "force {b} = permit {a} = {name}",
    "force {b} = perm {a} = {name}",
    "ic {a}",
    "ic {a}\npermit {b} = {name}",
    "ic Sam",
    "quell",
    "unquell",
)
OFFERS = ("permit Sam = house for 30m", "permit *sam = house for 30m")


def build(game, chance, is_timed):
    game.room.tags.add("orchard", category="zone")
    permissions.create_group("club")
    permissions.set_titles("bakers", ["hand", "warden", "elder"])
    permissions.inherit("group:bakers:warden", "grant:group:bakers")
    sam = game.player("Sam")
    sam.account.create_character(key="Alt")
    is_open = "edit:all();control:all();puppet:pperm(Builder)"
    guard = game.thing("guard", "horn", "grant:horn", typeclass=CHARACTER, locks=is_open)
    game.thing("doll", typeclass=CHARACTER, locks=is_open)
    for owner in (sam.account, sam.char):
        owner.locks.add("edit:all();control:all()")
    for right in dict.fromkeys(["Builder", *chance.sample(RIGHTS, 6)]):
        name, _in, zone = right.partition(" in ")
        owner = chance.choice([sam.account, sam.char]) if ":" in name else sam.account
        permissions.grant(owner, name, "1h" if is_timed else None, zone=zone or None)
    return sam, guard


def line_for(chance, sam):
    lock = chance.choice(LOCKS).format(account=sam.account.pk)
    name = chance.choice(NAMES)
    proto = {
        "key": "elf",
        "typeclass": CHARACTER,
        "permissions": [name],
        "locks": f"edit:all();control:all();puppet:{lock}",
    }
    return chance.choice(LINES).format(
        a=chance.choice(PLAYABLE),
        b=chance.choice(PLAYABLE),
        group=chance.choice(GROUPS),
        time=chance.choice(("", "", " for 10m", " for 50m more")),
        name=name,
        lock=lock,
        proto=proto,
    )


def beyond_a_new_player(sam, guard):
    """Each thing that he can play, or is playing, with what it passes."""
    things = [o for o in evennia.ObjectDB.objects.all() if o.access(sam.account, "puppet")]
    found = {}
    for thing in (None, sam.session.puppet, *things):
        who = Played(sam.account, thing)
        passed = {
            name
            for name in NAMES
            if permissions.explain(who, name.replace(" in ", ";in="))
            and not (thing == guard and name in ("horn", "grant:horn"))
        }
        found |= {str(thing): passed} if passed else {}
    return found


def play(seed, clock):
    chance, typed, is_timed = random.Random(seed), [], seed % 2

    def type_(player, lines):
        for line in lines.split("\n"):
            player.send(line)
            typed.append(f"> {line}\n    {player.heard()[-200:]}")

    with scratch_game() as game:
        dev, tommy = game.player("Dev", "Developer"), game.player("Tommy", "Player", "grant:house")
        sam, guard = build(game, chance, is_timed)
        for _step in range(STEPS):
            type_(
                *(
                    (tommy, chance.choice(OFFERS))
                    if chance.random() < 0.03
                    else (sam, line_for(chance, sam))
                )
            )
        type_(tommy, "permit/del *sam = house\npermit/del Sam = house")
        if is_timed:
            clock(3601)
        else:
            type_(dev, "perm/clear *sam")
        for _step in range(STEPS // 8):
            type_(sam, "look")
            assert beyond_a_new_player(sam, guard) == {}, f"seed {seed}\n" + "\n".join(typed)
            type_(sam, line_for(chance, sam))


@pytest.mark.parametrize("seed", SEEDS)
def test_no_power_outlives_its_grant(db, clock, seed):
    play(seed, clock)


@pytest.mark.parametrize("guard", ["own right", "outlived gift"])
def test_it_finds_a_way_when_a_guard_is_missing(db, clock, monkeypatch, guard):
    if guard == "own right":
        monkeypatch.setattr(Giver, "right_ends", lambda *args: float("inf"))
    else:
        monkeypatch.setattr(lock_decision, "outlived_gift", lambda *args: None)
    with pytest.raises(AssertionError, match="seed"):
        for seed in range(60):
            play(seed, clock)
