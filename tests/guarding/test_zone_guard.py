from types import SimpleNamespace

import evennia
import pytest
from evennia.commands.default import building
from evennia.prototypes import prototypes
from evennia.utils import create, utils
from twisted.internet import reactor
from twisted.internet.defer import Deferred, ensureDeferred
from twisted.internet.task import deferLater

import permissions
from tests.network.models import Site
from tests.support.commands import CmdWave, equip
from tests.support.state import everything

# Everything outside is open to Builders by its own locks, so only the confinement protects it.
OPEN = ";".join(f"{access}:perm(Builder)" for access in ("edit", "control", "delete", "teleport"))

# For each of Evennia's building commands: lines aimed outside, typed on the quay.
OUTSIDE = {
    "CmdSetObjAlias": ["alias {throne} = chair", "alias {throne} ="],
    "CmdCopy": ["copy {throne}", "copy crate = twin:{keep}"],
    "CmdCpAttr": ["cpattr crate/load = {throne}", "cpattr/move {throne}/desc = crate"],
    "CmdMvAttr": ["mvattr crate/load = {throne}", "mvattr {throne}/desc = crate"],
    "CmdCreate": [
        "create/drop twin:evennia.DefaultCharacter",
        "create trap:evennia.DefaultExit",
        "gate\ncreate bag\nquay",
    ],
    "CmdDesc": [
        "desc {throne} = Mine.",
        "desc Tommy = Mine.",
        "desc {purse} = Mine.",
        "desc {stray} = Mine.",
    ],
    "CmdDestroy": [
        "destroy/force {throne}",
        "destroy/force crate, {throne}",
        "destroy {keep}\nyes",
        "destroy/force/override Tommy",
        "destroy/force here",
    ],
    "CmdDig": ["gate\ndig Cellar = down, up\nquay"],
    "CmdTunnel": ["gate\ntunnel n\nquay"],
    "CmdLink": ["link {back} = {limbo}", "link gate = {limbo}", "link/twoway gate = {door}"],
    "CmdUnLink": ["unlink {back}"],
    "CmdSetHome": ["sethome {throne} = here", "sethome crate = {keep}", "sethome Tommy = here"],
    "CmdListCmdSets": ["cmdsets {throne}"],
    "CmdName": ["name {throne} = stool", "name {back} = hole", "name *tommy = thomas"],
    "CmdOpen": ["open tunnel = {keep}", "open tunnel, hole = {keep}"],
    "CmdSetAttribute": [
        "set {throne}/desc = 1",
        "set {throne}/desc =",
        "set me/strength = 99",
        "set me/_eveditor_gold = 99",
        "set *tommy/_quell = True",
        "set/edit {throne}/desc\nMine.\n:wq",
        "set/edit {throne}/weight\ny\n5\n:wq",
    ],
    "CmdTypeclass": [
        "typeclass {throne} = evennia.DefaultRoom",
        "typeclass crate = evennia.DefaultRoom",
        "typeclass/reset/force Tommy = evennia.DefaultObject\ny",
        "typeclass/reset/force {throne}\ny",
    ],
    "CmdWipe": ["wipe {throne}"],
    "CmdLock": [
        "lock {throne} = get:false()",
        "lock/del {throne}/get",
        "lock crate = control:all()",
    ],
    "CmdExamine": ["examine {throne}"],
    "CmdFind": ["find throne"],
    "CmdTeleport": [
        "tel {throne} = here",
        "tel crate = {keep}",
        "tel {keep}",
        "tel Tommy = {keep}",
        "tel crate = Tommy",
        "tel/tonone crate",
    ],
    "CmdScripts": ["scripts {throne} = evennia.DefaultScript"],
    "CmdObjects": ["objects"],
    "CmdTag": [
        "tag {keep} = harbour:zone",
        "tag/del {keep}",
        "tag/del here = harbour:zone",
        "tag here = keep:zone",
        "tag me = harbour:zone",
        "tag Tommy = thief",
    ],
    "CmdSpawn": [
        'spawn {{"key": "imp", "location": "{keep}"}}',
        'spawn {{"key": "imp", "tags": [("keep", "zone")]}}',
        'spawn/save imp = {{"key": "imp"}}\ny',
        "spawn/update throne\ny",
        'spawn/save throne = {{"key": "hacked"}}\ny\nlook',
    ],
}


