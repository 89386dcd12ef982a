"""Whole commands and everyday writes, as CPU time beside plain Evennia."""

import itertools
import time
from collections.abc import Callable
from typing import Any

from benchmarks.harness import Bench, best_in_turn, duration, start_django, table

THINGS, KINDS, BYSTANDERS = 20, 5, 5  # in the room

# What is measured: the method of `Town` that sets it up, and the most that it may cost.
MEASURES = {
    "`look`": ("look", 0.8),
    "`say`": ("say", 0.8),
    "`inventory`, with empty hands": ("inventory", 0.9),
    "an unknown command": ("unknown", 0.45),
    "walking there and back": ("walk", 1.2),
    "`desc`, by a Builder": ("desc", 1.2),
    "a channel message": ("channel", 1.2),
    "logging in": ("log_in", 1.2),
    "adding and removing a tag": ("tag", 1.2),
    "adding and removing an Attribute": ("attribute", 1.2),
    "spawning": ("spawn", 1.2),
    "deleting": ("delete", 1.2),
    "`create_account`": ("create_account", 1.35),
    "`perm` and `perm/del`": ("perm", 1.6),
}

Work = Callable[[], Any]


class Town:
    """Each measure's method prepares it, untimed, and returns the work."""

    def __init__(self) -> None:
        start_django()
        import evennia

        from tests.support.game import Game

        self.evennia, self.game, self.numbers = evennia, Game(), itertools.count()
        self.lane = self.game.place("Lane")
        square = self.game.room
        for key, start, end in (("lane", square, self.lane), ("back", self.lane, square)):
            evennia.create_object(evennia.DefaultExit, key, start, destination=end)
        self.things = [self.game.thing(f"crate {n % KINDS}") for n in range(THINGS)]
        self.ada = self.game.player("Ada")
        self.builder = self.game.player("Bob", "Builder")
        self.builder.char.location = self.game.place("Workshop")
        self.builder("create/drop bench")
        self.developer = self.game.player("Dev", "Developer")
        self.developer.char.location = self.game.place("Office")
        self.bystanders = [self.game.player(f"Idler{n}") for n in range(BYSTANDERS)]
        channel = evennia.create_channel("gossip", locks="listen:all();send:all()")
        for player in (self.ada, *self.bystanders):
            player.account.is_connected = True
            channel.connect(player.account)
        self.visitor = self.game.account(key="visitor")
        self.visitor.db._last_puppet = self.visitor.create_character(location=self.lane)[0]

    def time(self, measure: str) -> float:
        taken = []
        for _turn in range(3):  # the first finds the processor's caches cold
            work = getattr(self, measure)()
            start = time.thread_time()
            work()
            taken.append(time.thread_time() - start)
        return min(taken)

    def _typing(self, player: Any, *exchanges: tuple[str, str]) -> Work:
        for line, reply in exchanges:
            assert reply in (heard := player(line)), heard
        return lambda: [player.session.execute_cmd(line) for line, _reply in exchanges]

    def look(self) -> Work:
        return self._typing(self.ada, ("look", "crate 4"))

    def say(self) -> Work:
        return self._typing(self.ada, ("say hello", "You say"))

    def inventory(self) -> Work:
        return self._typing(self.ada, ("inventory", "not carrying"))

    def unknown(self) -> Work:
        return self._typing(self.ada, ("xyzzy", "is not available"))

    def walk(self) -> Work:
        return self._typing(self.ada, ("lane", "Lane"), ("back", "Limbo"))

    def desc(self) -> Work:
        oak, elm = ("desc bench = Oak.", "was set"), ("desc bench = Elm.", "was set")
        return self._typing(self.builder, oak, elm)

    def channel(self) -> Work:
        return self._typing(self.ada, ("channel gossip = hello", "hello"))

    def perm(self) -> Work:
        giving, taking = ("perm *ada = Helper", "given"), ("perm/del *ada = Helper", "removed")
        return self._typing(self.developer, giving, taking)

    def log_in(self) -> Work:
        for session in self.visitor.sessions.all():
            self.evennia.SESSION_HANDLER.disconnect(session)
        session = self.game.connect()

        def work() -> None:
            self.evennia.SESSION_HANDLER.login(session, self.visitor)
            assert session.puppet

        return work

    def tag(self) -> Work:
        tags = self.things[0].tags
        return lambda: (tags.add("heavy", "weight"), tags.remove("heavy", "weight"))

    def attribute(self) -> Work:
        attributes = self.things[0].attributes
        return lambda: (attributes.add("weight", 3), attributes.remove("weight"))

    def spawn(self) -> Work:
        goblin = {"key": "goblin", "typeclass": self.evennia.DefaultObject.path, "hp": 3}
        goblin |= {"prototype_key": "goblin", "tags": [("green", "colour")]}
        return lambda: self.evennia.spawn(goblin)[0]

    def delete(self) -> Work:
        deletion: Work = self.spawn()().delete
        return deletion

    def create_account(self) -> Work:
        return lambda: self.evennia.create_account(f"new{next(self.numbers)}", None, None)


def run(bench: Bench) -> None:
    plain, ours = (bench.worker(app, "benchmarks.play:Town") for app in ("plain", "ours"))
    rows = []
    for name, (measure, most) in MEASURES.items():
        theirs, mine = best_in_turn((plain, "time", measure), (ours, "time", measure), rounds=30)
        met = bench.target(name, mine / theirs, at_most=most)
        rows.append([name, duration(theirs), duration(mine), f"{mine / theirs:.2f}x", met])
    table(
        "What a game gains or pays", ["CPU for", "Plain Evennia", "Ours", "Ratio", "Target"], rows
    )
