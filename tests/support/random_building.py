"""Staff build things and NPCs at random. This imports nothing of the app, so it runs without it."""

import random
import re

import evennia
from evennia.prototypes.prototypes import save_prototype

from tests.support.game import scratch_game

CHARACTER = "evennia.objects.objects.DefaultCharacter"
STAFF = {"Bea": "Builder", "Bob": "Builder", "Adm": "Admin", "Dev": "Developer"}
OPEN = ";".join(f"{access}:perm(Builder)" for access in ("edit", "control", "delete", "teleport"))
# {a} and {b} are things or NPCs. The manual's differences concern the rest, so {plain} is one
# that they may edit, and that has no permission but a rank.
LINES = (
    *[f"create/drop {{new}}:{CHARACTER}\nlock {{new}} = {OPEN}"] * 2,
    f"create {{new}}:{CHARACTER}",
    "create/drop {new}",
    f"spawn {{{{'key': '{{new}}', 'typeclass': '{CHARACTER}', 'locks': '{OPEN}'}}}}",
    f"spawn {{{{'key': '{{new}}', 'permissions': ['smith'], 'locks': '{OPEN}'}}}}",
    "typeclass/prototype {plain} = kit\ny",
    "tag {plain} = kit:from_prototype\nspawn/update kit\ny",
    "copy {a} = {new}",
    "desc {a} = Seen by {me}.",
    "desc/edit {a}\nLong.\n:wq",
    "set {a}/hp = 3",
    "set {a}/hp =",
    "cpattr {a}/desc = {b}",
    "mvattr {a}/desc = {b}/old",
    "wipe {a}",
    "name {a} = {new}",
    "alias {a} = x{new}",
    "tag {a} = red",
    "tag/del {a}",
    f"lock {{a}} = {OPEN}",
    "lock {a} = edit:perm(Admin)",
    "lock {plain} = puppet:pperm(Builder)",
    "force {a} = say Hello.",
    "force {a} = get {b}",
    "ic {plain}\nsay Hello.\nic {me}",
    "tel {a} = here",
    "tel {a} = {b}",
    "sethome {a} = here",
    "link {a} = here",
    "unlink {a}",
    f"typeclass/force {{a}} = {CHARACTER}",
    "dig {new} = {new}in, {new}out",
    "destroy/force {a}",
)


def shown(obj):
    attributes = sorted((a.key, str(a.value)) for a in obj.attributes.all())
    places = [str(getattr(obj, link)) for link in ("location", "home", "destination")]
    tags = [sorted(handler.all()) for handler in (obj.tags, obj.aliases, obj.permissions)]
    tags[0] = [re.sub("prototype-.*", "prototype", tag) for tag in tags[0]]  # named by the clock
    locks = sorted(re.sub(r"\s", "", lock).lower() for lock in obj.locks.all())
    return [obj.pk, obj.key, obj.typeclass_path, attributes, places, tags, locks]


def trace(seed, steps):
    """Each line, with the things and NPCs as it left them."""
    chance, found = random.Random(seed), []
    with scratch_game() as game:
        staff = {key: game.player(key, rank, "smith") for key, rank in STAFF.items()}
        save_prototype({"prototype_key": "kit", "key": "kit", "typeclass": CHARACTER, "hp": 9})
        last = game.thing("crate", locks=OPEN).pk - 1
        for step in range(steps):
            me = chance.choice(list(staff))
            things = list(evennia.ObjectDB.objects.filter(pk__gt=last).order_by("pk"))
            editable = [thing for thing in things if thing.access(staff[me].char, "edit")]
            plain = [thing for thing in editable if not thing.permissions.has("smith")]
            a, b, plain = (
                chance.choice([o.dbref for o in some] or ["none"])
                for some in (things, things, plain)
            )
            lines = chance.choice(LINES).format(a=a, b=b, plain=plain, new=f"n{step}x", me=me)
            replies = []
            for line in lines.split("\n"):
                staff[me].send(line)
                replies.append(staff[me].heard()[-300:])
            things = evennia.ObjectDB.objects.filter(pk__gt=last).order_by("pk")
            found.append([f"{me}> {lines} {replies}", [shown(thing) for thing in things]])
    return found
