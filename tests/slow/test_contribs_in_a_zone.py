"""The walk through every building command, in a game that uses Evennia's contribs."""

import re

import evennia
import pytest
from evennia.contrib.base_systems import building_menu
from evennia.contrib.grid import extended_room, simpledoor
from evennia.contrib.rpg import rpsystem

from tests.support import harbour
from tests.support.commands import equip
from tests.support.state import everything, of_owner
from tests.wording import phrases

DOOR = "evennia.contrib.grid.simpledoor.SimpleDoor"

# For each: lines aimed outside, and lines of work inside with their replies.
WALKS = {
    "building_menu": (
        ["edit {throne}\nk\nstool\n@\nq"],
        [
            ("edit crate", "Building menu"),
            ("k", "Current key"),
            ("chest", "chest"),
            ("@", "chest"),
            ("d", "Line Editor"),
            ("Oak.", "Oak."),
            (":wq", "Oak."),
            ("q", "Closing"),
            ("look chest", "Oak."),
        ],
    ),
    "extended_room": (
        ["gate\ndetail wall = Mine.\nroomstate burning\ndesc/winter Mine.\nquay"],
        [
            ("detail ring = Rusty.", "Set detail"),
            ("roomstate foggy", "Added room state"),
            ("desc/edit/foggy", "Line Editor"),
            ("All is grey.", "All is grey."),
            (":wq", "Saved"),
            ("desc/edit/foggy", "Line Editor"),
            (":q", "Exited"),
            ("look", "All is grey."),
        ],
    ),
    "simpledoor": (
        [f"@open hatch:{DOOR} = {{keep}}"],
        [
            ("dig Loft", "Created room"),
            (f"@open hatch:{DOOR} = Loft", "door-type exit was created"),
            ("close hatch", "You close hatch"),
            ("hatch", "is closed"),
        ],
    ),
    "rpsystem": ([], [("sdesc a tall man", "sdesc was set"), ("emote /me nods.", "nods")]),
}


@pytest.fixture(params=["confined", "zone"])
def how(request):
    return request.param


@pytest.fixture(params=WALKS)
def town(game, settings, how, request):
    town = harbour.build(game, settings, how)
    town.contrib, hal = request.param, town.hal
    if town.contrib == "building_menu":
        equip(hal, building_menu.GenericBuildingCmd(locks="cmd:perm(Builder)"))
    elif town.contrib == "extended_room":
        for room in (town.quay, town.keep):
            room.swap_typeclass(extended_room.ExtendedRoom, run_start_hooks=None)
        hal.char.cmdset.add(extended_room.ExtendedRoomCmdSet)
    elif town.contrib == "simpledoor":
        hal.char.cmdset.add(simpledoor.SimpleDoorCmdSet)
    else:
        swaps = {town.quay: rpsystem.ContribRPRoom, hal.char: rpsystem.ContribRPCharacter}
        swaps[evennia.search_object("crate")[0]] = rpsystem.ContribRPObject
        for obj, typeclass in swaps.items():
            obj.swap_typeclass(typeclass, run_start_hooks="at_object_creation")
    for line in ("gate", "quay", "look"):  # which fill what these keep on first sight
        hal(line)
    return town


def test_aimed_outside_the_zone_nothing_changes(town):
    for command in harbour.OUTSIDE:
        harbour.aim_outside(town, command, prefix="@" if command == "CmdOpen" else "")
    for lines in WALKS[town.contrib][0]:
        before = [of_owner(obj) for obj in (town.throne, town.keep)], town.hal.char.key
        count = len(everything()[1]["ObjectDB"])
        replies = " ".join(map(town.hal, lines.format(**town.refs).split("\n")))
        assert harbour.REFUSED.search(replies), (lines, replies)
        assert ([of_owner(obj) for obj in (town.throne, town.keep)], town.hal.char.key) == before
        assert len(everything()[1]["ObjectDB"]) == count


def test_everyday_building_works_inside(town):
    for line, reply in harbour.EVERYDAY:
        heard = town.hal("@" + line if line.startswith("open") else line)
        if town.contrib == "extended_room" and line.startswith("desc "):  # which says nothing
            thing, _equals, text = line.removeprefix("desc ").rpartition(" = ")
            assert town.hal.char.search(thing or "here").db.desc == text
        else:
            assert reply in heard, line


def test_the_contribs_own_work_works_inside(town):
    for line, reply in WALKS[town.contrib][1]:
        assert reply in town.hal(line), line


@pytest.mark.parametrize("town", ["building_menu"], indirect=True)
@pytest.mark.parametrize("lines", ["k\nKing", "d\nMighty.\n:wq"])
def test_a_building_menu_does_not_edit_their_own_character(town, lines):
    replies = " ".join(map(town.hal, ["edit me", *lines.split("\n")]))
    assert re.search(f"Hal {phrases.NOT_YOURS_TO_CHANGE}", replies)
    assert town.hal.char.key == "Hal" and town.hal.char.db.desc != "Mighty."
