"""Random commands that note what runs. This imports nothing of the app, so it runs without it."""

import random
import warnings
from functools import partial
from unittest.mock import Mock

import evennia
from evennia.commands.command import Command, InterruptCommand
from evennia.utils.test_resources import EvenniaCommandTestMixin
from twisted.internet import reactor
from twisted.internet.defer import Deferred, inlineCallbacks

from tests.support.game import Game

HOOKS = ("at_pre_cmd", "parse", "func", "at_post_cmd")
ENDINGS = (*["return"] * 6, "truthy", "interrupt", "raise", "swap", "swap", "call", "raw_string")
SHAPES = (*["plain"] * 4, "generator", "generator", "inline", "async", "deferred")
FORMS = (*["method"] * 4, "static", "class", "partial", "object", "mock", "property", "instance")


class Trial:
    def __init__(self, seed):
        self.random, self.events, self.waiting = random.Random(seed), [], []

    def pause(self):
        self.waiting.append(Deferred())
        return self.waiting[-1]

    def hook(self, label, depth=0):
        """A function of the command, which is None where the form of the hook does not pass it."""
        shape = self.random.choice(SHAPES)
        ending = self.random.choice(ENDINGS if depth < 2 else ENDINGS[:9])
        other = self.random.choice(HOOKS)
        swapped_in = self.hook(f"{label}>{other}", depth + 1) if ending == "swap" else None
        pauses = self.random.choices([0, "Sure?"], k=self.random.randrange(3))

        def end(command):
            self.events.append(f"{label} {shape} {ending}")
            if ending in ("interrupt", "raise"):
                raise InterruptCommand if ending == "interrupt" else ValueError(label)
            if command and ending == "swap":
                setattr(command, other, partial(swapped_in, command))
            if command and ending == "raw_string":
                command.raw_string = "changed"
            if command and ending == "call" and self.events.count(self.events[-1]) == 1:
                getattr(command, other)()
            return ending == "truthy" or None

        def generator(command):
            for pause in pauses:
                self.events.append(f"{label} got {(yield pause)!r}")
            return end(command)

        def inline(command):
            for pause in pauses:
                self.events.append(f"{label} got {(yield self.pause() if pause else 7)!r}")
            return end(command)

        async def coroutine(command):
            for _pause in pauses:
                self.events.append(f"{label} got {await self.pause()!r}")
            return end(command)

        return {
            "plain": end,
            "generator": generator,
            "inline": inlineCallbacks(inline),
            "async": coroutine,
            "deferred": lambda command: self.pause().addCallback(lambda _: end(command)),
        }[shape]

    def member(self, form, hook):
        class Callable:
            def __call__(self):
                return hook(None)

        return {
            "static": staticmethod(lambda: hook(None)),
            "class": classmethod(lambda cls: hook(None)),
            "partial": partial(hook, None),
            "object": Callable(),
            "mock": Mock(side_effect=lambda: hook(None)),
            "property": property(lambda command: partial(hook, command)),
        }.get(form, hook)

    def command(self):
        trial, keeps_to_itself = self, self.random.random() < 0.5

        def __setattr__(self, name, value):
            trial.events.append(f"set {name}")
            if keeps_to_itself:
                vars(self)[name] = value
            else:
                super(mixin, self).__setattr__(name, value)

        own = {"key": "try", **{f: self.random.random() < 0.3 for f in FLAGS}}
        mixed = {"__setattr__": __setattr__} if self.random.random() < 0.3 else {}
        on_instance = {}
        for name in HOOKS:
            form, hook = self.random.choice(FORMS), self.hook(name)
            if form == "instance":
                on_instance[name] = partial(hook, None)
            else:
                self.random.choice([own, own, mixed])[name] = self.member(form, hook)
        mixin = type("Mixin", (), mixed)
        command = type("Try", self.random.choice([(Command, mixin), (mixin, Command)]), own)()
        vars(command).update(on_instance)
        return command

    def finish(self, player):
        for turn in range(40):
            reactor.runUntilCurrent()
            if self.waiting:
                self.waiting.pop(0).callback(turn)
            elif player.char.cmdset.has("input_cmdset"):
                player.char.execute_cmd("yes", session=player.session)
            elif not any(call.getTime() <= reactor.seconds() for call in reactor.getDelayedCalls()):
                return


FLAGS = ("save_for_next", "retain_instance")


def _typed(trial, player):
    cmdset = evennia.CmdSet(player.char, key=f"trial{trial.random.random()}")
    cmdset.add(trial.command())
    player.char.cmdset.add(cmdset)
    for _twice in range(2):
        player.char.ndb.last_cmd = "untouched"
        player.char.execute_cmd("try", session=player.session)
        trial.finish(player)
        heard = player.heard()
        trial.events.append([type(player.char.ndb.last_cmd).__name__, "Traceback" in heard])
    player.char.cmdset.remove(cmdset.key)
    return cmdset


def _tested(trial, player):
    test = EvenniaCommandTestMixin()
    test.char1, test.account = player.char, player.account
    try:
        test.call(trial.command(), "", inputs=[])
    except Exception as error:
        trial.events.append(type(error).__name__)
    vars(player.char).pop("msg", None)
    trial.finish(player)


def traces(seeds):
    """What ran for each seed: when typed, and under Evennia's test helper."""
    player, found, kept = Game().player("Trial"), [], []
    with warnings.catch_warnings(action="ignore"):  # Evennia never awaits an async func
        for seed in seeds:
            for way in (_typed, _tested):
                kept.append(way(trial := Trial(seed), player))  # Evennia 5 caches cmdsets by id()
                found.append(list(trial.events))
    return found
