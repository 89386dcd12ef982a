"""A zone with its builder, lines aimed outside it, and a day's work inside."""

import re
from types import SimpleNamespace

import evennia
from evennia.prototypes import prototypes

import permissions
from tests.support.state import everything
from tests.wording import phrases

# Everything outside is open to Builders by its own locks, so only the confinement protects it.
OPEN = ";".join(f"{access}:perm(Builder)" for access in ("edit", "control", "delete", "teleport"))

# For each of Evennia's building commands: lines aimed outside, typed on the quay.
OUTSIDE = {
    "CmdSetObjAlias": ["alias {throne} = chair", "alias {throne} ="],
    "CmdCopy": ["copy {throne}", "copy crate = twin:{keep}", "copy {throne} = twin:here"],
    "CmdCpAttr": [
        "cpattr crate/load = {throne}",
        "cpattr/move {throne}/desc = crate",
        "cpattr {throne}/desc = crate",
        "cpattr crate/load = me/gold",
    ],
    "CmdMvAttr": ["mvattr crate/load = {throne}", "mvattr {throne}/desc = crate"],
    "CmdCreate": [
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
        "destroy/force crate, here",
        "destroy {keep}\nyes",
        "destroy/force/override Tommy",
        "destroy/force here",
    ],
    "CmdDig": ["gate\ndig Cellar = down, up\nquay"],
    "CmdTunnel": ["gate\ntunnel n\nquay"],
    "CmdLink": [
        "link {back} = {limbo}",
        "link gate = {limbo}",
        "link/twoway gate = {door}",
        "link crate = here",
    ],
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
        "set me/_eveditor_saved = 99",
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
        "tag me = noble",
        "tag crate = door.vault:entity",
        "tag crate = gates:device",
    ],
    "CmdSpawn": [
        'spawn {{"key": "imp", "location": "{keep}"}}',
        'spawn {{"key": "imp", "tags": [("keep", "zone")]}}',
        'spawn/save imp = {{"key": "imp"}}\ny',
        "spawn/update throne\ny",
        'spawn/save throne = {{"key": "hacked"}}\ny\nlook',
    ],
}


EVERYDAY = [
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
    ("create/drop porter:evennia.DefaultCharacter", "You create"),
    ("desc porter = Broad.", "description was set"),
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
]

# Ours, Evennia's for a lock that stays shut, or for a command that a zone grant does not let in.
REFUSED = re.compile(
    f"{phrases.NOTHING_DONE}|{phrases.TAG_CARRIES_POWER}|{phrases.UNCONFINABLE}"
    "|is not available|not allowed|lock blocks|don't have (permission|the right|right)"
)
ONLY_SHOW = ("CmdListCmdSets", "CmdExamine", "CmdFind", "CmdObjects")


def build(game, settings, how):
    """Hal builds in the harbour: `how` is "confined" or "zone"."""
    settings.PERMISSION_GLOBAL_LOCKS = "edit:constraint(change);delete:constraint(delete)"
    zone = [{"tag__zone": "harbour"}, {"location__tag__zone": "harbour"}]
    permissions.add_rule(
        "harbour", ["group:harbour"], ["object"], ["add", "change", "delete"], zone
    )
    prototypes.save_prototype(
        {"prototype_key": "throne", "key": "seat", "typeclass": "evennia.DefaultObject"}
    )
    quay, keep = game.place("Wharf", "harbour"), game.place("Keep", "keep")
    names = ("Builder", "group:harbour", "confined") if how == "confined" else ()
    hal, tommy = game.player("Hal", *names), game.player("Tommy")
    if how == "zone":
        permissions.grant(hal.account, "Builder", zone="harbour")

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
            tags=[("throne", "from_prototype"), ("door.vault", "entity"), ("gates", "device")],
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
    return SimpleNamespace(how=how, hal=hal, tommy=tommy, quay=quay, refs=refs, **things)


def aim_outside(town, command, prefix=""):
    for lines in OUTSIDE[command]:
        before = everything()
        replies = " ".join(map(town.hal, (prefix + lines).format(**town.refs).split("\n")))
        assert everything() == before, lines
        assert command in ONLY_SHOW or REFUSED.search(replies), (lines, replies)
