"""Which stored locks ask for which names.

Searching every lock would stall a large game. So they are read once, and after that only the rows
that are new or have been saved. What is remembered of a row is read again before it is relied on.
"""

import re
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import suppress
from functools import lru_cache
from typing import Any, NamedTuple

from evennia.help.models import HelpEntry

from permissions.config import canonical, config
from permissions.core import lockparser
from permissions.core.lockcompiler import calls
from permissions.storage import keys, outages, sql
from permissions.storage.notices import announce
from permissions.storage.outages import is_serving

# It starts at the bracket, which is found much faster than the start of a word.
_ARGUMENTS = re.compile(r"\((?:(?<=\bperm\()|(?<=\bpperm\()|(?<=\bgraph\())([^)]*)\)")
MOST_ROWS = 200  # that are remembered for one name
_PAGE = 1000


class Row(NamedTuple):
    model: Any
    pk: int


def locked_models() -> list[Any]:
    return [*keys.MODELS.values(), HelpEntry]


def asked_in(lockstrings: Iterable[str]) -> set[str]:
    arguments = {found for text in lockstrings for found in _ARGUMENTS.findall(text)}
    return set(map(canonical, _names_in(arguments)))


def negated_in(lockstrings: Iterable[str]) -> set[str]:
    return {canonical(name) for text in lockstrings for name in _negated(text)}


class _Index:
    """The first rows that use each name in one way."""

    def __init__(self, uses: Callable[[Iterable[str]], set[str]]) -> None:
        self._uses = uses
        self.rows: dict[str, dict[Row, None]] = {}
        self.overflowing: set[str] = set()

    def note(self, names: Iterable[str], row: Row) -> None:
        for name in names:
            if len(known := self.rows.setdefault(name, {})) < MOST_ROWS:
                known[row] = None
            elif row not in known:
                self.overflowing.add(name)

    def confirmed(self, name: str) -> dict[Row, str]:
        """With their locks. Only if all that were remembered have lost it are others searched."""
        found = self._using(name, self.rows.get(name, {}))
        if not found and name in self.overflowing:
            for model in locked_models():
                alike = model.objects.filter(db_lock_storage__icontains=name)
                found |= self._using(
                    name, [Row(model, pk) for pk in alike.values_list("pk", flat=True)]
                )
            self.overflowing -= set() if len(found) > MOST_ROWS else {name}
        self.rows[name] = dict.fromkeys(list(found)[:MOST_ROWS])
        if not found:
            del self.rows[name]
        return found

    def _using(self, name: str, rows: Iterable[Row]) -> dict[Row, str]:
        found = {}
        for model in dict.fromkeys(row.model for row in rows):
            ids = sql.listed(row.pk for row in rows if row.model is model)
            for pk, text in _read(model, f"id IN ({ids}) ORDER BY id"):
                if name in self._uses([text or ""]):
                    found[Row(model, pk)] = text or ""
        return found


def _read(model: Any, where: str) -> list[tuple[int, str | None]]:
    return sql.select(f"SELECT id, db_lock_storage FROM {sql.table(model)} WHERE {where}")


class _LockIndex:
    def __init__(self) -> None:
        self._asked, self._negated = _Index(asked_in), _Index(negated_in)
        self._read_to: dict[Any, int] = {}
        self._saved: dict[Any, set[int]] = {}

    def saved(self, model: Any, pk: int | None) -> None:
        """Without `pk`, any of its rows may have changed."""
        if pk is None:
            self._read_to.pop(model, None)
        elif pk <= self._read_to.get(model, 0):
            self._saved.setdefault(model, set()).add(pk)

    def saved_here(self, model: Any, pk: int | None, locks: object, origin: str) -> None:
        """A shell tells the server too, unless the locks ask only for ranks, as most do."""
        self.saved(model, pk)
        if is_serving() or not outages.is_shared() or model not in locked_models():
            return
        if not isinstance(locks, str) or asked_in([locks]) - config().ranks.levels.keys():
            announce([f"{keys.LOCKS}{model._meta.label_lower} {pk or ''}"], origin)

    def saved_elsewhere(self, key: str) -> None:
        label, _space, pk = key.removeprefix(keys.LOCKS).partition(" ")
        for model in locked_models():
            if model._meta.label_lower == label:
                self.saved(model, int(pk) if pk else None)

    def catching_up(self) -> Generator[None, None, None]:
        """Yields after each page."""
        for model in locked_models():
            if saved := self._saved.pop(model, None):
                self._note(model, f"id IN ({sql.listed(saved)})")
            while True:
                last = self._read_to.setdefault(model, 0)
                page = self._note(model, f"id > {last} ORDER BY id LIMIT {_PAGE}")
                if model in self._read_to:
                    self._read_to[model] = max(page, default=last)
                if len(page) < _PAGE:
                    break
                yield

    def _note(self, model: Any, where: str) -> list[int]:
        rows, commonplace = _read(model, where), set[str]()
        for pk, text in rows:
            for found in set(_ARGUMENTS.findall(text or "")) - commonplace:
                names = set(map(canonical, _names_in([found])))
                self._asked.note(names, Row(model, pk))
                if names <= self._asked.overflowing:
                    commonplace.add(found)
            if negated := negated_in([text or ""]):
                self._negated.note(negated, Row(model, pk))
        return [pk for pk, _text in rows]

    def _catch_up(self) -> None:
        for _page in self.catching_up():
            pass

    def candidates(self) -> set[str]:
        """Every name that a lock asks for, and perhaps some that none does any more."""
        self._catch_up()
        return set(self._asked.rows)

    def confirm(self, name: str) -> bool:
        """For one of the candidates."""
        return bool(self._asked.confirmed(name))

    def asking_for(self, name: str) -> tuple[dict[Row, str], bool]:
        """The first rows whose locks do, with those locks, and whether there may be more."""
        self._catch_up()
        return self._asked.confirmed(name), name in self._asked.overflowing

    def all_for(self, name: str) -> Iterator[tuple[tuple[Any, int], str]]:
        """Each row whose locks ask for it, and perhaps others. If they are many, all are read."""
        first, has_more = self.asking_for(name)
        if not has_more:
            yield from first.items()
            return
        for model in locked_models():
            yield from (((model, pk), text) for pk, text in _read(model, "true") if text)

    def negated(self, is_wanted: Callable[[str], object]) -> set[str]:
        """Of the names that a lock has under `not`, those that are wanted."""
        self._catch_up()
        return {n for n in list(self._negated.rows) if is_wanted(n) and self._negated.confirmed(n)}


lock_index = _LockIndex()


def _names_in(arguments: Iterable[str]) -> Iterator[str]:
    """As they are spelled."""
    return (name.strip(" '\"") for found in arguments for name in found.split(","))


def _negated(lockstring: str) -> Iterator[str]:
    """Those that shut their holder out, as they are spelled."""
    if "not" in lockstring.lower():
        for lock in lockparser.split(lockstring):
            yield from _negated_in_one(lock) if re.search(r"\bnot\b", lock, re.IGNORECASE) else ()


@lru_cache(maxsize=1024)
def _negated_in_one(lock: str) -> tuple[str, ...]:
    with suppress(lockparser.LockSyntaxError):  # which denies everyone
        typed = lock if lockparser.access_type_of(lock) else f"cmd:{lock}"
        negated = (call for call, is_so in calls(lockparser.parse(typed).tree) if is_so)
        return tuple(n for c in negated if c.name in ("perm", "pperm", "graph") for n in c.args)
    return ()
