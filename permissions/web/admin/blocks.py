"""What a page is made of. Each has a template of its name in `admin/permissions/blocks/`."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import compress, islice, zip_longest
from typing import Any, NamedTuple, TypeVar
from urllib.parse import quote, unquote

from django.utils.html import format_html, format_html_join

from permissions.core.text import _
from permissions.web.admin.markup import joined, link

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
    is_folded: bool = False  # until it has something in it


@dataclass
class Form(Block):
    """Each button posts its key as `do`. `Visit.form` makes those that change something."""

    id: str
    title: str
    boxes: Sequence[Box]
    buttons: Mapping[str, str]
    action: str = ""
    method: str = "get"
    hidden: Sequence[tuple[str, object]] = ()
    body: Block | None = None  # a table, whose own buttons and tick boxes post this form
    aside: str = ""  # beside the buttons
    typed: Any = None  # what was posted, if this form is shown again
    button_name: str = "do"

    @property
    def submits_by_enter(self) -> bool:
        """Not if its first button is only one choice among several."""
        return not self.body and len(self.buttons) < 3

    def fields(self) -> list[dict[str, object]]:
        return list(map(self._field, self.boxes))

    def _field(self, box: Box) -> dict[str, object]:
        id_, widget, value = f"{self.id}-{box.name}", box.widget, box.value
        if self.typed is not None:
            value = widget.value_from_datadict(self.typed, {}, box.name)
        attrs = {"id": id_} | ({"aria-describedby": f"{id_}-help"} if box.help else {})
        control = widget.render(box.name, value, attrs)
        return {"id": id_, "box": box, "control": control, "is_filled": bool(value)}


@dataclass
class SideBySide(Block):
    """Blocks that stand side by side where there is room."""

    blocks: Sequence[Block]


@dataclass
class Later(Block):
    """Without its blocks it is a way to the page with them, which a script follows."""

    id: str
    blocks: Sequence[Block] | None
    way: str = ""


def pressing(verb: str, *about: str) -> str:
    """What a button or a tick box posts: what to do, and what its row is about."""
    return " ".join(quote(part, safe=":") for part in (verb, *about))


def unpacked(posted: str) -> list[str]:
    """The parts that `pressing` was given."""
    return [unquote(part).replace("\0", "") for part in posted.split(" ")]


def button(do: str, text: str, about: str) -> str:
    """For a row of a table. `about` tells it from those of the other rows, for a screen reader."""
    markup = '<button class="button" name="do" value="{}" aria-label="{}">{}</button>'
    return str(format_html(markup, do, f"{text} {about}".strip(), text))


def controls(*parts: object) -> str:
    """Those of one row. What is false is left out."""
    shown = joined(filter(None, parts), " ")
    return shown and str(format_html('<span class="in-row">{}</span>', shown))


def tick(name: str, value: object, label: str, *, is_ticked: bool) -> str:
    markup = '<input type="checkbox" name="{}" value="{}" aria-label="{}"{}>'
    return str(format_html(markup, name, value, label, " checked" * is_ticked))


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
        query.pop("whole", None)
        return link(f"?{query.urlencode()}#{name}", text)

    before = [turning(number - 1, _("Previous"))] if number > 1 else []
    after = [turning(number + 1, _("Next"))] if len(shown) > size else []
    here = [_("Page {number}").format(number=number)] if before or after else []
    return shown[:size], joined([*before, *here, *after], " · ")
