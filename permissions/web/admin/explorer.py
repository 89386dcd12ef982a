"""The explorer: the graph as a picture, and "may this account do that, and why"."""

from collections import Counter
from typing import Any, NamedTuple

from django.contrib import admin
from django.core.exceptions import PermissionDenied
from django.template.response import TemplateResponse

from permissions import models
from permissions.checking.actors import actor_of
from permissions.checking.contexts import Context
from permissions.checking.errors import Unauthorized
from permissions.config import display, valid_name
from permissions.core.drawing import Arrow, arrows
from permissions.core.graph import Graph
from permissions.core.names import GROUP
from permissions.core.text import shorten
from permissions.explaining.finding import find
from permissions.explaining.listings import current_graph
from permissions.explaining.questions import examinable, read_question
from permissions.web.admin.pages import StaffPage

MOST_ARROWS = 300
WIDTH, HEIGHT, ACROSS, DOWN = 176, 28, 226, 44


class Box(NamedTuple):
    name: str
    text: str
    kind: str
    x: int
    y: int


def _columns(drawn: list[Arrow], graph: Graph) -> dict[str, int]:
    """Ranks stand in the first column, and every other name to the right of what leads to it."""
    levels = graph.ranks.levels
    columns = dict.fromkeys((name for arrow in drawn for name in (arrow.source, arrow.target)), 0)
    for _round in range(6):  # dependencies may form a cycle
        for source, target, _needs in drawn:
            if target not in levels and source != target:
                columns[target] = min(6, max(columns[target], columns[source] + 1))
    return columns


def _boxes(drawn: list[Arrow], graph: Graph) -> dict[str, Box]:
    columns, levels = _columns(drawn, graph), graph.ranks.levels
    boxes: dict[str, Box] = {}
    taken: Counter[int] = Counter()

    def beside(name: str) -> int:
        return min(
            (boxes[a.source].y for a in drawn if a.target == name and a.source in boxes), default=0
        )

    for column in sorted(set(columns.values())):
        names = [name for name in columns if columns[name] == column]
        for name in sorted(names, key=lambda n: (-levels.get(n, -1), beside(n), n)):
            kinds = {
                "rank": name in levels,
                "provided": name in graph.provided,
                "group": name.startswith(GROUP),
            }
            kind = next((kind for kind, applies in kinds.items() if applies), "name")
            y = max(taken[column], 0 if name in levels else beside(name))
            boxes[name] = Box(name, shorten(display(name), 24), kind, 40 + column * ACROSS, y)
            taken[column] = y + DOWN
    return boxes


def _path(start: Box, end: Box) -> str:
    half = HEIGHT // 2
    if start.x == end.x and end.y - start.y == DOWN:
        return f"M{start.x + WIDTH // 2},{start.y + HEIGHT} V{end.y}"
    y, to_y = start.y + half, end.y + half
    if end.x - start.x > ACROSS:  # along the gap between two rows, so as to pass behind no box
        lane, left, right = to_y + DOWN // 2, start.x + ACROSS, end.x - ACROSS + WIDTH
        out = f"M{start.x + WIDTH},{y} C{left - 20},{y} {left - 30},{lane} {left},{lane}"
        return f"{out} H{right} C{right + 30},{lane} {right + 20},{to_y} {end.x},{to_y}"
    x, bend = (start.x + WIDTH, 30) if start.x < end.x else (start.x, -35)
    return f"M{x},{y} C{x + bend},{y} {end.x - abs(bend)},{to_y} {end.x},{to_y}"


def _picture(around: str) -> dict[str, Any]:
    graph = current_graph()
    every = arrows(graph, valid_name(around) if around else None)
    drawn = every[:MOST_ARROWS]
    boxes = _boxes(drawn, graph)
    return {
        "boxes": boxes.values(),
        "paths": [(_path(boxes[a], boxes[b]), needs) for a, b, needs in drawn],
        "width": max((box.x + WIDTH for box in boxes.values()), default=0) + 10,
        "height": max((box.y + HEIGHT for box in boxes.values()), default=0) + 20,
        "left_out": len(every) - len(drawn),
    }


@admin.register(models.Explorer)
class ExplorerPage(StaffPage):
    def changelist_view(self, request: Any, extra_context: Any = None) -> Any:
        if not self.has_view_permission(request):
            raise PermissionDenied
        asked = {name: request.GET.get(name, "").strip() for name in ("who", "what", "around")}
        shown = {**self.admin_site.each_context(request), **asked, "title": "Permission explorer"}
        actor = actor_of(Context.of(request.user))

        def seen(typed: str) -> Any:
            return examinable(find(typed), actor)

        try:
            shown |= _picture(asked["around"])
            if asked["who"] and asked["what"]:
                shown["answer"] = read_question(asked["what"], actor).explain(seen(asked["who"]))
        except (ValueError, Unauthorized) as refusal:
            shown["error"] = str(refusal)
        return TemplateResponse(request, "admin/permissions/explorer.html", shown)
