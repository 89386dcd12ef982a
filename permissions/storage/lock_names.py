"""The names that stored locks ask for, which tell a typo from a name in use.

Searching every lock would stall a large game. So they are read once, and after that only the rows
that are new, or that this process has saved. No check depends on this.
"""

import re
from collections.abc import Generator, Iterable
from typing import Any

from evennia.help.models import HelpEntry

from permissions.config import canonical
from permissions.storage import keys, sql

# It starts at the bracket, which is found much faster than the start of a word.
_ASKED = re.compile(r"\((?:(?<=\bperm\()|(?<=\bpperm\()|(?<=\bgraph\())([^)]*)\)")
_PAGE = 1000


def locked_models() -> list[Any]:
    return [*keys.MODELS.values(), HelpEntry]


def asked_in(lockstrings: Iterable[str]) -> set[str]:
    return _names({found for text in lockstrings for found in _ASKED.findall(text)})


def _names(arguments: Iterable[str]) -> set[str]:
    return {canonical(name.strip(" '\"")) for found in arguments for name in found.split(",")}


class _LockNames:
    def __init__(self) -> None:
        self._seen_in: dict[str, tuple[Any, int]] = {}  # one row for each name: model and id
        self._arguments: set[str] = set()  # whose names are all in there
        self._read_to: dict[Any, int] = {}
        self._saved: dict[Any, set[int]] = {}

    def saved(self, instance: Any) -> None:
        model = instance._meta.concrete_model
        if model in self._read_to and instance.pk <= self._read_to[model]:
            self._saved.setdefault(model, set()).add(instance.pk)

    def read_again(self, model: Any) -> None:
        self._read_to.pop(model, None)

    def catching_up(self) -> Generator[None, None, None]:
        """Yields after each page."""
        for model in locked_models():
            if saved := self._saved.pop(model, None):
                self._read(model, f"id IN ({sql.listed(saved)})")
            while True:
                last = self._read_to.setdefault(model, 0)
                page = self._read(model, f"id > {last} ORDER BY id LIMIT {_PAGE}")
                self._read_to[model] = max(page, default=last)
                if len(page) < _PAGE:
                    break
                yield

    def _read(self, model: Any, where: str) -> list[int]:
        rows = sql.select(f"SELECT id, db_lock_storage FROM {sql.table(model)} WHERE {where}")
        for text, pk in {text: pk for pk, text in rows}.items():
            if new := set(_ASKED.findall(text or "")) - self._arguments:
                self._seen_in |= dict.fromkeys(_names(new), (model, pk))
                self._arguments |= new
        return [pk for pk, _text in rows]

    def candidates(self) -> set[str]:
        """Every name that a lock asks for, and perhaps some that none does any more."""
        for _page in self.catching_up():
            pass
        return set(self._seen_in)

    def confirm(self, name: str) -> bool:
        """For one of the candidates. Only if its row has lost it are the others searched."""
        if name in self._seen_in:
            model, pk = self._seen_in[name]
            rows = sql.select(f"SELECT db_lock_storage FROM {sql.table(model)} WHERE id = {pk}")
            if name in asked_in(text or "" for [text] in rows):
                return True
            del self._seen_in[name]
        self._arguments = set()
        for model in locked_models():
            rows = model.objects.filter(db_lock_storage__icontains=name)
            for pk, text in rows.values_list("pk", "db_lock_storage").iterator(20):
                if name in asked_in([text]):
                    self._seen_in[name] = model, pk
                    return True
        return False


lock_names = _LockNames()