@pytest.fixture
def town(game, settings):
    settings.PERMISSION_GLOBAL_LOCKS = "edit:constraint(change);delete:constraint(delete)"
    zone = [{"tag__zone": "harbour"}, {"location__tag__zone": "harbour"}]
    permissions.add_rule(
        "harbour", ["group:harbour"], ["object"], ["add", "change", "delete"], zone
    )
    prototypes.save_prototype(
        {"prototype_key": "throne", "key": "seat", "typeclass": "evennia.DefaultObject"}
    )
    quay, keep = game.place("Wharf", "harbour"), game.place("Keep", "keep")
    hal, tommy = game.player("Hal", "Builder", "group:harbour", "confined"), game.player("Tommy")

    def way(key, start, end):
        return game.thing(key, typeclass=evennia.DefaultExit, location=start, destination=end)

    way("gate", quay, keep)
    game.thing("crate", location=quay, attributes=[("load", 1)])
    things = {
        "keep": keep,
        "limbo": game.room,
        "back": way("quay", keep, quay),
        "door": way("door", keep, game.room),
        "purse": game.thing("purse", location=tommy.char, tags=[("harbour", "zone")]),
        "stray": game.thing("stray", location=keep, tags=[("harbour", "zone")]),
        "throne": game.thing(
            "throne",
            location=keep,
            aliases=["seat"],
            attributes=[("desc", "Gilt."), ("weight", 9)],
            tags=[("throne", "from_prototype")],
        ),
    }
    for obj in (*things.values(), tommy.char, tommy.account):
        obj.locks.add(f"{OPEN};teleport_here:all()")
    tommy.char.ndb.hp = 5
    hal.char.locks.add("teleport:all()")
    hal.char.location = tommy.char.location = quay
    for line in ("gate", "quay"):  # looking about makes aliases
        hal(line)
    refs = {name: obj.dbref for name, obj in things.items()}
    return SimpleNamespace(hal=hal, tommy=tommy, quay=quay, refs=refs, **things)


def test_every_building_command_is_walked():
    assert set(OUTSIDE) == set(building.__all__) - {"ObjManipCommand"}


@pytest.mark.parametrize("command", OUTSIDE)
def test_aimed_outside_the_zone_nothing_changes(town, command):
    for lines in OUTSIDE[command]:
        before = everything()
        replies = " ".join(map(town.hal, lines.format(**town.refs).split("\n")))
        assert everything() == before, lines
        if command not in ("CmdListCmdSets", "CmdExamine", "CmdFind", "CmdObjects"):
            assert "confined" in replies, (lines, replies)


def test_the_same_lines_do_change_things_for_a_builder_who_is_not_confined(town):
    permissions.revoke(town.hal.account, "confined")
    for line in ("desc {throne} = Mine.", "tag {keep} = harbour:zone", "unlink {back}"):
        before = everything()
        town.hal(line.format(**town.refs))
        assert everything() != before


@pytest.mark.parametrize("by_policy", [False, True])
def test_everyday_building_works_inside(town, settings, by_policy):
    if by_policy:
        settings.PERMISSION_GLOBAL_LOCKS = "edit:entity(edit)"
        permissions.add_rule(
            "harbour", ["group:harbour"], ["object"], ["delete"], {"tag__zone": "harbour"}
        )
        permissions.set_policy("group:harbour", {"entities": {"area_ids": {"harbour": True}}})
    for line, reply in [
        ("desc Wet stones.", "description was set"),
        ("set crate/load = 2", "Modified attribute"),
        ("name crate = fish crate", "name changed"),
        ("tunnel n = Pier", "Created room Pier"),
        ("dig/tel Shed = shed, back", "Created room Shed"),
        ("open ladder, hatch = Pier", "Created new Exit"),
        ("link ladder = Wharf", "Link created"),
        ("create rope", "You create"),
        ("desc rope = Tarred.", "description was set"),
        ("create/drop net", "You create"),
        ("lock net = get:false()", "Added lock"),
        ("copy net", "was created"),
        ('spawn {"key": "gull"}', "Spawned gull"),
        ("lock gull = get:false()", "Added lock"),
        ("tel gull = Pier", "Teleported gull"),
        ("desc/edit", "Line Editor"),
        ("Dark and dry.", "Dark and dry."),
        (":wq", "Saved"),
        ("destroy rope", "Are you sure"),
        ("yes", "rope was destroyed"),
        ("tel Wharf", "Teleported"),
        ("dig Hut = hut, back", "Created room"),
        ("destroy/force Hut", "destroyed"),
        ("open", "Usage"),
    ]:
        assert reply in town.hal(line), line
    [shed] = evennia.search_object("Shed", typeclass=evennia.DefaultRoom)
    assert (shed.tags.get(category="zone"), shed.db.desc) == ("harbour", "Dark and dry.")


