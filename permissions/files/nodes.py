"""The parts of a document, each with its line.

Every scalar is text, so `no`, `on` and `12:30` are names. Only where the format wants data, in
policies and constraints, are unquoted `true`, `false`, `null` and numbers taken as such.
"""

import json
import math
import re
from collections.abc import Callable, Collection
from dataclasses import dataclass, field
from typing import Any

from permissions.core import names
from permissions.core.text import choices, shorten
from permissions.files.faults import Faults, FileError

WORDS = {"true": True, "false": False, "null": None, "~": None, "": None}
NUMBER = re.compile(r"-?(?:0|[1-9][0-9]*)(?:\.[0-9]+)?(?:[eE][-+]?[0-9]+)?")


@dataclass(slots=True)
class _Blame:
    """Gives a ValueError that is raised inside its line. With `faults`, it ends there."""

    line: int
    faults: Faults | None = None

    def __enter__(self) -> None:
        pass

    def __exit__(self, kind: object, error: object, traceback: object) -> bool:
        if not isinstance(error, ValueError):
            return False
        fault = error if isinstance(error, FileError) else FileError(self.line, error)
        if self.faults is None:
            raise fault from None
        self.faults.add(fault)
        return True


@dataclass(slots=True)
class Node:
    """Whoever reads a document ends with `faults.raise_if_any()`."""

    faults: Faults = field(compare=False)  # of the whole document
    line: int
    value: Any  # text, or a list of nodes: for a mapping, keys and values in turn
    kind: str = "plain"  # or "quoted", "list", "mapping"

    def blamed(self) -> _Blame:
        return _Blame(self.line)

    def noting_faults(self) -> _Blame:
        """After a fault inside, reading goes on with what follows."""
        return _Blame(self.line, self.faults)

    def note_fault(self, cause: object) -> None:
        self.faults.add(FileError(self.line, cause))

    @property
    def is_empty(self) -> bool:
        return self.kind == "plain" and self.value in ("", "~")

    def text(self) -> str:
        if not isinstance(self.value, str):
            raise FileError(self.line, f"expected text, not a {self.kind}.")
        if self.kind == "plain" and self.value.lower() == "null":
            raise FileError(
                self.line, "expected text, not null. If you mean the word, put it in quotes."
            )
        if self.kind == "plain" and self.value.startswith(("\u201c", "\u201e", "\u2018")):
            raise FileError(
                self.line, f"{shorten(self.value)} has curly quotes; use straight ones."
            )
        return self.value

    def items(self) -> list["Node"]:
        """A list's items. One item may stand without the list."""
        if self.kind != "list":
            return [] if self._is_null else [self]
        found = []
        for item in self.value:
            with item.noting_faults():
                found.append(item.filled())
        return found

    def filled(self) -> "Node":
        """For a value whose absence would mean something."""
        if self.kind == "plain" and not self.value:
            raise FileError(
                self.line,
                "a value is missing here. YAML takes # for the start of a comment, so put a value "
                "that has one in quotes. For no value, write null.",
            )
        return self

    def pairs(self, meaning: Callable[[str], str] = names.fold) -> list[tuple["Node", "Node"]]:
        """No two keys may have the same `meaning`."""
        if self._is_null:
            return []
        if self.kind != "mapping":
            raise FileError(self.line, "expected lines of the form 'key: value'.")
        found = {}
        for key, value in zip(self.value[::2], self.value[1::2], strict=True):
            with key.noting_faults():
                if (meant := meaning(key.text())) in found:
                    raise ValueError(f"{shorten(key.value)} is listed twice. Keep one.")
                found[meant] = key, value
        return list(found.values())

    def get(self, name: str) -> "Node | None":
        pairs = self.pairs() if self.kind == "mapping" else ()
        return next((value for key, value in pairs if _field(key.value) == name), None)

    def fields(self, known: Collection[str]) -> dict[str, "Node"]:
        """Each known key's value, which is empty if the key is absent."""
        found = dict.fromkeys(known, Node(self.faults, self.line, ""))
        for key, value in self.pairs(_field):
            if (name := _field(key.value)) in known:
                found[name] = value
            else:
                key.note_fault(f"unknown key {shorten(key.value)}; {choices(name, known)}")
        return found

    def data(self, fold: bool = False) -> Any:
        self.filled()
        if self.kind == "mapping":
            return {
                k.text().lower() if fold else k.text(): v.data(fold) for k, v in self.pairs(str)
            }
        if self.kind == "list":
            return [item.data(fold) for item in self.value]
        if self.kind == "plain" and self.value.lower() in WORDS:
            return WORDS[self.value.lower()]
        is_number = self.kind == "plain" and NUMBER.fullmatch(self.value)
        if is_number and abs(number := json.loads(self.value)) != math.inf:
            return number
        return self.text()

    def mentions(self, name: str) -> bool:
        """Also as a part of a longer name."""
        if isinstance(self.value, str):
            return f":{name}:" in f":{names.fold(self.value)}:"
        return any(node.mentions(name) for node in self.value)

    @property
    def _is_null(self) -> bool:
        return self.is_empty or (self.kind == "plain" and self.value.lower() == "null")


def _field(key: str) -> str:
    return key.strip().lower().replace(" ", "_").replace("-", "_")
