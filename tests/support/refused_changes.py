"""Changes that are refused after their hooks have done random things."""

import random
import re
from contextlib import suppress

import evennia
import pytest
from django.db.transaction import TransactionManagementError
from evennia import TASK_HANDLER, TICKER_HANDLER, ObjectDB, create_script
from evennia.utils import utils
from rest_framework import serializers, viewsets
from rest_framework.test import APIClient, APIRequestFactory, force_authenticate
from twisted.internet import reactor
from twisted.internet.defer import inlineCallbacks
from twisted.internet.task import LoopingCall, deferLater

import permissions
from permissions import Unauthorized, guarded
from permissions.web.rest import RulePermission
from tests.support.commands import CmdWave
from tests.support.game import scratch_game
from tests.support.state import everything
from tests.wording import phrases

ran = []
HOUR = 3600
FAILURES = (ZeroDivisionError, TransactionManagementError)  # a deed may spoil the transaction


def late(*args, **kwargs):
    ran.append(args)


def old_tick(*args):
    ran.extend(args)


class Waving(evennia.CmdSet):
    def at_cmdset_creation(self):
        self.add(CmdWave)


class Bowing(Waving):
    key = "bowing"


class Counting(evennia.DefaultScript):
    def at_start(self, **kwargs):
        self.db.starts = (self.db.starts or 0) + 1

    def at_repeat(self, **kwargs):
        if self.key == "new":
            late()


class Hooked(evennia.DefaultObject):
    """Does `ndb.plan` when something enters it, or when it is renamed or deleted."""

    def at_object_receive(self, *args, **kwargs):
        plan, self.ndb.plan = self.ndb.plan, None
        if plan:
            plan()

    def at_db_key_postsave(self, new):
        self.at_object_receive()

    def at_object_delete(self):
        self.at_object_receive()
        raise Unauthorized("It is bolted down.")


@inlineCallbacks
def waiting():
    yield deferLater(reactor, 1)
    late()


def failing():
    raise ZeroDivisionError


class Scene:
    def __init__(self, game):
        self.game, self.dora = game, game.player("Dora")
        self.orchard, self.yard = game.place("Orchard", "orchard"), game.place("Yard", "orchard")
        self.vault = game.thing("vault", typeclass=Hooked, location=None, locks="delete:all()")
        self.things = [
            game.thing(key, "a", location=self.orchard, attributes=[("load", [1])], tags=["old"])
            for key in ("crate", "barrel", "sack")
        ]
        self.crate = self.things[0]
        game.thing("coin", location=self.things[1], home=self.yard)
        game.thing("gate", typeclass=evennia.DefaultExit, location=self.yard, destination=game.room)
        self.things[1].cmdset.add(Bowing, persistent=True), self.things[1].cmdset.add(Waving)
        self.scripts = [self.script("old", thing) for thing in self.things]
        self.scripts[1].pause(), self.scripts[2].stop()
        self.channel = evennia.create_channel("gossip", locks="listen:all()")
        self.channel.connect(self.crate)
        TICKER_HANDLER.add(HOUR, old_tick)
        self.task = utils.delay(HOUR, old_tick, persistent=True)
        permissions.grant(self.dora.account, "Builder", zone="orchard")
        actions = ["view", "change"]
        permissions.add_rule("hers", ["Player"], ["object"], actions, {"key": "vault"})
        self.dora.char.location = self.orchard
        self.staff = game.account("Builder")

    def script(self, key, on):
        return create_script(Counting, key=key, obj=on, interval=HOUR, start_delay=True)

    def deeds(self, dice):
        thing, other = dice.sample(self.things, 2)
        script, place = dice.choice(self.scripts), dice.choice([self.yard, self.vault, other])
        number = dice.randrange(3)
        return {
            "delay": lambda: utils.delay(number, late),
            "persistent delay": lambda: utils.delay(number, late, thing, persistent=True),
            "cancelled delay": lambda: utils.delay(1, late).cancel(),
            "timer": lambda: reactor.callLater(number, late),
            "deferLater": lambda: deferLater(reactor, number, late),
            "coroutine": waiting,
            "loop": lambda: LoopingCall(late).start(1 + number, now=False),
            "repeat": lambda: utils.repeat(HOUR + number, late),
            "changed ticker": lambda: TICKER_HANDLER.add(HOUR, old_tick, "", True, "changed"),
            "removed ticker": lambda: TICKER_HANDLER.remove(HOUR, old_tick),
            "script": lambda: self.scripts.append(self.script("new", thing)),
            "started script": lambda: script.start(interval=HOUR + number),
            "stopped script": script.stop,
            "paused script": script.pause,
            "unpaused script": script.unpause,
            "deleted script": script.delete,
            "attribute": lambda: thing.attributes.add(dice.choice(["load", "desc"]), number),
            "nested attribute": lambda: thing.db.load.append(other),
            "no attributes": thing.attributes.clear,
            "tag": lambda: thing.tags.add("new"),
            "no tags": thing.tags.clear,
            "alias": lambda: thing.aliases.add("box"),
            "grant": lambda: permissions.grant(thing, "b", dice.choice([None, "1h"])),
            "no permissions": thing.permissions.clear,
            "lock": lambda: thing.locks.add("get:false()"),
            "no locks": thing.locks.clear,
            "name": lambda: setattr(thing, "key", "renamed"),
            "home": lambda: setattr(thing, "home", place),
            "move": lambda: thing.move_to(place),
            "create": lambda: self.things.append(self.game.thing("made", location=place)),
            "copy": lambda: self.things.append(thing.copy()),
            "delete": thing.delete,
            "delete a room": self.yard.delete,
            "swap": lambda: thing.swap_typeclass(Hooked, run_start_hooks=None),
            "cmdset": lambda: thing.cmdset.add(Waving, persistent=bool(number)),
            "default cmdset": lambda: thing.cmdset.add_default(Bowing, persistent=bool(number)),
            "removed cmdset": lambda: thing.cmdset.remove(Bowing),
            "nick": lambda: thing.nicks.add("n", "north"),
            "subscription": lambda: self.channel.connect(thing),
            "no subscription": lambda: self.channel.disconnect(thing),
            "denial": lambda: permissions.deny(thing, "a"),
            "inheritance": lambda: permissions.inherit("a", "b"),
            "raise": failing,
        }

    def plan(self, dice, count, done):
        for _turn in range(count):
            name, deed = dice.choice(sorted(self.deeds(dice).items()))
            done.append(name)
            with suppress(*(Exception,) * (name != "raise" or dice.random() < 0.5)):
                if dice.random() < 0.15:
                    self.nested(deed, dice, done)
                else:
                    deed()

    def nested(self, deed, dice, done):
        with guarded(permissions.Context(), "change", self.crate):
            deed()
            if dice.random() < 0.5:
                done.append("(undone)")
                failing()

    def by_a_command(self):
        def trespassing(plan=self.vault.ndb.plan):
            try:
                plan()
            finally:
                if self.crate.location != self.vault:  # then the move is no reason to refuse
                    self.vault.db.seen = True

        self.vault.ndb.plan = trespassing
        reply = self.dora(f"teleport crate = {self.vault.dbref}")
        assert re.search(phrases.NOTHING_DONE, reply), reply

    def by_a_block(self):
        refused = pytest.raises((Unauthorized, *FAILURES))
        with refused, guarded(self.dora.char, "change", self.vault):
            self.vault.key = "safe"

    def by_a_view(self):
        request = APIRequestFactory().patch("/", {"db_key": "safe"}, format="json")
        force_authenticate(request, self.dora.account)
        with suppress(*FAILURES):
            view = Things.as_view({"patch": "partial_update"})
            assert view(request, pk=self.vault.pk).status_code == 403

    def by_evennias_api(self):
        client = APIClient()
        client.force_authenticate(self.staff)
        with suppress(*FAILURES):
            assert client.delete(f"/api/objects/{self.vault.pk}/").status_code == 403

    def running(self):
        return {
            "tasks": (set(TASK_HANDLER.tasks), dict(TASK_HANDLER.to_save)),
            "tickers": {key: args for key, (args, _kw) in TICKER_HANDLER.ticker_storage.items()},
            "ticking": sorted(map(str, TICKER_HANDLER.all_display())),
            "scripts": [
                (s.pk, s.is_active, s.db.starts, s.ndb._task and s.ndb._task.interval)
                for s in self.scripts[:3]
            ],
            "nicks": [thing.nicks.get("n") for thing in self.things[:3]],
            "listeners": [each.pk for each in self.channel.subscriptions.all()],
            "passing": [[t.permissions.check(name) for name in "ab"] for t in self.things[:3]],
            "cmdsets": {t.pk: sorted(c.path for c in t.cmdset.all()) for t in self.things[:3]},
        }