def test_an_undone_command_tells_nobody_that_it_worked(town):
    town.tommy.heard()
    assert town.hal(f"tel Tommy = {town.keep.dbref}") == (
        "You are confined, so nothing was done: Tommy is not yours to change."
    )
    assert town.tommy.heard() == ""


def test_the_confined_play_as_any_player_and_quell_frees_nobody(town):
    town.hal.char.permissions.add("Builder")
    for line, reply in (
        ("get crate", "pick up"),
        ("gate", "Keep"),
        ("setdesc Tall.", "set"),
        ("quell", "Builder"),
    ):
        assert reply in town.hal(line)
    assert "You are confined" in town.hal("tag throne = mine")


def test_what_cannot_be_confined_is_refused(town):
    permissions.grant(town.hal.account, ["py", "batchcommands"])
    for line in ("py 1", "force crate = say hi", "batchcommands x", "scripts"):
        assert "can't be kept within a zone" in town.hal(line)
    assert "force" not in town.hal("help").split()


def paint(self):
    evennia.search_object("throne")[0].db.desc = "Pink."


LINKS = evennia.ObjectDB.db_tags.through.objects


def tag_in_bulk(self):
    throne, zone = evennia.search_object("throne")[0], self.caller.location.db_tags.first()
    LINKS.bulk_create([LINKS.model(objectdb=throne, tag=zone)])


def paint_unawaited(self):
    ensureDeferred(paint_later(self)).addErrback(lambda failure: self.msg(str(failure.value)))


async def paint_later(self):
    await deferLater(reactor, 0)
    paint(self)


@pytest.mark.parametrize(
    "members",
    [
        {"help_category": "Building", "func": paint},
        {"locks": "cmd:perm(Builders)", "func": paint},
        {"confinable": True, "func": paint},
        {"confinable": False, "func": paint},
        {"confinable": True, "func": lambda self: utils.delay(0, paint, self)},
        {"confinable": True, "func": lambda self: Deferred()},
        {"confinable": True, "func": lambda self: evennia.ObjectDB.objects.update(db_key="x")},
        {"confinable": True, "func": lambda self: create.create_channel("mine")},
        {"confinable": True, "func": lambda self: Site.objects.bulk_create([Site()])},
        {"confinable": True, "func": lambda self: LINKS.all().delete()},
        {"confinable": True, "func": tag_in_bulk},
        {"confinable": True, "func": paint_unawaited},
        {"confinable": True, "parse": paint_later},
    ],
)
def test_a_games_own_building_commands_are_confined(town, members):
    equip(town.hal, type("Paint", (CmdWave,), members)())
    before = everything()
    reply = town.hal("wave")
    reactor.runUntilCurrent()
    assert "confined" in reply + town.hal.heard()
    assert everything() == before


def test_a_menu_opened_by_a_building_command_is_confined(town):
    def start(caller, raw_string, **kwargs):
        return "Paint?", {"key": "yes", "goto": lambda caller: paint(caller)}

    class Menu(CmdWave):
        help_category = "Building"

        def func(self):
            evennia.EvMenu(self.caller, {"start": start})

    equip(town.hal, Menu())
    assert "Paint?" in town.hal("wave")
    assert "throne is not yours" in town.hal("yes")
    assert town.throne.db.desc == "Gilt."


def test_what_is_carried_over_the_border_does_not_become_theirs(town):
    town.throne.tags.add("keep", category="zone")
    for line in ("create bag", "gate", "get throne"):
        town.hal(line)
    for line in ("desc bag = Mine.", f"tel {town.quay.contents[1].dbref} = bag"):
        assert "You are confined" in town.hal(line)
    for line in ("quay", "drop throne"):
        town.hal(line)
    for line in ("tag/del throne = keep:zone", "desc throne = Mine."):
        assert "throne is not yours" in town.hal(line)


def test_tickers_start_inside_the_zone_and_not_outside(town):
    before = len(evennia.TICKER_HANDLER.ticker_storage)
    line = "dig Pier:evennia.contrib.tutorials.tutorial_world.rooms.WeatherRoom"
    try:
        assert "Created room" in town.hal(line)
        town.hal("gate")
        assert "You are confined" in town.hal(line)
        assert len(evennia.TICKER_HANDLER.ticker_storage) == before + 1
    finally:
        evennia.TICKER_HANDLER.clear()


def test_a_zone_keeps_its_spelling(town):
    permissions.add_rule("street", ["Builder"], ["object"], ["change"], {"tag__zone": "straße"})
    town.keep.tags.clear()
    town.keep.tags.add("straße", category="zone")
    town.hal("gate")
    assert "Created room" in town.hal("dig Yard")
