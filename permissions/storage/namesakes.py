"""Finding the objects that have one of some names, in one pass over their keys."""

import unicodedata
from collections.abc import Collection

from django.db.models import Value
from django.db.models.functions import Upper
from evennia.objects.models import ObjectDB

_MOST = 50  # for each name; more than one is too many already


def read_namesakes(names: Collection[str]) -> dict[str, list[int]]:
    """For each, the ids of the objects with that key or alias in any case, and perhaps more."""
    wanted = [Upper(Value(name)) for name in names]
    keyed = ObjectDB.objects.alias(upper=Upper("db_key")).filter(upper__in=wanted).order_by()
    aliases = ObjectDB.db_tags.through.objects.filter(
        tag__db_tagtype="alias", tag__db_key__in=[name.lower() for name in names]
    )
    rows = {*keyed.values_list("pk", "db_key"), *aliases.values_list("objectdb", "tag__db_key")}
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
