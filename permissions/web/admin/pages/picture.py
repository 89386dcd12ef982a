"""Laying the graph out: all of it while that can be read, and else the part round one name."""

from collections import Counter
from dataclasses import dataclass
from typing import NamedTuple
from unicodedata import east_asian_width

from permissions.audit.directory import current_graph
from permissions.core.drawing import Arrow, arrows, nearest
from permissions.core.graph import Graph
from permissions.core.names import GROUP, IN_ZONE, split_zone
from permissions.core.text import _
from permissions.web.admin.blocks import Block
from permissions.web.admin.markup import filled
from permissions.web.admin.serving import Visit

MOST_ARROWS = 60
HEIGHT, DOWN, GAP = 28, 44, 50
LETTER = 7.9  # the width of one, in the picture's font. A Chinese character counts as two.


class Node(NamedTuple):
    address: str
    title: str
    kind: str
    x: int
    y: int
    width: int


def _columns(drawn: list[Arrow], graph: Graph) -> dict[str, int]:
    """Ranks stand in one column, as do a guild's titles. Others are right of what leads to them."""
    levels = graph.ranks.levels
    columns = dict.fromkeys((name for arrow in drawn for name in (arrow.source, arrow.target)), 0)
    for _round in range(6):  # dependencies may form a cycle
        for source, target, _needs in drawn:
            if (guild := graph.guilds.get(source)) and target in guild.names:
                columns[source] = columns[target] = max(columns[source], columns[target])
            elif target not in levels and source != target:
                columns[target] = min(6, max(columns[target], columns[source] + 1))
    return columns


def _boxes(drawn: list[Arrow], graph: Graph, visit: Visit, centre: str | None) -> dict[str, Node]:
    columns, levels = _columns(drawn, graph), graph.ranks.levels
    boxes: dict[str, Node] = {}
    taken: Counter[int] = Counter()

    def beside(name: str) -> int:
        return min(
            (boxes[a.source].y for a in drawn if a.target == name and a.source in boxes), default=0
        )

    def place(name: str) -> tuple[int, str, int]:
        if not (guild := graph.guilds.get(name)):
            return beside(name), name, 0
        return min(map(beside, guild.names)), guild.name, -guild.names.index(name)

    x = 40
    for column in sorted(set(columns.values())):
        names = [name for name in columns if columns[name] == column]
        width = max(_width(visit.links.plain(name)) for name in names)
        for name in sorted(names, key=lambda n: (-levels.get(n, -1), *place(n))):
            kinds = {
                "rank": name in levels,
                "provided": name in graph.provided,
                "group": name.startswith(GROUP),
            }
            kind = next((kind for kind, applies in kinds.items() if applies), "name")
            y = max(taken[column], 0 if name in levels else beside(name))
            title, address = _caption(visit, name, is_centre=name == centre)
            kind += " centre" * (name == centre)
            boxes[name] = Node(address, title, kind, x, y, width)
            taken[column] = y + DOWN
        x += width + GAP
    return boxes


def _width(text: str) -> int:
    """Of a box that holds all of it."""
    return round(LETTER * sum(2 if east_asian_width(c) in "WFA" else 1 for c in text)) + 20


def _path(start: Node, end: Node) -> str:
    half = HEIGHT // 2
    if start.x == end.x and end.y - start.y == DOWN:
        return f"M{start.x + start.width // 2},{start.y + HEIGHT} V{end.y}"
    y, to_y = start.y + half, end.y + half
    edge = start.x + start.width
    if end.x - edge > GAP:  # along the gap between two rows, so as to pass behind no box
        lane, left, right = to_y + DOWN // 2, edge + GAP, end.x - GAP
        out = f"M{edge},{y} C{left - 20},{y} {left - 30},{lane} {left},{lane}"
        return f"{out} H{right} C{right + 30},{lane} {right + 20},{to_y} {end.x},{to_y}"
    x, bend = (edge, 30) if start.x < end.x else (start.x, -35)
    return f"M{x},{y} C{x + bend},{y} {end.x - abs(bend)},{to_y} {end.x},{to_y}"


def _caption(visit: Visit, name: str, *, is_centre: bool) -> tuple[str, str]:
    """A name leads to the part round it, and from there to its page."""
    links = visit.links
    if is_centre or IN_ZONE in name:
        return links.plain(name), links.to_name(split_zone(name)[0])
    return links.plain(name), links.to("explorer/", around=name)


@dataclass
class Picture(Block):
    title: str
    legend: list[str]
    nodes: list[Node]
    paths: list[tuple[str, bool]]

    def size(self) -> tuple[int, int]:
        right = max((node.x + node.width for node in self.nodes), default=0)
        return right + 10, max((node.y + HEIGHT for node in self.nodes), default=0) + 20


def picture(visit: Visit, centre: str | None) -> Picture:
    graph = current_graph()
    if not (every := arrows(graph, centre)) or centre is None:
        every = arrows(graph)
        centre = graph.ranks.names[graph.ranks.developer] if len(every) > MOST_ARROWS else None
        every = arrows(graph, centre) if centre else every
    drawn = nearest(every, centre, MOST_ARROWS) if centre else every
    nodes = _boxes(drawn, graph, visit, centre)
    legend = [
        _(
            "A solid arrow brings and a dashed one needs. Ranks are blue, groups yellow, and "
            "what the game's code decides has a dashed frame. Click one to draw what is round it."
        )
    ]
    if left_out := len(every) - len(drawn):
        wording = _("Arrows that lie further out, and are not drawn: {count}.")
        legend.append(wording.format(count=left_out))
    title = _("The graph")
    if centre:
        title = filled(_("The graph round {name}"), name=visit.links.spelled(centre))
    paths = [(_path(nodes[a], nodes[b]), needs) for a, b, needs in drawn]
    return Picture(title, legend, list(nodes.values()), paths)
