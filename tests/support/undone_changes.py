"""Random changes of every kind, which are undone after people and places have gone."""

import random
import time
from unittest import mock

import permissions
from permissions.checking.errors import Unauthorized
from permissions.core.facts import Fact
from permissions.grants import expiry
from permissions.grants.undoing import undo_change, undoable_batches
from permissions.models import LogEntry
from permissions.running.actions import Actor
from permissions.storage import fact_tables, keys
from permissions.storage.records import read_record
from tests.support.game import scratch_game

TITLES = ["hand", "mate", "master"]
GROUPS = ["smiths", "rowers"]
NAMES = ["boat", "key:*", "Helper", "group:smiths", "group:smiths:mate", "grant:group:rowers"]
LINES = [
    "perm {who} = {name}{zone}{span}",
    "perm {who} = {name}, oar{span}",
    "perm/del {who} = {name}{zone}",
    "perm/deny {who} = {name}{span}",
    "perm/deny/del {who} = {name}",
    "perm/mute {who}{span}",
    "perm/clear {who}",
    "perm/clear/staff {who}",
    "permit/open {name}{zone}",
    "permit/close {name}",
    "permit/ask {name}{span}",
    "permit/withdraw {name}",
    "permgroup/create {group} = The {group}",
    "permgroup/delete {group}",
    "permgroup/titles {group} = {titles}",
    "permgroup/add {group} = {who}{zone}{span}",
    "permgroup/invite {group} = {who}{span}",
    "permgroup/invite {group} = Dev{span}",
    "permgroup/join {group}",
    "permgroup/remove {group} = {who}",
    "permgroup/promote {group} = {who}",
    "permgroup/give {group} = {name}{zone}",
    "permgraph/inherit {holder} = {name}{zone}",
    "permgraph/inherit/del {holder} = {name}",
    "permgraph/depend oar = {name}",
    "permgraph/label {holder} = {title}",
    "permpolicy/allow {holder} = all read",
    "permpolicy/set {holder} = none",
    "permrule/create {title} = {holder}, Player; object; view",
    "permrule/change {title}/holders = {holder}, Player",
    "permrule/disable {title}",
    "permrule/delete {title}",
]


class Town:
    def __init__(self, game, dice):
        self.dice, self.dev = dice, game.player("Dev", "Developer")
        self.admin = game.player("Adm", "Admin", "perm", "boat", "oar")
        self.rooms = [game.place(zone, zone) for zone in ("orchard", "quay")]
        self.accounts = [game.account(key=key) for key in ("ada", "bob", "cy")]
        self.people = [*self.accounts, self.accounts[0].create_character(key="Ada")[0]]
        self.people.append(game.thing("statue"))
        staff = (self.dev.char, self.dev.account, self.admin.char, self.admin.account)
        self.owners = [keys.key_of(each) for each in (*self.people, *staff)]
        permissions.set_titles("smiths", TITLES), permissions.create_group("smiths")
        permissions.grant(self.people[1], "group:smiths:mate")

    def change(self):
        """The line, if it changed anything."""
        choice, before = self.dice.choice, LogEntry.objects.count()
        template = choice(LINES)
        line = template.format(
            who=choice(["*ada", "*bob", "*cy", "Ada", "statue"]),
            name=choice(NAMES),
            holder=choice(["*ada", "*bob", "Player", "boat", "group:rowers", "group:smiths:mate"]),
            group=choice(GROUPS),
            title=choice(TITLES),
            titles=", ".join(self.dice.sample(TITLES, self.dice.randint(1, 3))),
            zone=choice(["", "", " in orchard", " in quay"]),
            span=choice(["", "", " for 1h", " for 2h more"]),
        )
        self.dev(line)
        return template if LogEntry.objects.count() > before else None

    def lose_something(self):
        if left := [each for each in (*self.rooms, *self.people) if each.pk]:
            self.dice.choice(left).delete()

    def facts(self):
        found = fact_tables.portable_facts(self.owners)
        given = [Fact("grant", k, name) for k in self.owners for name in read_record(k).own.grants]
        for kind in ("denial", "offer", "request"):
            found |= fact_tables.every(kind)
        return found | fact_tables.present(given)

    def without_the_gone(self, facts):
        gone = {key for key in self.owners if not keys.owner_of(key)}
        gone |= {key.replace("account:", "user:") for key in gone}
        left = {fact: value for fact, value in facts.items() if fact.target not in gone}
        for fact, rule in ((f, v) for f, v in left.items() if f.kind == "rule"):
            left[fact] = {**rule, "holders": [h for h in rule["holders"] if h not in gone]}
        return left


def undo_at_random(seed, count):
    """Make about `count` changes, and undo them last first. Returns the kinds that were made."""
    dice, now = random.Random(seed), [time.time()]
    with mock.patch("time.time", lambda: now[0]), scratch_game() as game:
        town, made = Town(game, dice), []
        while len(made) < count:
            before = town.facts()
            if template := town.change():
                made.append((template, LogEntry.objects.latest("pk"), before))
            if dice.random() < 2 / count:
                town.lose_something()
            if dice.random() < 0.1:
                _try_an_older_undo(town, made)
            if dice.random() < 0.05:
                _get_over_a_wrong_clock(town, now)
        for template, entry, before in reversed(made):
            reply = town.dev(f"perm/undo {entry.pk}")
            assert town.facts() == town.without_the_gone(before), (seed, template, reply)
    return [template for template, _entry, _before in made]


def _try_an_older_undo(town, made):
    """It is offered just if it works. If so, undoing it in turn leaves all as it was."""
    for _template, entry, _before in town.dice.sample(made, min(3, len(made))):
        actor, before = Actor(town.dice.choice([town.dev, town.admin]).char), town.facts()
        is_offered = bool(undoable_batches(actor, [entry]))
        try:
            is_undone = bool(undo_change(actor, entry.pk).entries)
        except (ValueError, Unauthorized):
            is_undone = False
        assert is_offered == is_undone, entry
        if is_undone:
            undo_change(Actor(town.dev.char), LogEntry.objects.latest("pk").pk)
        assert town.facts() == before, entry


def _get_over_a_wrong_clock(town, now):
    before, count = town.facts(), LogEntry.objects.count()
    now[0], right = now[0] + 30 * 86_400, now[0]
    expiry.sweep()
    now[0] = right
    if LogEntry.objects.count() > count:
        town.dev(f"perm/undo {LogEntry.objects.latest('pk').pk}")
    assert town.facts() == before
