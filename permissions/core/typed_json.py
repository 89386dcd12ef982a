"""JSON as people type it: curly quotes and Python's spelling are read too."""

import ast
import json
import re
from typing import Any

from permissions.core.text import _, shorten

MAX_LENGTH = 5_000_000
MAX_DEPTH = 20
_MOST_TYPED = 50_000  # characters. Longer text was not typed, and Python would be slow to read it.

_STRAIGHT = str.maketrans("\u201c\u201d\u201e\u2018\u2019\u00a0", '"""\'\' ')
_STRINGS = re.compile(r""""(?:[^"\\]|\\.)*+"|'(?:[^'\\]|\\.)*+'""")
_CONSTANTS = {"true": True, "false": False, "null": None, "none": None}


def read(text: str) -> Any:
    if len(text) > MAX_LENGTH:
        raise ValueError(_("That JSON is over {limit} characters.").format(limit=MAX_LENGTH))
    text = text.strip().removeprefix("\ufeff")
    _refuse_deep(text)
    try:
        return json.loads(text, object_pairs_hook=_unique)
    except json.JSONDecodeError as error:
        for attempt in (text, text.translate(_STRAIGHT)) if len(text) <= _MOST_TYPED else ():
            try:
                if "#" not in _STRINGS.sub("", attempt):  # Python would drop the rest of the line
                    return _literal(ast.parse(attempt, mode="eval").body)
            except (SyntaxError, RecursionError, MemoryError):
                continue
        if has_comment(text):
            raise ValueError(_("JSON has no comments. Remove the // or /* and its text.")) from None
        raise ValueError(
            _("That is not JSON: {fault} at line {line}, column {column}.").format(
                fault=error.msg.removesuffix(" at"), line=error.lineno, column=error.colno
            )
        ) from None


def has_comment(text: str) -> bool:
    return re.search(r"(?:^|[][\s,{}])/[/*]", _STRINGS.sub("", text)) is not None


def _refuse_deep(text: str) -> None:
    depth = 0
    for bracket in re.findall(r"[][{}()]", _STRINGS.sub("", text)):
        depth += 1 if bracket in "[{(" else -1
        if depth > MAX_DEPTH:
            raise ValueError(_("That JSON is nested over {limit} deep.").format(limit=MAX_DEPTH))


def _unique(pairs: list[tuple[Any, Any]]) -> dict[Any, Any]:
    found: dict[Any, Any] = {}
    for key, value in pairs:
        if key in found:
            raise ValueError(_("The key {key} stands twice; keep one.").format(key=shorten(key)))
        found[key] = value
    return found


def _literal(node: ast.expr | None) -> Any:
    match node:
        case ast.Dict(keys, values) if all(isinstance(key, ast.Constant) for key in keys):
            return _unique([(_literal(k), _literal(v)) for k, v in zip(keys, values, strict=True)])
        case ast.List(items) | ast.Tuple(items):
            return [_literal(item) for item in items]
        case ast.Name(word) if word.lower() in _CONSTANTS:
            return _CONSTANTS[word.lower()]
        case ast.Constant(str() | int() | float() | None as value):
            return value
        case ast.UnaryOp(ast.USub(), ast.Constant(int() | float() as number)):
            return -number
    raise SyntaxError
