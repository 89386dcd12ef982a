"""Whether what someone holds lets them run code, or give themselves something that does."""

from collections.abc import Collection

from permissions.core.graph import Graph, Reach
from permissions.core.names import GRANT, IN_ZONE, covering, without_grant


def opens_code(graph: Graph, held: Reach, rank: int, code: Collection[str]) -> bool:
    """`code` is the names, ranks among them, that each let one run it."""
    levels = graph.ranks.levels
    if any(levels[name] <= rank for name in code if name in levels):
        return True
    reaches, seen = [held], set[str]()
    for reach in reaches:
        if any(covering(name, reach) for name in code if name not in levels):
            return True
        givable = {without_grant(n) for n in reach if n.startswith(GRANT) and IN_ZONE not in n}
        if "*" in givable:
            return True
        reaches += [graph.reach([name])[0] for name in givable - seen]
        seen |= givable
    return False
