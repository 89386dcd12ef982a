"""Whole commands and everyday writes, as CPU time beside plain Evennia."""

import itertools
import time
from collections.abc import Callable
from copy import copy
from importlib.metadata import version
from typing import Any, NamedTuple

from benchmarks.harness import Bench, Worker, in_turn, ratio, start_django, table, typical


class Room(NamedTuple):
    things: int  # of five kinds
    exits: int
    bystanders: int


ROOMS = {
    "a square with 20 things, an exit and five other players": Room(20, 1, 5),
    "a crossroads with 10 things and 20 exits": Room(10, 20, 0),
}
LISTENERS = 200  # on the channel

# What is measured: the method of `Town` that sets it up, and the most that it may cost.
PLAYERS_COMMANDS = {
    "`look`": ("look", 0.85),
    "`say`": ("say", 0.9),
    "`inventory`, with empty hands": ("inventory", 1.0),
    "an unknown command": ("unknown", 0.5),
    "walking there and back": ("walk", 1.0),
    f"a message to a channel of {LISTENERS}": ("channel", 1.0),
}
# Evennia 5 spends half of a short command on merging cmdsets, where we save nothing.
MOST_ON_EVENNIA_5 = 1.02
OTHER_COMMANDS = {
    "`desc`, by a Builder": ("desc", 1.1),
    "`perm` and `perm/del`": ("perm", 1.6),
    "logging in": ("log_in", 1.1),
}
WRITES = {
    "`create_account`": ("create_account", 1.1),
    "adding and removing a tag": ("tag", 1.08),
    "adding and removing an Attribute": ("attribute", 1.08),
    "spawning": ("spawn", 1.08),
    "deleting": ("delete", 1.08),
    "copying a command 100 times": ("copy_command", 1.08),
}
MOST_FOR_DIGGING = 1.5  # a zone builder's queries, to a Developer's in plain Evennia

Work = Callable[[], Any]


class Town:
    """Each measure's method prepares it, untimed, and returns the work."""

    def __init__(self, room: str) -> None:
        start_django()
        import evennia

        from tests.support.game import Game

        self.evennia, self.game, self.numbers = evennia, Game(), itertools.count()
        size, square, lane = ROOMS[room], self.game.room, self.game.place("Lane")
        ways = [("back", lane, square), ("lane", square, lane)]
        ways += [(f"road {n}", square, self.game.place("Road")) for n in range(1, size.exits)]
        for key, start, end in ways:
            evennia.create_object(evennia.DefaultExit, key, start, destination=end)
        self.things = [self.game.thing(f"crate {n % 5}") for n in range(size.things)]
        self.ada = self.game.player("Ada")
        self.builder = self.game.player("Bob", "Builder")
        self.builder("create/drop bench")
        self.developer = self.game.player("Dev", "Developer")
        self.offstage = self.game.place("Office")
        self.builder.char.location = self.developer.char.location = self.offstage
        self.bystanders = [self.game.player(f"Idler{n}") for n in range(size.bystanders)]
        self.visitor = self.game.account(key="visitor")
        self.visitor.db._last_puppet = self.visitor.create_character(location=self.offstage)[0]

    def time(self, measure: str) -> float:
        taken = []
        for _turn in range(3):  # the first finds the processor's caches cold
            work = getattr(self, measure)()
            start = time.thread_time()
            work()
            taken.append(time.thread_time() - start)
        self.builder.char.location = self.developer.char.location = self.offstage
        for session in self.evennia.SESSION_HANDLER.values():
            session.sent.clear()
        return min(taken)

    def _typing(self, player: Any, *exchanges: tuple[str, str]) -> Work:
        if player.char.location != self.game.room:
            player.char.location = self.game.room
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
        if not self.evennia.search_channel("gossip"):
            self._fill_channel()
        return self._typing(self.ada, ("channel gossip = hello", "hello"))

    def _fill_channel(self) -> None:
        channel = self.evennia.create_channel("gossip", locks="listen:all();send:all()")
        listeners = [self.game.account() for _other in range(1, LISTENERS)]
        for account in listeners:
            self.game.connect().at_login(account)
        for account in (self.ada.account, *listeners):
            account.is_connected = True
            channel.connect(account)

    def perm(self) -> Work:
        giving, taking = ("perm *ada = Helper", "given"), ("perm/del *ada = Helper", "removed")
        return self._typing(self.developer, giving, taking)

    def log_in(self) -> Work:
        for session in self.visitor.sessions.all():
            self.evennia.SESSION_HANDLER.disconnect(session)
        self.visitor.db._last_puppet.db.prelogout_location = self.game.room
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

    def copy_command(self) -> Work:
        """Evennia does, for each line that is typed."""
        look = self.evennia.default_cmds.CmdLook()
        return lambda: [copy(look) for _each in range(100)]

    def queries_of_digging(self, is_in_zone: bool) -> int:
        """For a room with an exit each way, once the first few have filled the caches."""
        from django.db import connection
        from django.test.utils import CaptureQueriesContext

        digger = self.game.player("Dora", "Player" if is_in_zone else "Developer")
        digger.char.location = self.game.place("Orchard", "orchard")
        if is_in_zone:
            self.developer("perm *dora = Builder in orchard")
        for number in range(3):
            with CaptureQueriesContext(connection) as queries:
                assert "Created room" in digger(f"dig Shed = in{number}, out{number}")
        return len(queries)


def _compare(
    bench: Bench, title: str, measures: dict[str, tuple[str, float]], plain: Worker, ours: Worker
) -> None:
    rows, is_evennia_5 = [], version("evennia").startswith("5.")
    for name, (measure, most) in measures.items():
        if is_evennia_5 and name in PLAYERS_COMMANDS:
            most = MOST_ON_EVENNIA_5
        theirs, mine = in_turn((plain, "time", measure), (ours, "time", measure), rounds=40)
        met = bench.target(f"{name} ({title})", cost := ratio(mine, theirs), at_most=most)
        rows.append([name, typical(theirs), typical(mine), f"{cost:.2f}x", met])
    table(title, ["CPU for", "Plain Evennia", "Ours", "Ratio", "Target"], rows)


def run(bench: Bench) -> None:
    for room in ROOMS:
        plain, ours = (bench.worker(app, "benchmarks.play:Town", room) for app in ("plain", "ours"))
        _compare(bench, f"In {room}", PLAYERS_COMMANDS | OTHER_COMMANDS, plain, ours)
    _compare(bench, "From code", WRITES, plain, ours)
    theirs, mine = plain("queries_of_digging", False), ours("queries_of_digging", True)
    met = bench.target("a zone builder's `dig`", mine / theirs, at_most=MOST_FOR_DIGGING)
    header = ["A Developer's, in plain Evennia", "A zone builder's", "Ratio", "Target"]
    table("The queries of `dig`", header, [[theirs, mine, f"{mine / theirs:.2f}x", met]])