class Keys(serializers.ModelSerializer):
    class Meta:
        model = ObjectDB
        fields = ("db_key",)


class Things(viewsets.ModelViewSet):
    queryset = ObjectDB.objects.all()
    serializer_class = Keys
    permission_classes = (RulePermission,)


WAYS = (Scene.by_a_command, Scene.by_a_block, Scene.by_a_view, Scene.by_evennias_api)


def refuse_at_random(seed, rounds, count):
    """In one game, that many refused changes with `count` deeds each. Returns what was done."""
    dice, timers, every = random.Random(seed), set(reactor.getDelayedCalls()), []
    with scratch_game() as game:
        try:
            scene = Scene(game)
            for turn in range(rounds):
                every += _refuse_once(scene, WAYS[turn % len(WAYS)], dice, count)
        finally:
            scene.task.remove(), TICKER_HANDLER.remove(HOUR, old_tick)
            for timer in set(reactor.getDelayedCalls()) - timers:
                timer.cancel()
    return every


def _refuse_once(scene, way, dice, count):
    done = [way.__name__]
    scene.vault.ndb.plan = lambda: scene.plan(dice, count, done)
    running, before, timers = scene.running(), everything(), set(reactor.getDelayedCalls())
    way(scene)
    assert done[1:], f"{way.__name__} did not reach the hook"
    assert not any(made.pk for made in (*scene.things[3:], *scene.scripts[3:])), done
    del scene.things[3:], scene.scripts[3:], ran[:]
    for timer in set(reactor.getDelayedCalls()) - timers:
        timer.reset(0)
    reactor.runUntilCurrent()
    assert not ran, done
    changed = [*_differences((running, *before), (scene.running(), *everything()))]
    assert not changed, "\n".join(map(str, [*changed, *done]))
    return done


def _differences(was, now, *where):
    if isinstance(was, tuple) and not where:
        was, now = dict(enumerate(was)), dict(enumerate(now))
    if isinstance(was, dict) and isinstance(now, dict):
        for key in was | now:
            yield from _differences(was.get(key), now.get(key), *where, key)
    elif was != now:
        yield where, was, now
