"""Reading and writing YAML and JSON, with a line number for every fault."""

import codecs
import json
import re
import sys
import textwrap
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import yaml

from permissions.files import faults
from permissions.files.nodes import NUMBER, WORDS, Node

MAX_DEPTH = 20
_LARGE = 20_000  # characters
_LONGEST_KEY = 100  # YAML reads 1,024 characters of a key, and one may be written as ten

_YAML_WORDS = (*WORDS, "yes", "no", "on", "off")
_PLAIN_KEY = re.compile(r"[^\W\d_][\w .@+-]{0,90}(?<! )")
_JSON_TOKEN = re.compile(r'"(?:[^"\\]++|\\.)*+"|[][{}\n]|[^][{}\s,:]+')
# Editors and YAML's readers take these for line breaks, or refuse them.
_UNSAFE = re.compile("[\x7f-\x9f\u2028\u2029\ud800-\udfff\ufeff\ufffe\uffff]")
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


def read(path: str) -> Node:
    try:
        return parse(_decode(Path(path).read_bytes()))
    except OSError as error:
        raise ValueError(f"it can't be read: {error.strerror}.") from None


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
    if not text.lstrip().startswith(("{", "[", "//", "/*")):
        return _parse_yaml(text)
    try:
        json.loads(text, parse_int=str)
    except json.JSONDecodeError as error:
        comments = faults.Faults()
        comments.add(*faults.json_comments(text, error.pos))
        comments.raise_if_any()
        return _parse_yaml(text.replace("\t", " "))  # JSON may be indented with tabs; YAML may not
    except RecursionError:
        pass  # `_open` says where
    return _parse_json(text)


def _parse_json(text: str) -> Node:
    """Of text that is known to be JSON. Python's own reader keeps no lines."""
    found, line = faults.Faults(), 1
    stack = [root := Node(found, 1, [], "list")]
    for match in _JSON_TOKEN.finditer(text):
        if (token := match[0]) == "\n":
            line += 1
        elif token in ("{", "["):
            _open(stack, Node(found, line, [], "mapping" if token == "{" else "list"))
        elif token in ("}", "]"):
            stack.pop()
        elif token.startswith('"'):
            stack[-1].value.append(Node(found, line, json.loads(token), "quoted"))
        else:
            stack[-1].value.append(Node(found, line, token))
    return _only_document(root)


def _parse_yaml(text: str) -> Node:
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
        raise faults.FileError(line, "there is a control character here. Remove it.") from None


def _place(mark: Any) -> faults.Place:
    return mark.line, mark.column


def _compose(events: Iterator[Any], suspects: faults.Suspects) -> Node:
    found, scalars = faults.Faults(), []
    stack = [root := Node(found, 1, [], "list")]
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
            stack[-1].value.append(Node(found, line, text, "quoted" if event.style else "plain"))
        elif isinstance(event, yaml.CollectionStartEvent):
            kind = "mapping" if isinstance(event, yaml.MappingStartEvent) else "list"
            _open(stack, Node(found, line, [], kind))
        elif isinstance(event, yaml.CollectionEndEvent):
            stack.pop()
    found.add(*faults.lost_values(suspects, scalars))
    return _only_document(root)


def _open(stack: list[Node], node: Node) -> None:
    if len(stack) > MAX_DEPTH:
        raise faults.FileError(node.line, f"this is nested more than {MAX_DEPTH} deep.")
    stack[-1].value.append(node)
    stack.append(node)


def _only_document(root: Node) -> Node:
    documents: list[Node] = [node for node in root.value if not node.is_empty]
    if len(documents) != 1:
        raise faults.FileError(
            documents[1].line if documents else 1,
            "the file is empty, or has a second document after a ---.",
        )
    return documents[0]


class _Dumper(yaml.SafeDumper):
    def ignore_aliases(self, data: Any) -> bool:
        return True

    def increase_indent(self, flow: bool = False, indentless: bool = False) -> None:
        super().increase_indent(flow, False)

    def check_simple_key(self) -> Any:
        return len(getattr(self.event, "value", "")) <= _LONGEST_KEY and super().check_simple_key()

    def choose_scalar_style(self) -> Any:
        """Quote the text that `Node` would take for something else."""
        event: Any = self.event
        looks_typed = event.value.lower() in WORDS or NUMBER.fullmatch(event.value)
        if event.tag.endswith(":str") and (
            looks_typed or not event.value[0].isalnum() or not event.value.isprintable()
        ):
            return '"'
        return super().choose_scalar_style()


def dump(data: dict[str, Any], style: str) -> str:
    if style == "json":
        text = json.dumps(data, ensure_ascii=False, indent=2)
        return _UNSAFE.sub(lambda unsafe: f"\\u{ord(unsafe[0]):04x}", text) + "\n"
    return "".join(
        _accounts_yaml(value) if key == "accounts" else _yaml({key: value})
        for key, value in data.items()
    )


def _yaml(data: Any) -> str:
    return yaml.dump(data, Dumper=_Dumper, allow_unicode=True, sort_keys=False, width=sys.maxsize)


def _accounts_yaml(accounts: dict[str, Any]) -> str:
    """PyYAML is slow, and most people have the same few items. So it writes each once."""

    @cache
    def item(as_json: str, margin: str) -> str:
        return textwrap.indent(_yaml([json.loads(as_json)]), margin)

    def lines(mapping: dict[str, Any], margin: str) -> Iterator[str]:
        for key, value in mapping.items():
            if not _PLAIN_KEY.fullmatch(key) or key.lower() in _YAML_WORDS:
                yield textwrap.indent(_yaml({key: value}), margin)
                continue
            yield f"{margin}{key}:\n" if value else f"{margin}{key}: {value}\n"
            if isinstance(value, dict):
                yield from lines(value, margin + "  ")
            else:
                yield from (item(json.dumps(each), margin + "  ") for each in value)

    return "".join(lines({"accounts": accounts}, ""))
