"""Role checks at three sizes, beside plain Evennia, pycasbin and cedarpy."""

import gc
import os
import statistics
import tracemalloc
from collections.abc import Callable
from typing import Any

from benchmarks.harness import Bench, duration, in_turn, ratio, start_django, table
from benchmarks.roles import System, group_of, timed

SIZES = (100, 10_000, 100_000)
PEERS = ("Casbin", "FastCasbin", "Cedar")


class Plain(System):
    """Evennia has no groups, so the users that are asked about hold their permissions directly."""

    def name(self) -> str:
        return "plain Evennia"

    def prepare(self) -> None:
        start_django()
        from evennia import AccountDB, DefaultAccount
        from evennia.typeclasses.tags import Tag

        users = range(self.size // 2)
        AccountDB.objects.bulk_create(
            AccountDB(id=u + 1, username=f"user{u}", db_typeclass_path=DefaultAccount.path)
            for u in users
        )
        held = [(u, name) for u in users for name in ("player", f"group:{group_of(u, self.size)}")]
        held += self.flattened()
        tags = {name: pk for pk, name in enumerate({name for _user, name in held}, 1)}
        Tag.objects.bulk_create(
            Tag(id=pk, db_key=name, db_tagtype="permission", db_model="accountdb")
            for name, pk in tags.items()
        )
        link = AccountDB.db_tags.through
        link.objects.bulk_create(link(accountdb_id=u + 1, tag_id=tags[name]) for u, name in held)
        AccountDB.flush_instance_cache(force=True)
        self.users = {user: AccountDB.objects.get(pk=user + 1) for user, *_rest in self.asked}

    def flattened(self) -> list[tuple[int, str]]:
        return [
            (u, f"perm{group_of(u, self.size)}x{n}") for u, *_rest in self.asked for n in range(10)
        ]

    def load(self) -> None:
        """There is nothing to load."""

    def ask(self, user: int, permission: str) -> bool:
        return bool(self.users[user].permissions.check(permission))

    def give(self, user: int, group: int) -> None:
        self.users[user].permissions.add(f"perm{group}x0")

    def calls(self) -> Callable[[], Any]:
        asked = [(self.users[user], name) for user, name, _right in self.asked]
        return lambda: [user.permissions.check(name) for user, name in asked]


class Ours(Plain):
    def name(self) -> str:
        return "**ours**"

    def prepare(self) -> None:
        super().prepare()
        from permissions.models import Edge

        for first in range(0, self.size, 1000):
            Edge.objects.bulk_create(
                Edge(kind="inherit", source=f"group:{n // 10}", target=f"perm{n // 10}x{n % 10}")
                for n in range(first, min(first + 1000, self.size))
            )

    def flattened(self) -> list[tuple[int, str]]:
        return []

    def load(self) -> None:
        from permissions.storage.cache import local

        local.cache.graph()

    def give(self, user: int, group: int) -> None:
        self.users[user].permissions.add(f"group:{group}")

    def change_edge(self) -> float:
        """The first check after an edge is added."""
        import permissions

        self.changes += 1
        user = self.asked[0][0]
        permissions.inherit(f"group:{group_of(user, self.size)}", name := f"new{self.changes}")
        return timed(lambda: self.ask(user, name))

    def footprint(self) -> tuple[float, int]:
        """Bytes kept for each puppet after ten different checks, and the queries of a cold one."""
        from django.db import connection
        from evennia import AccountDB, create_object

        puppets = [create_object(key="p", nohome=True, permissions=["Player"]) for _ in range(300)]
        for puppet, account in zip(puppets, AccountDB.objects.order_by("-pk")[:300], strict=True):
            puppet.account = account
            account.permissions.add("group:0")
            account.permissions.remove(f"group:{group_of(account.pk - 1, self.size) or 1}")
            puppet.permissions.reset_cache()
        names, queries = [f"perm0x{n}" for n in range(10)], list[int]()

        def counting(run: Any, *args: Any) -> Any:
            queries.append(1)
            return run(*args)

        with connection.execute_wrapper(counting):
            assert puppets.pop().permissions.check(names[0])
        tracemalloc.start()
        for puppet in puppets:
            assert all(puppet.permissions.check(name) for name in names)
        gc.collect()
        kept = tracemalloc.get_traced_memory()[0]
        tracemalloc.stop()
        return kept / len(puppets), len(queries)


def run(bench: Bench) -> None:
    ours_at, targets = {}, []
    for size in SIZES:
        systems = [bench.worker("plain", "benchmarks.scale:Plain", size)]
        first = [systems[0]("cold")]
        for peer in PEERS:
            systems.append(
                bench.worker(
                    "plain", f"benchmarks.peers:{peer}", size, python=os.environ["BENCH_PEERS"]
                )
            )
            first.append(systems[-1]("cold"))
        systems.append(ours := bench.worker("ours", "benchmarks.scale:Ours", size))
        first.append(ours("cold"))
        slow = [systems[1]("warm")]  # the plain Enforcer takes up to a tenth of a second
        warm = in_turn(*((system, "warm") for system in systems if system is not systems[1]))
        warm.insert(1, slow)
        rows = []
        for system, cold, each in zip(systems, first, warm, strict=True):
            write, after = map(
                statistics.median, zip(*(system("change") for _ in range(5)), strict=True)
            )
            times = map(duration, (statistics.median(each), cold["cold"], after, write))
            loaded = [duration(cold["start_up"]), f"{cold['memory'] / 1e6:.1f} MB"]
            rows.append([system("name"), *times, *(loaded if system is not systems[0] else "--")])
        header = ["System", "Warm", "Cold", "After a change", "Write", "Start-up", "Memory"]
        table(f"{size:,} grants and {size:,} edges", header, rows)
        ours_at[size], faster = ours, min(ratio(peer, warm[-1]) for peer in warm[2:-1])
        what = f"warm, faster than the fastest peer at {size:,}"
        targets.append([what, f"{faster:.0f}x", bench.target(what, faster, at_least=50)])
    slower = ratio(*in_turn((ours, "warm"), (ours_at[SIZES[0]], "warm")))
    edge = statistics.median(ours("change_edge") for _ in range(5))
    kept, queries = ours_at[SIZES[1]]("footprint")
    for what, value, shown, most in (
        ("warm, largest size to smallest", slower, f"{slower:.2f}x", 1.5),
        ("queries for a cold puppet", queries, queries, 3),
        ("bytes for a cached puppet with its account", kept, round(kept), 2048),
    ):
        targets.append([what, shown, bench.target(what, value, at_most=most)])
    targets.append([f"first check after an edge changes, at {SIZES[-1]:,}", duration(edge), "none"])
    table("Targets at scale", ["Measure", "Ours", "Target"], targets)
