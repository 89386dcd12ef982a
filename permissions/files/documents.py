"""Reading and writing YAML and JSON, with a line number for every fault.

Every scalar is read as text, so `no`, `on` and `12:30` are names. Only where the format wants
data, in policies and constraints, are unquoted `true`, `false`, `null` and numbers taken as such.
"""

import codecs
import json
import re
import textwrap
from collections.abc import Collection, Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import yaml

from permissions.core.text import choices, shorten
from permissions.files import faults

MAX_BYTES = 20_000_000
MAX_DEPTH = 20
_LARGE = 20_000  # characters

_WORDS = {"true": True, "false": False, "null": None, "~": None, "": None}
_NUMBER = r"-?(?:0|[1-9][0-9]{0,30})(?:\.[0-9]+)?(?:[eE][-+]?[0-9]{1,2})?"
_YAML_WORDS = (*_WORDS, "yes", "no", "on", "off")
_PLAIN_KEY = re.compile(r"[^\W\d_][\w.@+-]{0,100}")
_HINTS = {
    "\t": "Indent with spaces, not tabs.",
    "\u00a0": "There is a no-break space here; use an ordinary one.",
    "```": "Remove the ``` lines.",
    " #": "Put a value that starts with # in quotes.",
    "*": "Put a value that starts with * in quotes.",
}
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


@dataclass(slots=True)
class _Blame:
    """Gives a ValueError that is raised inside its line."""

    line: int

    def __enter__(self) -> None:
        pass

    def __exit__(self, kind: object, error: object, traceback: object) -> None:
        if isinstance(error, ValueError) and not isinstance(error, faults.FileError):
            raise faults.FileError(self.line, error) from None


@dataclass(slots=True)
class Node:
    line: int
    value: Any  # text, or a list of nodes: for a mapping, keys and values in turn
    kind: str = "plain"  # or "quoted", "list", "mapping"

    def blamed(self) -> "_Blame":
        return _Blame(self.line)

    @property
    def is_empty(self) -> bool:
        return self.kind == "plain" and self.value in ("", "~")

    def text(self) -> str:
        if not isinstance(self.value, str):
            raise faults.FileError(self.line, f"expected text, not a {self.kind}.")
        if self.kind == "plain" and self.value.lower() == "null":
            raise faults.FileError(
                self.line, "expected text, not null. Put it in quotes if it is a name."
            )
        if self.kind == "plain" and self.value.startswith(("\u201c", "\u201e", "\u2018")):
            raise faults.FileError(
                self.line, f"{shorten(self.value)} has curly quotes; use straight ones."
            )
        return self.value

    def items(self) -> list["Node"]:
        """A list's items. One item may stand without the list."""
        if self.kind != "list":
            return [] if self._is_null else [self]
        return [item.filled() for item in self.value]

    def filled(self) -> "Node":
        """For a value whose absence would mean something."""
        if self.kind == "plain" and not self.value:
            raise faults.FileError(
                self.line,
                "a value is missing here. YAML takes # for the start of a comment, so put a value "
                "that has one in quotes. For no value, write null.",
            )
        return self

    def pairs(self, fold: bool = True) -> list[tuple["Node", "Node"]]:
        if self._is_null:
            return []
        if self.kind != "mapping":
            raise faults.FileError(self.line, "expected lines of the form 'key: value'.")
        keys, seen = self.value[::2], set()
        for key in keys:
            if (text := key.text().strip().casefold() if fold else key.text()) in seen:
                raise faults.FileError(key.line, f"{shorten(key.value)} stands twice; keep one.")
            seen.add(text)
        return list(zip(keys, self.value[1::2], strict=True))

    def has(self, name: str) -> bool:
        return any(key.text().strip().lower() == name for key, _value in self.pairs())

    def fields(self, known: Collection[str]) -> dict[str, "Node"]:
        """Each known key's value, which is empty if the key is absent."""
        found = {name: Node(self.line, "") for name in known}
        for key, value in self.pairs():
            if (name := re.sub("[ -]", "_", key.text().strip().lower())) not in known:
                raise faults.FileError(
                    key.line, f"unknown key {shorten(key.value)}; {choices(name, known)}"
                )
            found[name] = value
        return found

    def data(self, fold: bool = False) -> Any:
        self.filled()
        if self.kind == "mapping":
            return {
                k.text().lower() if fold else k.text(): v.data(fold) for k, v in self.pairs(False)
            }
        if self.kind == "list":
            return [item.data(fold) for item in self.value]
        if self.kind == "plain" and self.value.lower() in _WORDS:
            return _WORDS[self.value.lower()]
        is_number = self.kind == "plain" and re.fullmatch(_NUMBER, self.value)
        return json.loads(self.value) if is_number else self.text()

    @property
    def _is_null(self) -> bool:
        return self.is_empty or (self.kind == "plain" and self.value.lower() == "null")


def read(path: str) -> Node:
    try:
        with Path(path).open("rb") as file:
            raw = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise ValueError(f"it can't be read: {error.strerror}.") from None
    if len(raw) > MAX_BYTES:
        raise ValueError(f"it is larger than {MAX_BYTES:,} bytes.")
    return parse(_decode(raw))


