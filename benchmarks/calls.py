"""Single calls, beside plain Evennia."""

import itertools
import os
import time
from typing import Any

from benchmarks.harness import Bench, in_turn, ratio, seconds_each, start_django, table, typical

ONE_TERM = 'one.access(who, "open")'

# What is measured: our statement, plain Evennia's, its answer, and the ratio to reach.
BESIDE_EVENNIA = {
    "`permissions.check`": ('who.permissions.check("Builder")', None, True, 25),
    "`access`, one `perm()`": (ONE_TERM, None, True, 12),
    "`access`, three `perm()`": ('three.access(who, "open")', None, True, 25),
    "`has`, absent name": ('who.permissions.has("absent")', None, False, 200),
    "`access` by `entity()`, 10 entries": ('crane.access(small, "open")', ONE_TERM, True, 5),
    "`access` by `entity()`, 10,000 entries": ('crane.access(large, "open")', ONE_TERM, True, 5),
    "`access` by `constraint()`": ('crate.access(small, "open")', ONE_TERM, True, 3),
}


class Game:
    """A Builder's puppet and some locked things."""

    def __init__(self) -> None:
        start_django()
        from evennia import DefaultCharacter, create_account, create_object

        def thing(lock: str = "all()", **kwargs: Any) -> Any:
            return create_object(key="thing", nohome=True, locks=f"open:{lock}", **kwargs)

        self.thing, self.numbers = thing, itertools.count()
        who = thing(typeclass=DefaultCharacter, permissions=["Player", "smith"])
        who.account = create_account("ada", None, None, permissions=["Builder", "group:0"])
        self.scope = {
            "who": who,
            "one": thing("perm(Builder)"),
            "three": thing("perm(Admin) or perm(Builder) and not perm(cursed)"),
        }
        if os.environ["BENCH_APP"] == "ours":
            self.add_ours(who)

    def add_ours(self, who: Any) -> None:
        import permissions

        for level in range(5):
            permissions.inherit(f"group:{level}", f"group:{level + 1}" if level < 4 else "deep")
        quay = self.thing(tags=[("harbour", "zone")])
        self.scope["crane"] = self.thing("entity(control)", location=quay)
        self.scope["crate"] = self.thing("constraint(change)", location=quay)
        constraints = {"key__startswith": "th", "location__tag__zone": "harbour"}
        permissions.add_rule("quay", ["group:small"], ["object"], ["change"], constraints)
        for name, size in (("small", 10), ("large", 10_000)):
            areas = {f"area{n}": True for n in range(size - 1)} | {"harbour": {"control": True}}
            permissions.set_policy(f"group:{name}", {"entities": {"area_ids": areas}})
            self.scope[name] = self.thing(permissions=[f"group:{name}"])
            self.scope[name].account = who.account

    def warm(self, statement: str) -> tuple[bool, int]:
        """The answer, and the queries that a thousand warm calls make."""
        from django.db import connection
        from django.test.utils import CaptureQueriesContext

        answer = eval(statement, self.scope)
        with CaptureQueriesContext(connection) as queries:
            for _ in range(1000):
                eval(statement, self.scope)
        return answer, len(queries)

    def time(self, statement: str) -> float:
        return seconds_each(statement, self.scope)

    def cold(self) -> float:
        """A puppet's first check, with nothing remembered of it or its account."""
        who = self.scope["who"]
        for owner in (who, who.account):
            owner.permissions.reset_cache()
            owner.attributes.reset_cache()
        start = time.perf_counter()
        assert who.permissions.check("Builder")
        return time.perf_counter() - start

    def add(self) -> float:
        """Give a name that others have to five new objects."""
        things = [self.thing(permissions=["Player"]) for _ in range(5)]
        start = time.perf_counter()
        for thing in things:
            thing.permissions.add("smith")
        return (time.perf_counter() - start) / len(things)


def run(bench: Bench) -> None:
    plain, ours = (bench.worker(app, "benchmarks.calls:Game") for app in ("plain", "ours"))
    rows = []

    def gain(name: str, goal: float, theirs: list[float], mine: list[float]) -> None:
        met = bench.target(name, faster := ratio(theirs, mine), at_least=goal)
        rows.append([name, typical(theirs), typical(mine), f"{faster:.1f}x", met])

    for name, (statement, baseline, answer, goal) in BESIDE_EVENNIA.items():
        assert ours("warm", statement) == [answer, 0], f"{name}: a wrong answer, or SQL"
        assert plain("warm", baseline or statement)[0] is answer
        gain(
            name, goal, *in_turn((plain, "time", baseline or statement), (ours, "time", statement))
        )
    gain("a cold `check`", 5, *in_turn((plain, "cold"), (ours, "cold")))
    table("Single checks", ["Call", "Plain Evennia", "Ours", "Faster by", "Target"], rows)

    deep, direct = (f'who.permissions.check("{name}")' for name in ("deep", "smith"))
    assert ours("warm", deep) == ours("warm", direct) == [True, 0]
    costs = {
        "a check through five groups, to a direct one": (
            (ours, "time", direct),
            (ours, "time", deep),
            1.5,
        ),
        "`permissions.add` with its log, to Evennia's": ((plain, "add"), (ours, "add"), 2.0),
    }
    rows = []
    for name, (base_call, call, most) in costs.items():
        base, mine = in_turn(base_call, call)
        met = bench.target(name, cost := ratio(mine, base), at_most=most)
        rows.append([name, typical(base), typical(mine), f"{cost:.2f}x", met])
    table("Costs", ["Compared", "Baseline", "Ours", "Ratio", "Target"], rows)
