"""Finding the accounts or objects that have one of some names, in one pass over their keys."""

import unicodedata
from collections import defaultdict
from collections.abc import Collection, Container
from typing import Any

from django.db import connection
from evennia.accounts.models import AccountDB
from evennia.typeclasses.tags import Tag

from permissions.storage import keys, sql

# A column and a value, as compared in any case. MariaDB does that by itself.
_IN_ANY_CASE = {"sqlite": ("{} COLLATE NOCASE", "%s"), "postgresql": ("UPPER({})", "UPPER(%s)")}
_MOST = 50  # for each name; more than one is too many already


def keys_by_name(model: Any, names: Collection[str], first: Container[int]) -> dict[str, list[str]]:
    """For each, the keys of those who have that name or alias in any case, and perhaps more.

    However many share a name, those with the ids in `first` are not the ones left out.
    """
    kind, column = keys.kind_of(model), "username" if model is AccountDB else "db_key"
    compared, mark = _IN_ANY_CASE.get(connection.vendor, ("{}", "%s"))
    named = (
        f"SELECT id, {column} FROM {sql.table(model)}"
        f" WHERE {compared.format(column)} IN ({', '.join([mark] * len(names))})"
    )
    aliased = (
        f"SELECT {sql.owner_column(model)}, db_key"
        f" FROM {sql.table(Tag)} it CROSS JOIN {sql.table(model.db_tags.through)} link"
        f" WHERE link.tag_id = it.id AND it.db_key IN ({sql.marks(names)})"
        " AND it.db_tagtype = 'alias'"
    )
    rows = {*sql.select(named, list(names)), *sql.select(aliased, [n.lower() for n in names])}
    spelled: dict[str, list[int]] = defaultdict(list)
    for pk, text in sorted(rows, key=lambda row: (row[0] not in first, row)):
        spelled[text].append(pk)
    found: dict[str, dict[str, None]] = defaultdict(dict)
    for text, ids in spelled.items():
        found[_loosely(text)] |= dict.fromkeys(f"{kind}:{pk}" for pk in ids[:_MOST])
    return {name: list(found[_loosely(name)]) for name in names}


def _loosely(text: str) -> str:
    """Without case and accents, as MariaDB compares."""
    letters = unicodedata.normalize("NFKD", text.strip().casefold())
    return "".join(letter for letter in letters if not unicodedata.combining(letter))
