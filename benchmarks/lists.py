"""`restrict()` over a large world, beside the same filter written by hand."""

import time
from typing import Any

from benchmarks.harness import Bench, in_turn, ratio, start_django, table, typical

OBJECTS = 100_000


class World:
    def __init__(self) -> None:
        start_django()
        from django.db import connection
        from evennia import DefaultObject, ObjectDB, create_account
        from evennia.typeclasses.tags import Tag

        import permissions

        ObjectDB.objects.bulk_create(
            ObjectDB(
                db_key=f"{'crate' if n % 2 else 'barrel'} {n}", db_typeclass_path=DefaultObject.path
            )
            for n in range(OBJECTS)
        )
        zones = [
            Tag.objects.create(db_key=f"zone{n}", db_category="zone", db_model="objectdb")
            for n in range(21)
        ]
        link = ObjectDB.db_tags.through
        link.objects.bulk_create(link(objectdb_id=n + 1, tag=zones[n % 21]) for n in range(OBJECTS))
        connection.cursor().execute("ANALYZE")
        who = create_account("ada", None, None, permissions=["Builder"])
        rows = ObjectDB.objects
        in_zone = {"db_tags__db_key": "zone3", "db_tags__db_category": "zone"}
        cases: dict[str, tuple[dict[str, str], dict[str, str]]] = {
            "field": ({"key__startswith": "crate 1"}, {"db_key__startswith": "crate 1"}),
            "tag": ({"tag__zone": "zone3"}, in_zone),
            "both": (
                {"tag__zone": "zone3", "key__contains": "crate"},
                {**in_zone, "db_key__contains": "crate"},
            ),
        }
        for name, (constraints, _by_hand) in cases.items():
            permissions.add_rule(name, ["Builder"], ["object"], [name], constraints)
        self.ways: dict[str, Any] = {
            "restrict": lambda name: permissions.restrict(rows.all(), who, name),
            "hand": lambda name: rows.filter(**cases[name][1]),
        }

    def ids(self, way: str, case: str) -> list[int]:
        return list(self.ways[way](case).values_list("pk", flat=True))

    def verify(self, case: str) -> tuple[int, int]:
        """How many rows match, and in how many queries."""
        from django.db import connection
        from django.test.utils import CaptureQueriesContext

        assert sorted(self.ids("restrict", case)) == sorted(self.ids("hand", case))
        with CaptureQueriesContext(connection) as queries:
            return len(self.ids("restrict", case)), len(queries)

    def time(self, way: str, case: str) -> float:
        start = time.perf_counter()
        self.ids(way, case)
        return time.perf_counter() - start


def run(bench: Bench) -> None:
    world, rows = bench.worker("ours", "benchmarks.lists:World"), []
    for case in ("field", "tag", "both"):
        matched, queries = world("verify", case)
        assert queries == 1
        hand, ours = in_turn((world, "time", "hand", case), (world, "time", "restrict", case))
        met = bench.target(f"restrict, {case}", cost := ratio(ours, hand), at_most=1.5)
        rows.append([case, matched, typical(hand), typical(ours), f"{cost:.2f}x", met])
    header = ["Constraint", "Rows", "By hand", "`restrict()`", "Ratio", "Target"]
    table(f"Listing ids among {OBJECTS:,} objects, in one query", header, rows)
