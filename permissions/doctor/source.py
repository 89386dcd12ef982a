"""The lines of a game's own code whose answer can change. The code is read, and never run."""

import ast
import os
import re
import sys
import warnings
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path

from django.conf import settings
from evennia.locks.lockhandler import get_all_lockfuncs

from permissions.config import config
from permissions.core import lockparser
from permissions.doctor.findings import DIFFERS, TYPO, UNSEEN, Finding
from permissions.doctor.lock_review import LockReview

_CHECK = (
    "permissions.check now passes for the superuser, so a ban needs no_superuser_bypass=True. "
    "A quelled account's permissions no longer count, unless PERMISSION_QUELL_KEEPS lists them."
)
_QUELL = (
    "A quelled account's permissions no longer count here. If one is a ban, list it in "
    "PERMISSION_QUELL_KEEPS."
)
_PERMSTRING = (
    "check_permstring now goes by the account's rank and permissions, and by quell. "
    "To keep Evennia's answer, set PERMISSION_PLAIN_CHECK_PERMSTRING = True."
)
_BYPASS = "Setting lock_bypass no longer has an effect. Remove the line."
_APPEND = "locks.append with 'and' now applies to the whole lock, and not only its last part."

CodeReader = Callable[[ast.Module], Iterator[tuple[int, str, str]]]  # each line, topic and text

_EVENNIAS_CHECKS = ("perm", "pperm", "perm_above", "pperm_above", "check_perm")
_HAS_A_CALL = re.compile(r"(\w+)\(")
_LOOKS_LIKE_A_LOCK = re.compile(r"(?i)^[\s;]*(?:[\w -]+:)?[\s(\[!]*(?:not\s[\s(]*)?([\w.]+)\(")


def game_files() -> Iterator[Path]:
    """Every Python file of the game's folder, less its virtualenvs."""
    if not Path(settings.GAME_DIR, "server", "conf").is_dir():
        return
    for folder, subfolders, files in os.walk(settings.GAME_DIR):
        subfolders[:] = sorted(name for name in subfolders if _is_the_games(Path(folder, name)))
        yield from (Path(folder, name) for name in sorted(files) if name.endswith(".py"))


def _is_the_games(folder: Path) -> bool:
    is_foreign = folder.name in ("node_modules", "site-packages") or folder.name.startswith(".")
    is_ours = folder.resolve() == Path(__file__).resolve().parents[2]
    return not (is_foreign or is_ours or (folder / "pyvenv.cfg").exists())


def files_of(classes: Iterable[type]) -> Iterator[Path]:
    """Where they and their bases are written, contribs and other packages included."""
    for name in sorted({base.__module__ for cls in classes for base in cls.__mro__}):
        is_framework = name.partition(".")[0] in ("django", "evennia", "permissions")
        is_python = name.partition(".")[0] in sys.stdlib_module_names
        if name.startswith("evennia.contrib.") or not (is_framework or is_python):
            file = getattr(sys.modules.get(name), "__file__", None) or ""
            if file.endswith(".py"):
                yield Path(file)


def name_of_file(file: Path) -> str:
    home = Path(settings.GAME_DIR)
    return (file.relative_to(home) if file.is_relative_to(home) else file).as_posix()


def examine(file: Path, review: LockReview, read_code: CodeReader) -> Iterator[Finding]:
    shown = name_of_file(file)
    try:
        with warnings.catch_warnings(action="ignore"):
            tree = ast.parse(file.read_bytes())
    except SyntaxError as error:
        yield Finding(
            UNSEEN, f"{shown}:{error.lineno or 1}", f"This is not valid Python: {error.msg}"
        )
        return
    found = set(read_code(tree))
    for line, lock, is_commands in _lock_strings(tree):
        findings = (review.of_command if is_commands else review.of)("", lock)
        found |= {(line, f.topic, f.text) for f in findings if f.topic != TYPO}
    for line, topic, text in sorted(found):
        yield Finding(topic, f"{shown}:{line}", text)


def _last_name(node: object) -> str:
    """The `c` of `a.b.c`."""
    return getattr(node, "attr", None) or getattr(node, "id", "")


