"""The graph as a picture: its arrows, and their text for Mermaid and DOT."""

from collections.abc import Callable, Collection
from itertools import pairwise
from typing import NamedTuple

from permissions.core.graph import Graph


class Arrow(NamedTuple):
    source: str
    target: str
    needs: bool = False  # a dependency, and not inheritance


def arrows(graph: Graph, around: str | None = None) -> list[Arrow]:
    """Every edge, ranks included; or only those that lead to or from one name."""
    ladder = pairwise(reversed(graph.ranks.names.values()))
    found = {Arrow(higher, lower) for higher, lower in ladder}
    for edges, needs in ((graph.inherits, False), (graph.depends, True)):
        found |= {Arrow(source, target, needs) for source in edges for target in edges[source]}
    if around is not None:
        found = _followed(found, around, "source", "target") | _followed(
            found, around, "target", "source"
        )
    return sorted(found)


def _followed(every: Collection[Arrow], start: str, near: str, far: str) -> set[Arrow]:
    by_end: dict[object, list[Arrow]] = {}
    for arrow in every:
        by_end.setdefault(getattr(arrow, near), []).append(arrow)
    reached = by_end.pop(start, [])
    for arrow in reached:
        reached += by_end.pop(getattr(arrow, far), [])
    return set(reached)


def nearest(drawn: list[Arrow], start: str, most: int) -> list[Arrow]:
    """That many of them, from `start` outwards."""
    touching: dict[str, list[Arrow]] = {}
    for arrow in drawn:
        for end in (arrow.source, arrow.target):
            touching.setdefault(end, []).append(arrow)
    found: dict[Arrow, None] = {}
    reached = [start]
    for name in reached:
        for arrow in touching.pop(name, ()):
            found[arrow] = None
            reached += (arrow.source, arrow.target)
    return sorted(list(found)[:most])


def _nodes(drawn: list[Arrow]) -> dict[str, str]:
    names = sorted({name for arrow in drawn for name in (arrow.source, arrow.target)})
    return {name: f"n{number}" for number, name in enumerate(names)}


def mermaid(display: Callable[[str], str], drawn: list[Arrow]) -> str:
    def text(name: str) -> str:
        shown = display(name)
        return "".join(c if c.isalnum() or c in " :." else f"#{ord(c)};" for c in shown)

    nodes = _nodes(drawn)
    lines = [f'{node}["{text(name)}"]' for name, node in nodes.items()]
    lines += [
        f"{nodes[a]} {'-. needs .->' if needs else '-->'} {nodes[b]}" for a, b, needs in drawn
    ]
    return "flowchart LR\n" + "".join(f"  {line}\n" for line in lines)


def dot(display: Callable[[str], str], drawn: list[Arrow]) -> str:
    escapes = str.maketrans({"\\": "\\\\", '"': '\\"', "&": "&amp;"})
    nodes, dashed = _nodes(drawn), ' [style=dashed, label="needs"]'
    lines = [f'{node} [label="{display(name).translate(escapes)}"]' for name, node in nodes.items()]
    lines += [f"{nodes[a]} -> {nodes[b]}{dashed if needs else ''}" for a, b, needs in drawn]
    return (
        "digraph permissions {\n  rankdir=LR;\n" + "".join(f"  {line};\n" for line in lines) + "}\n"
    )
