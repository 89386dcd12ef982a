"""Our commands in games that have grown tenfold in one way, in units of one `look`."""

import random
import time
from collections.abc import Callable
from functools import partial
from statistics import median
from typing import Any, NamedTuple

from benchmarks.crowd import City, Taken
from benchmarks.harness import Bench, table

PEOPLE, ROUNDS = 100, 3  # in the game that each shape starts from
LONGEST, LONGEST_IN_BULK = 50, 500  # looks, that the server may be held for
# How many times as long a line may take, if it reads all that has grown, and if it need not.
IN_PROPORTION, HARDLY = 20, 3
TOO_SHORT_TO_TELL = 10  # looks


class Shape(NamedTuple):
    method: str  # of `Grower`, which is given the numbers of what to add
    size: int  # at the end
    lines: tuple[str, ...]  # that read all of it. Each begins with who types it.


SHAPES = {
    "people in random groups": Shape(
        "people",
        10_000,
        (
            "dev permgroup/give/try club0 = badge",
            "dev permgroup/take/try club0 = vote",
            "dev perm/who vote",
            "dev staff",
        ),
    ),
    "guilds led": Shape(
        "guilds", 500, ("adm permit", "adm permgroup", "dev perm *adm", "dev staff")
    ),
    "timed grants": Shape(
        "loans", 1000, ("ada permit", "dev perm *ada", "dev holdings", "dev perm/try/clear *ada")
    ),
    "zones": Shape(
        "zones",
        500,
        (
            "ada permit",
            "dev permgroup/give/try rovers = badge",
            "dev permgroup rovers",
            "dev holdings",
        ),
    ),
    "roles": Shape("roles", 200, ("adm role", "adm permit", "dev staff")),
    "requests": Shape("requests", 5000, ("dev permit/requests",)),
    "sanctions": Shape("sanctions", 5000, ("dev record",)),
    "policy entries": Shape(
        "policy",
        5000,
        ("dev permpolicy Player", "dev permpolicy/allow Player = area extra read", "dev perm/undo"),
    ),
    "locks that name commands": Shape("exits", 20, ("ada gate0", "ada help")),
}
IN_BULK = ("dev perm/try/clear *ada",)  # a single change of that many grants
# These are typed in every shape, and have little to do with any.
EVERYDAY = (
    "hermit look",
    "hermit permit",
    "hermit help permit",
    "dev perm *hermit = lamp for 1h",
    "dev perm/why *hermit = lamp",
    "dev perm/undo",
    "dev mute hermit for 1h",
    "dev unmute hermit",
    "dev perm/log *hermit",
)