def _targets(node: ast.AST) -> list[str]:
    """The names that an assignment gives a value."""
    if isinstance(node, ast.Assign):
        return list(map(_last_name, node.targets))
    return [_last_name(node.target)] if isinstance(node, ast.AnnAssign | ast.NamedExpr) else []


def changed_checks(tree: ast.Module) -> Iterator[tuple[int, str, str]]:
    return ((line, DIFFERS, text) for line, text in _checks(tree))


def _checks(tree: ast.Module) -> Iterator[tuple[int, str]]:
    nodes = list(ast.walk(tree))
    calls = {id(node.func): node for node in nodes if isinstance(node, ast.Call)}
    meant = {}  # by the other names that the file gives them
    for node in nodes:
        if isinstance(node, ast.alias) and node.asname:
            meant[node.asname] = node.name.rpartition(".")[2]
        elif _last_name(getattr(node, "value", None)) == "permissions":
            meant |= dict.fromkeys(_targets(node), "permissions")
    imported = {
        alias.asname or alias.name
        for node in nodes
        if isinstance(node, ast.ImportFrom) and (node.module or "").startswith("evennia.locks")
        for alias in node.names
        if alias.name in _EVENNIAS_CHECKS
    }
    for node in nodes:
        if isinstance(node, ast.Name) and node.id in imported:
            yield node.lineno, _QUELL
        elif isinstance(node, ast.Attribute):
            owner = _last_name(node.value)
            if text := _change(meant.get(owner, owner), node, calls.get(id(node))):
                yield node.end_lineno or node.lineno, text


def _change(owner: str, used: ast.Attribute, call: ast.Call | None) -> str | None:
    arguments = [*call.args, *(keyword.value for keyword in call.keywords)] if call else []
    texts = [str(node.value).lower() for node in arguments if isinstance(node, ast.Constant)]
    if (owner, used.attr) == ("permissions", "check"):
        minded = call and any(keyword.arg == "no_superuser_bypass" for keyword in call.keywords)
        return _QUELL if minded else _CHECK
    if used.attr == "check_permstring" and not config().plain_check_permstring:
        return _PERMSTRING
    if used.attr in _EVENNIAS_CHECKS and owner in ("lockfuncs", "lockhandler"):
        return _QUELL
    if used.attr == "lock_bypass" and isinstance(used.ctx, ast.Store):
        return _BYPASS
    if (owner, used.attr) == ("locks", "append") and {"and", "and not"} & set(texts):
        return _APPEND
    return None


def _lock_strings(tree: ast.Module) -> Iterator[tuple[int, str, bool]]:
    """Each with its line, and whether it is the `locks` of a class."""
    skipped, of_classes, handed_over = set(), set[int](), set[int]()
    for node in ast.walk(tree):  # which gives a parent before its children
        if isinstance(node, ast.Expr):  # a docstring
            skipped.add(id(node.value))
        elif isinstance(node, ast.ClassDef):
            of_classes |= {
                id(vars(item)["value"]) for item in node.body if "locks" in _targets(item)
            }
        elif (
            isinstance(node, ast.Call) and _last_name(getattr(node.func, "value", None)) == "locks"
        ):
            handed_over |= set(map(id, node.args))
        elif isinstance(node, ast.Constant | ast.JoinedStr):
            parts = node.values if isinstance(node, ast.JoinedStr) else [node]
            text = "".join(str(p.value) if isinstance(p, ast.Constant) else "1" for p in parts)
            is_certain = id(node) in of_classes or id(node) in handed_over
            if id(node) not in skipped and _is_lock(text, is_certain):
                is_bare = lockparser.access_type_of(text) is None and id(node) not in of_classes
                yield node.lineno, f"lock:{text}" if is_bare else text, id(node) in of_classes
            skipped.update(map(id, parts))


def _is_lock(text: str, is_certain: bool) -> bool:
    """A whole one, and no piece or pattern that the code goes on to complete."""
    start = (_HAS_A_CALL if is_certain else _LOOKS_LIKE_A_LOCK).search(text)
    outside_calls = re.sub(r"\w+\([^)]*\)", "_", text)
    is_partial = re.search(r"%s|\{(?!_\})\w*\}|\w\([^)]*$|\b1\b|\b(and|or|not)\s*$", outside_calls)
    return bool(start and start[1].rpartition(".")[2] in get_all_lockfuncs() and not is_partial)
