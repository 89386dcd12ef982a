"""Finding the objects that have one of some names, in one pass over their keys."""

import unicodedata
from collections.abc import Collection

from django.db import connection
from evennia.objects.models import ObjectDB
from evennia.typeclasses.tags import Tag

from permissions.storage import sql

# MariaDB ignores case by itself.
_IN_ANY_CASE = {
    "sqlite": ("db_key COLLATE NOCASE", "%s"),
    "postgresql": ("UPPER(db_key)", "UPPER(%s)"),
}
_MOST = 50  # for each name; more than one is too many already


def read_namesakes(names: Collection[str]) -> dict[str, list[int]]:
    """For each, the ids of the objects with that key or alias in any case, and perhaps more."""
    column, mark = _IN_ANY_CASE.get(connection.vendor, ("db_key", "%s"))
    keyed = f"{sql.table(ObjectDB)} WHERE {column} IN ({', '.join([mark] * len(names))})"
    aliased = (
        f"{sql.table(Tag)} it CROSS JOIN {sql.table(ObjectDB.db_tags.through)} link"
        f" WHERE link.tag_id = it.id AND it.db_key IN ({sql.marks(names)})"
        " AND it.db_tagtype = 'alias'"
    )
    rows = {
        *sql.select(f"SELECT id, db_key FROM {keyed}", list(names)),
        *sql.select(f"SELECT objectdb_id, db_key FROM {aliased}", [name.lower() for name in names]),
    }
    found: dict[str, list[int]] = {}
    for pk, text in sorted(rows):
        found.setdefault(text, []).append(pk)
    loose = {text: _loosely(text) for text in found}
    return {
        name: [pk for text in found if loose[text] == _loosely(name) for pk in found[text][:_MOST]]
        for name in names
    }


def _loosely(text: str) -> str:
    """Without case and accents, as MariaDB compares."""
    letters = unicodedata.normalize("NFKD", text.strip().casefold())
    return "".join(letter for letter in letters if not unicodedata.combining(letter))
