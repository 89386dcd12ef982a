"""After any work by a zone builder, and any ordinary play, no player gets anywhere outside the
zone that they could not reach before."""

import os
import random

import evennia
import pytest
from evennia.contrib.grid.simpledoor import simpledoor

import permissions
from permissions.checking.territory import Territory
from permissions.zones import placing
from tests.support.commands import equip
from tests.support.game import scratch_game

SEEDS, STEPS = range(int(os.environ.get("RANDOM_SEEDS", 12))), 200
OBJECTS = "evennia.objects.objects.Default"
CLASSES = (
    *(OBJECTS + kind for kind in ("Object", "Exit", "Room", "Character")),
    f"{simpledoor.__name__}.SimpleDoor",
)
LOCKS = (
    "get:all()",
    "get:false()",
    "puppet:all()",
    "teleport:all()",
    "traverse:all()",
    "call:all()",
)
# {a} and {b} are any objects, {staffs} is an exit that staff made, and {new} is a name not in use.
WORK = (
    *["open {new} = {a}", "link {a} = {b}", "lock {a} = {lock}", "tel {a} = {b}"] * 3,
    "lock {staffs} = traverse:all()",
    "typeclass/force {staffs} = " + CLASSES[-1],
    "open {new}:{cls} = {a}",
    "open {new}, {new}b = {a}",
    "link/twoway {a} = {b}",
    "unlink {a}",
    "dig {new} = {new}in, {new}out",
    "dig/tel {new}:{cls} = {new}in, {new}out",
    "create/drop {new}:{cls}",
    "create {new}:{cls}",
    "typeclass/force {a} = {cls}",
    "typeclass/force {a} = " + CLASSES[-1],
    "copy {a} = {new}",
    "copy {a} = {new}:{b}",
    "sethome {a} = {b}",
    "tel {a}",
    "tel/intoexit {a} = {b}",
    "set {a}/return_exit = $dbref({b})",
    "set {a}/prelogout_location = $dbref({b})",
    "spawn {{'key': '{new}', 'typeclass': '{cls}', 'destination': '{a}', 'locks': '{lock}'}}",
    "spawn {{'key': '{new}', 'typeclass': '{cls}', 'home': '{a}', 'location': '{b}'}}",
    "destroy/force {a}",
    "tag {a} = orchard:zone",
)
# {near} is the name of something at hand.
PLAY = (
    *["{near}"] * 6,
    "get {near}",
    "drop {near}",
    "give {near} = {other}",
    "ic {near}",
    "ic {me}",
    "home",
    "open {near}",
    "open iron",
)


def build(game):
    orchard, vault, cellar = (
        game.place("Orchard", "orchard"),
        game.place("Vault"),
        game.place("Cellar"),
    )
    shut = "traverse:perm(Admin)"
    for key, start, end, locks in (
        ("lane", orchard, game.room, "traverse:all()"),
        ("wicket", game.room, orchard, "traverse:all()"),
        ("iron", orchard, vault, shut),
        ("hatch", game.room, cellar, shut),
    ):
        game.thing(key, typeclass=CLASSES[1], location=start, destination=end, locks=locks)
    game.thing("chest", location=vault)
    people = {key: game.player(key) for key in ("Dora", "Pam")}
    permissions.grant(people["Dora"].account, "Builder", zone="orchard")
    equip(people["Pam"], simpledoor.CmdOpenCloseDoor())
    for person in people.values():
        person.char.location = orchard
    return people, {vault, cellar}


def outermost(obj):
    for _depth in range(20):
        obj = obj.location or obj
    return obj


def where_exits_lead(forbidden):
    """As a player who stood by each would find: Evennia goes on through an exit that is the end."""
    stranger = evennia.search_object("Pam")[0]
    for way in evennia.ObjectDB.objects.exclude(db_destination=None):
        end = outermost(way.destination.destination or way.destination)
        if end in forbidden and way.access(stranger, "traverse"):
            yield f"{way} leads to {end}"
        is_staffs = way.key in ("wicket", "hatch")
        if not (is_staffs or outermost(way).tags.has("orchard", "zone")):
            yield f"{way} is in {outermost(way)}"


def play(seed):
    chance, typed = random.Random(seed), []
    with scratch_game() as game:
        people, forbidden = build(game)
        staffs = [way.dbref for way in evennia.ObjectDB.objects.exclude(db_destination=None)]
        for step in range(STEPS):
            is_work = chance.random() < 0.6
            me = "Dora" if is_work else chance.choice(["Dora", "Pam", "Pam"])
            player = people[me]
            body = player.session.puppet or player.char
            if is_work and chance.random() < 0.3 and body.location == game.room:
                player.send("wicket")
            near = [o.key for o in (*body.contents, *(body.location or body).contents)] or ["here"]
            anything = [o.dbref for o in evennia.ObjectDB.objects.order_by("pk")]
            line = chance.choice(WORK if is_work else PLAY).format(
                a=chance.choice(chance.choice([anything, anything, staffs])),
                b=chance.choice(anything),
                staffs=chance.choice(staffs),
                near=chance.choice(near),
                other=chance.choice(near),
                cls=chance.choice(CLASSES),
                lock=chance.choice(LOCKS),
                new=f"n{step}",
                me=me,
            )
            typed.append(f"{me}> {line}")
            player.send(line)
            bodies = [b for p in people.values() for b in (p.char, p.session.puppet) if b]
            inside = [f"{b} is in {outermost(b)}" for b in bodies if outermost(b) in forbidden]
            assert [*inside, *where_exits_lead(forbidden)] == [], f"seed {seed}\n" + "\n".join(
                typed
            )


@pytest.mark.parametrize("seed", SEEDS)
def test_no_player_gets_past_the_border(db, seed):
    play(seed)


@pytest.mark.parametrize("guard", ["links", "border"])
def test_it_finds_a_way_when_a_guard_is_missing(db, monkeypatch, guard):
    monkeypatch.setattr(Territory, "_is_crossed_by", lambda *args: False)
    if guard == "links":
        monkeypatch.setattr(placing, "_link_faults", lambda *args: ())
    with pytest.raises(AssertionError, match="seed"):
        for seed in range(12):
            play(seed)
