"""What a command needs besides being lent, as far as its source tells."""

import ast
import inspect
import textwrap
from functools import lru_cache
from typing import Any, NamedTuple

from permissions.checking.command_names import command_name, default_commands
from permissions.config import canonical
from permissions.core.names import COMMAND

_OPEN_TO_ALL = {"cmd", "call", "view", "search", "read", "msg", "get", "drop", "give"}


class Needs(NamedTuple):
    access_types: tuple[str, ...]  # that it asks of what it is used on
    commands: tuple[str, ...]  # that it runs for its caller


def needs_of(command: Any) -> Needs:
    kind: Any = type(command)
    return _needs(kind)


@lru_cache(maxsize=256)
def _needs(kind: Any) -> Needs:
    nodes = [node for cls in kind.__mro__ for node in _nodes_of(vars(cls).get("func"))]
    calls = [n for n in nodes if isinstance(n, ast.Call) and isinstance(n.func, ast.Attribute)]
    called = [(getattr(call.func, "attr", ""), call.args[1:2]) for call in calls]
    asked = {_text(arg) for method, args in called if method == "access" for arg in args}
    runs: set[str] = set()
    if any(method == "execute_cmd" for method, _args in called):
        words = (text.split()[0] for text in map(_text, nodes) if text.strip())
        named = {canonical(COMMAND + word.partition("/")[0]) for word in words}
        runs = named & set(map(command_name, default_commands())) - {command_name(kind)}
    return Needs(tuple(sorted(asked - _OPEN_TO_ALL - {""})), tuple(sorted(runs)))


def _nodes_of(function: Any) -> list[ast.AST]:
    try:
        return list(ast.walk(ast.parse(textwrap.dedent(inspect.getsource(function)))))
    except (OSError, TypeError, SyntaxError):
        return []


def _text(node: ast.AST) -> str:
    return node.value if isinstance(node, ast.Constant) and isinstance(node.value, str) else ""