def _decode(raw: bytes) -> str:
    unmarked = (
        "utf-16-be" if raw[:1] == b"\0" else "utf-16-le" if raw[1:2] == b"\0" else "utf-8-sig"
    )
    encoding = next((name for mark, name in _MARKS if raw.startswith(mark)), unmarked)
    try:
        return raw.decode(encoding)
    except UnicodeDecodeError as error:
        line = raw.count(b"\n", 0, error.start) + 1
        raise faults.FileError(
            line, "this is neither UTF-8 nor UTF-16. Save the file as UTF-8."
        ) from None


def parse(text: str) -> Node:
    text = re.sub(r"\r\n?", "\n", text).rstrip("\x1a")
    if text.lstrip().startswith(("{", "[")):  # JSON may be indented with tabs; YAML may not
        text = text.replace("\t", " ")
        faults.refuse_json_comments(text)
    suspects = faults.suspects_in(text)
    if yaml.__with_libyaml__ and len(text) > _LARGE:
        with suppress(yaml.YAMLError):  # the slower parser reads more, and explains better
            return _compose(yaml.parse(text, yaml.CBaseLoader), suspects)
    try:
        return _compose(yaml.parse(text, yaml.BaseLoader), suspects)
    except yaml.MarkedYAMLError as error:
        mark = error.problem_mark or error.context_mark
        line = mark.line if mark else 0
        near = "\n".join(text.split("\n")[max(0, line - 1) : line + 1])
        hints = (hint for sign, hint in _HINTS.items() if sign in near)
        raise faults.FileError(line + 1, f"{error.problem}. {next(hints, '')}".strip()) from None
    except yaml.reader.ReaderError as error:
        line = text.count("\n", 0, error.position) + 1
        raise faults.FileError(line, "a control character can't stand here.") from None


def _place(mark: Any) -> faults.Place:
    return mark.line, mark.column


def _compose(events: Iterator[Any], suspects: faults.Suspects) -> Node:
    stack, scalars = [Node(1, [], "list")], []
    for event in events:
        line = event.start_mark.line + 1
        if isinstance(event, yaml.AliasEvent) or getattr(event, "tag", None):
            raise faults.FileError(
                line,
                "aliases and tags are not read. Put a value that starts with * or ! in quotes.",
            )
        if isinstance(event, yaml.ScalarEvent):
            if suspects:
                scalars.append((_place(event.start_mark), _place(event.end_mark)))
            # JSON writes some characters as two escapes.
            if not (text := event.value).isascii():
                text = text.encode("utf-16", "surrogatepass").decode("utf-16", "replace")
            stack[-1].value.append(Node(line, text, "quoted" if event.style else "plain"))
        elif isinstance(event, yaml.CollectionStartEvent):
            if len(stack) > MAX_DEPTH:
                raise faults.FileError(line, f"this is nested more than {MAX_DEPTH} deep.")
            kind = "mapping" if isinstance(event, yaml.MappingStartEvent) else "list"
            stack[-1].value.append(node := Node(line, [], kind))
            stack.append(node)
        elif isinstance(event, yaml.CollectionEndEvent):
            stack.pop()
    faults.refuse_lost_values(suspects, scalars)
    documents: list[Node] = [node for node in stack[0].value if not node.is_empty]
    if len(documents) != 1:
        raise faults.FileError(
            documents[1].line if documents else 1, "expected one document, with content."
        )
    return documents[0]


class _Dumper(yaml.SafeDumper):
    def ignore_aliases(self, data: Any) -> bool:
        return True

    def increase_indent(self, flow: bool = False, indentless: bool = False) -> None:
        super().increase_indent(flow, False)

    def choose_scalar_style(self) -> Any:
        """Quote the text that `Node` would take for something else."""
        event: Any = self.event
        looks_typed = event.value.lower() in _WORDS or re.fullmatch(_NUMBER, event.value)
        if event.tag.endswith(":str") and (
            looks_typed or not event.value[0].isalnum() or not event.value.isprintable()
        ):
            return '"'
        return super().choose_scalar_style()


def dump(data: Any, style: str) -> str:
    if style == "json":
        return json.dumps(data, ensure_ascii=False, indent=2) + "\n"
    *sections, (heading, accounts) = data.items()
    if not accounts:
        return _yaml(data)
    return "".join((_yaml(dict(sections)), f"{heading}:\n", *_accounts_yaml(accounts)))


def _yaml(data: Any) -> str:
    return yaml.dump(data, Dumper=_Dumper, allow_unicode=True, sort_keys=False, width=1000)


def _accounts_yaml(accounts: dict[str, dict[str, list[Any]]]) -> Iterator[str]:
    """PyYAML is slow, and most accounts have the same few items. So it writes each once."""

    @cache
    def item(as_json: str) -> str:
        return textwrap.indent(_yaml([json.loads(as_json)]), " " * 6)

    for name, held in accounts.items():
        is_plain = _PLAIN_KEY.fullmatch(name) and name.lower() not in _YAML_WORDS
        if not (is_plain and held):
            yield textwrap.indent(_yaml({name: held}), "  ")
            continue
        yield f"  {name}:\n"
        for part, items in held.items():
            yield f"    {part}:\n"
            yield from (item(json.dumps(each)) for each in items)
