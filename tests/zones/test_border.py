"""Nothing that a zone builder makes leads a player out of the zone."""

import re
from types import SimpleNamespace

import evennia
import pytest
from django.core import checks
from evennia.contrib.grid.simpledoor.simpledoor import SimpleDoor
from evennia.contrib.tutorials.tutorial_world.rooms import TeleportRoom

import permissions
from tests.support.harbour import REFUSED
from tests.support.state import everything
from tests.wording import phrases

pytestmark = pytest.mark.thorough

finds = pytest.mark.skipif(
    evennia.__version__.startswith("5."), reason="there a prototype can't search for an object"
)

DOOR, TELEPORTER = (f"{cls.__module__}.{cls.__name__}" for cls in (SimpleDoor, TeleportRoom))


@pytest.fixture
def orchard(game):
    room, vault = game.place("Orchard", "orchard"), game.place("Vault")
    way = {"typeclass": evennia.DefaultExit, "location": room}
    iron = game.thing("iron door", destination=vault, locks="traverse:perm(Admin)", **way)
    game.thing("lane", destination=game.room, **way)
    dora, pam = game.player("Dora"), game.player("Pam")
    permissions.grant(dora.account, "Builder", zone="orchard")
    dora.char.location = pam.char.location = room
    for line in (
        "dig Meadow = stile, back",
        "dig Barn = barn door, out",
        "create/drop cart",
        "look",
    ):
        dora(line)
    return SimpleNamespace(room=room, vault=vault, iron=iron, dora=dora, pam=pam)


def refused(orchard, lines, cause=REFUSED):
    *allowed, last = (
        line.format(
            iron=orchard.iron.dbref,
            vault=orchard.vault.dbref,
            meadow=evennia.search_object("Meadow")[0].dbref,
        )
        for line in lines
    )
    for line in allowed:
        assert not REFUSED.search(orchard.dora(line)), line
    orchard.dora.refused(last, cause)


@pytest.mark.parametrize(
    "lines",
    [
        ["open side = iron door"],
        ["link stile = iron door"],
        ["open stile = iron door"],
        ["open side = barn door"],
        ["open pocket = me"],
        ["open side = cart"],
        ["sethome cart = iron door"],
        ["link Meadow = Barn"],
        ['spawn {{"key": "side", "typeclass": "evennia.DefaultExit", "destination": "{iron}"}}'],
        ["typeclass/force {meadow} = evennia.DefaultObject"],
    ],
)
def test_what_she_links_leads_straight_to_a_room_of_the_zone(orchard, lines):
    refused(orchard, lines)


@pytest.mark.parametrize(
    "lines",
    [
        ["lock stile = puppet:all()"],
        ["lock stile = puppet:not perm(Builder)"],
        ["lock {meadow} = puppet:all()"],
        ["lock cart = get:false()", "lock stile = teleport:all()", "tel stile = cart"],
        ["lock cart = get:false()", "copy stile = flap:cart"],
    ],
)
def test_her_exits_lie_directly_in_a_room_and_stay_there(orchard, lines):
    refused(orchard, lines, phrases.CARRIED_OUT)


@pytest.mark.parametrize(
    "line",
    [
        f"typeclass/force iron door = {DOOR}",
        "set iron door/open = True",
        "desc iron door = Mine.",
        "name iron door = gap",
        "alias iron door = gap",
        "link iron door = Meadow",
        "copy iron door",
        "destroy/force iron door",
    ],
)
@pytest.mark.parametrize("own_locks", ["", "edit:all();control:all();delete:all()"])
def test_an_exit_that_crosses_the_border_is_not_hers(orchard, line, own_locks):
    orchard.iron.locks.add(own_locks or "view:all()")
    before = everything()
    orchard.dora(line)
    assert everything() == before


def test_it_is_hers_if_she_builds_on_both_sides(orchard):
    orchard.vault.tags.add("cellars", category="zone")
    permissions.grant(orchard.dora.account, "Builder", zone="cellars")
    orchard.dora("desc iron door = Rusty.")
    assert orchard.iron.db.desc == "Rusty."


@pytest.mark.parametrize(
    "line",
    [
        pytest.param('spawn {{"key": "latch", "return_exit": "$dbref({iron})"}}', marks=finds),
        pytest.param('spawn {{"key": "latch", "attrs": [("to", "$obj({vault})")]}}', marks=finds),
        "set cart/way = $dbref({iron})",
        "set cart/load = $dbref({vault})",
    ],
)
def test_no_attribute_of_hers_holds_a_room_or_an_exit_outside(orchard, line):
    for outside in (orchard.iron, orchard.vault):  # Evennia asks this of what is referred to
        outside.locks.add("control:all()")
    orchard.dora("set cart/load = 1")
    refused(orchard, [line], phrases.OUTSIDE_ZONE)


def test_what_had_its_home_in_a_destroyed_room_gets_another(game, orchard):
    dora, pam = orchard.dora, orchard.pam
    for player, line in [(dora, "barn door"), (dora, "create/drop hay"), (dora, "out")]:
        player(line)
    for line in ("barn door", "get hay", "out", "lane"):
        pam(line)
    hay, barn = pam.char.contents[0], evennia.search_object("Barn")[0]
    pam.char.home = barn
    assert "Barn was destroyed" in dora(f"destroy/force {barn.dbref}")
    assert (hay.location, hay.home, pam.char.home) == (pam.char, orchard.room, game.room)


@pytest.mark.parametrize(
    "line",
    [
        f"dig Ring:{TELEPORTER} = ring",
        f"typeclass/force {{meadow}} = {TELEPORTER}",
        f"spawn {{{{'key': 'ring', 'typeclass': '{DOOR}'}}}}",
        "set Circle/success_teleport_to = Vault",
    ],
)
def test_a_setting_lists_the_typeclasses_that_she_may_use(orchard, settings, line):
    circle = evennia.create_object(TeleportRoom, "Circle", tags=[("orchard", "zone")])
    settings.PERMISSION_ZONE_TYPECLASSES = ["evennia.contrib.tutorials.red_button.RedButton"]
    refused(orchard, [line.replace("Circle", circle.dbref)], phrases.TYPECLASS_NOT_LISTED)
    for allowed in ("dig Hut = hut", f"desc {circle.dbref} = Stones."):
        assert not REFUSED.search(orchard.dora(allowed))
    assert evennia.search_object("Hut") and circle.db.desc == "Stones."


def test_a_listed_typeclass_is_hers_to_use(orchard, settings):
    settings.PERMISSION_ZONE_TYPECLASSES = [DOOR]
    assert "Created new Exit" in orchard.dora(f"open hatch:{DOOR} = Meadow")


@pytest.mark.parametrize("value", ["typeclasses.rooms.Room", ["typeclasses.rooms.Rome"]])
def test_a_list_that_cannot_work_is_named(settings, value):
    settings.PERMISSION_ZONE_TYPECLASSES = value
    assert [message.id for message in checks.run_checks(tags=["permissions"])] == [
        "permissions.E009"
    ]


def test_a_grant_whose_zone_has_no_room_is_pointed_out(game, orchard):
    dev = game.player("Dev", "Developer")
    permissions.inherit("group:growers", "press:use", zone="orchard")
    lines = ("perm *dora", "perm Dora", "permgroup growers")
    assert not any(re.search(phrases.NO_SUCH_ZONE, dev(line)) for line in lines)
    for room in evennia.search_tag("orchard", "zone"):
        room.tags.clear()
    assert all(re.search(f"{phrases.NO_SUCH_ZONE} 'orchard'", dev(line)) for line in lines)