class Grower(City):
    def __init__(self) -> None:
        super().__init__(str(PEOPLE))
        import permissions
        from permissions import models

        self.api, self.models, self.dice = permissions, models, random.Random(0)
        self.players |= {"hermit": self.hermit, "adm": self.game.player("Adm", "Admin")}
        self.ada, self.admin = self.players["ada"], self.players["adm"]

    def grow(self, method: str, start: int, end: int) -> None:
        from django.db import transaction

        from permissions.storage import cache

        with transaction.atomic():
            getattr(self, f"_{method}")(range(start, end))
        cache.flush()

    def _accounts(self, numbers: range) -> range:
        """Each number gets a new one. Returns their ids."""
        ids = range(numbers.start + 1_000_000, numbers.stop + 1_000_000)
        self.crowd.add_accounts(self.hermit.account, ids, self._as_stranger)
        return ids

    def _as_stranger(self, pk: int) -> dict[str, str]:
        return dict.fromkeys(("username", "db_key"), f"stranger{pk}")

    def _people(self, numbers: range) -> None:
        clubs = [f"group:club{n}" for n in range(200)]
        for club in clubs if not numbers.start else ():
            self.api.inherit(club, ["vote", f"{club[6:]}:enter"])
        held = [(pk, club) for pk in self._accounts(numbers) for club in self.dice.sample(clubs, 2)]
        self.crowd.give_accounts(held)

    def _guilds(self, numbers: range) -> None:
        for number in numbers:
            self.api.set_titles(f"lodge{number}", ["hand", "mate", "master"])
            self.api.grant(self.admin.account, f"grant:group:lodge{number}")

    def _loans(self, numbers: range) -> None:
        for number in numbers:
            self.api.grant(self.ada.account, f"key{number}", f"{1000 + number}h")

    def _zones(self, numbers: range) -> None:
        self.api.grant(self.ada.account, "group:rovers")
        for number in numbers:
            self.game.place(f"Shire {number}", f"shire{number}")
            self.api.inherit("group:rovers", "Builder", zone=f"shire{number}")

    def _roles(self, numbers: range) -> None:
        for number in numbers:
            self.players["dev"](f"role/create post{number} = warn, why")
            self.api.inherit("Admin", f"grant:group:post{number}")

    def _requests(self, numbers: range) -> None:
        asked = {"name": "medal", "expires": time.time() + 86_400, "is_request": True}
        rows = (self.models.Offer(owner=f"account:{pk}", **asked) for pk in self._accounts(numbers))
        self.models.Offer.objects.bulk_create(rows)

    def _sanctions(self, numbers: range) -> None:
        muted = {"name": "action:speak", "expires": time.time() + 86_400, "denial": True}
        ids = self._accounts(numbers)
        self.models.Assignment.objects.bulk_create(
            self.models.Assignment(owner=f"account:{pk}", **muted) for pk in ids
        )

    def _policy(self, numbers: range) -> None:
        entries = {f"thing.number{n}": {"read": True} for n in range(numbers.stop)}
        self.api.set_policy("Player", {"entities": {"entity_ids": entries}})

    def _exits(self, numbers: range) -> None:
        """Each asks whether any of the last three may be used, round in a circle."""
        import evennia

        for number in numbers:
            evennia.create_object(
                evennia.DefaultExit, f"gate{number}", self.game.room, destination=self.game.room
            )
        for gate in self.game.room.exits:
            number = int(gate.key.removeprefix("gate"))
            others = (f"perm(command:gate{(number - back) % numbers.stop})" for back in (1, 2, 3))
            gate.locks.add("cmd:" + " or ".join(others))
            gate.at_init()

    def _work(self, typed: str) -> Callable[[], Any]:
        who, _space, line = typed.partition(" ")
        if line == "holdings":
            return partial(self.api.holdings, self.ada.char)
        return partial(self.players[who].session.execute_cmd, line)

    def _once(self, typed: str) -> list[Taken]:
        """The whole of it, and its longest slice."""
        first = self._slice(self._work(typed))
        _with_collections, own = zip(first, *self._slices(), strict=True)
        for player in self.players.values():
            assert "Traceback" not in (heard := player.heard()), heard
            if player.char.cmdset.has("more_commands"):
                player("quit")
        return self._in_looks(sum(own), max(own))

    def measure(self, lines: list[str]) -> list[tuple[float, float]]:
        """For each line, the medians of those two in looks."""
        rounds = [[self._once(line) for line in lines] for _round in range(ROUNDS)]
        return [
            (median(whole.looks for whole, _part in times), median(p.looks for _whole, p in times))
            for times in zip(*rounds, strict=True)
        ]


def run(bench: Bench) -> None:
    rows = []
    for name, shape in SHAPES.items():
        game, lines = bench.worker("ours", "benchmarks.growth:Grower"), [*shape.lines, *EVERYDAY]
        game("grow", shape.method, 0, shape.size // 10)
        small = game("measure", lines)
        game("grow", shape.method, shape.size // 10, shape.size)
        large = game("measure", lines)
        for place, line in enumerate(lines):
            before, (after, longest) = max(small[place][0], TOO_SHORT_TO_TELL), large[place]
            is_its_own, what = place < len(shape.lines), f"`{line}` with {shape.size:,} {name}"
            most = IN_PROPORTION if is_its_own else HARDLY
            growth = bench.target(f"the growth of {what}", after / before, at_most=most)
            held = bench.target(
                what, longest, at_most=LONGEST_IN_BULK if line in IN_BULK else LONGEST
            )
            if is_its_own or "MISSED" in growth + held:
                rows.append(
                    [
                        what,
                        f"{after:,.0f}",
                        f"{after / before:.1f}x",
                        growth,
                        f"{longest:,.0f}",
                        held,
                    ]
                )
    columns = ["Work", "Looks", "To a tenth of the size", "Target", "Longest slice", "Target"]
    table("Grown tenfold", columns, rows)
