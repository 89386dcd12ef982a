"""What a page is made of. Each has a template of its name in `admin/permissions/blocks/`."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import compress, islice, zip_longest
from typing import Any, NamedTuple, TypeVar

from django.utils.html import format_html, format_html_join

from permissions.core.text import _
from permissions.web.admin.links import joined, link

T = TypeVar("T")
PER_PAGE = 25


class Block:
    @property
    def template(self) -> str:
        return f"admin/permissions/blocks/{type(self).__name__.lower()}.html"


@dataclass
class Facts(Block):
    """A fact that is empty is left out."""

    facts: Mapping[str, object]
    title: str = ""
    id: str = ""

    def shown(self) -> list[tuple[str, object]]:
        return [(label, value) for label, value in self.facts.items() if value]


@dataclass
class Table(Block):
    """Without rows it says `empty`, or is left out. So is a column with nothing in it."""

    id: str
    title: str
    columns: Sequence[str]
    rows: Sequence[Sequence[object]]
    empty: str = ""
    foot: object = ""

    def __post_init__(self) -> None:
        used = [any(cells) for cells in zip(*self.rows, strict=True)]
        self.columns = list(compress(self.columns, used))
        self.rows = [list(compress(row, used)) for row in self.rows]

    def body(self) -> str:
        """On a phone, each cell shows its column's title."""
        labelled = (zip_longest(self.columns, row, fillvalue="") for row in self.rows)
        cells = (format_html_join("", '<td data-title="{}">{}</td>', row) for row in labelled)
        return str(format_html_join("\n", "<tr>{}</tr>", ((row,) for row in cells)))


@dataclass
class Notes(Block):
    lines: Sequence[object]
    kind: str = "help"  # or warning, or errornote


class Box(NamedTuple):
    name: str
    label: str
    widget: Any
    value: object = ""
    help: str = ""


@dataclass
class Panel(Block):
    """A form. Each button posts its key as `do`. What was typed stays after a refusal."""

    id: str
    title: str
    boxes: Sequence[Box]
    buttons: Mapping[str, str]
    hidden: Sequence[tuple[str, object]] = ()
    method: str = "post"
    action: str = ""
    cancel: str = ""
    typed: Mapping[str, str] = field(default_factory=dict)

    def fields(self) -> list[dict[str, object]]:
        typed = self.typed if self.typed.get("do") in self.buttons else {}
        return [self._field(box, typed.get(box.name, box.value)) for box in self.boxes]

    def _field(self, box: Box, value: object) -> dict[str, object]:
        id_ = f"{self.id}-{box.name}"
        attrs = {"id": id_} | ({"aria-describedby": f"{id_}-help"} if box.help else {})
        return {"id": id_, "box": box, "control": box.widget.render(box.name, value, attrs)}

    def way_back(self) -> str:
        return self.cancel and link(self.cancel, _("Cancel"))


@dataclass
class SideBySide(Block):
    """Blocks that stand side by side where there is room."""

    blocks: Sequence[Block]


@dataclass
class Later(Block):
    """Without its blocks it is a link to the page with them, which a script follows."""

    blocks: Sequence[Block] | None
    way: str


def row_form(token: str, hidden: Mapping[str, object], *controls: str) -> str:
    """The buttons of one row of a table."""
    values = {"csrfmiddlewaretoken": token, **hidden}
    inputs = format_html_join("", '<input type="hidden" name="{}" value="{}">', values.items())
    form = '<form method="post" class="in-row">{}{}</form>'
    return str(format_html(form, inputs, joined(controls, " "))) if any(controls) else ""


def button(do: str, text: str, about: str) -> str:
    """`about` tells it from those of the other rows, for a screen reader."""
    markup = '<button class="button" name="do" value="{}" aria-label="{} {}">{}</button>'
    return str(format_html(markup, do, text, about, text))


def page_number(request: Any, name: str) -> int:
    typed = request.GET.get(name, "")
    return max(1, int(typed)) if typed.isascii() and typed.isdigit() and len(typed) < 8 else 1


def paged(request: Any, name: str, items: Iterable[T], size: int = PER_PAGE) -> tuple[list[T], str]:
    """The page that the query's `name` asks for, and links to its neighbours."""
    number = page_number(request, name)
    shown = list(islice(items, (number - 1) * size, number * size + 1))

    def turning(to: int, text: str) -> str:
        query = request.GET.copy()
        query[name] = to
        return link(f"?{query.urlencode()}#{name}", text)

    before = [turning(number - 1, _("Previous"))] if number > 1 else []
    after = [turning(number + 1, _("Next"))] if len(shown) > size else []
    here = [_("Page {number}").format(number=number)] if before or after else []
    return shown[:size], joined([*before, *here, *after], " · ")
