"""What an account's row and Attributes say: superuser, active, quelled, and its characters.

Evennia keeps one instance of each account and never reads its row again. Left alone, an
instance would keep a status that another process took away, and save it back at the next login.
"""

from collections.abc import Iterable
from typing import Any, NamedTuple

from django.db.models import OuterRef, Subquery
from evennia.accounts.models import AccountDB
from evennia.typeclasses.attributes import Attribute

from permissions.storage.collation import compare

QUELL, CHARACTERS = "_quell", "_playable_characters"
ATTRIBUTES = (QUELL, CHARACTERS)
FIELDS = ("is_superuser", "is_active")

_SEEN = "_stored_flags"


class Flags(NamedTuple):
    is_superuser: bool
    is_active: bool
    quelled: bool


def _attributes(key: str) -> Any:
    return Attribute.objects.filter(
        compare("db_key", "exact", key), db_category=None, db_attrtype=None
    )


def read_flags(account_id: int) -> Flags | None:
    quell = _attributes(QUELL).filter(accountdb=OuterRef("pk")).values("db_value")[:1]
    rows = AccountDB.objects.filter(pk=account_id).values_list(*FIELDS, Subquery(quell))
    return next((Flags(su, active, bool(quelled)) for su, active, quelled in rows), None)


def mark_stored(account: Any, fields: Iterable[str] = FIELDS) -> None:
    """Note that these fields of the instance now equal the row's."""
    seen = vars(account).setdefault(_SEEN, {})
    seen.update({name: vars(account).get(name) for name in fields if name in FIELDS})


def adopt(account: Any, stored: Flags, *, gains: bool) -> None:
    """Bring the instance up to the row, except in fields that were set and not yet saved."""
    seen = vars(account).setdefault(_SEEN, {})
    for name, value in zip(FIELDS, stored, strict=False):
        present = getattr(account, name)
        untouched = present == seen.get(name, present)
        if present == value or (untouched and (gains or not value)):
            seen[name] = value
            setattr(account, name, value)
    if seen.get(QUELL, False) != stored.quelled:
        seen[QUELL] = stored.quelled
        account.attributes.reset_cache()


def adopt_losses(ids: Iterable[int]) -> None:
    """For those that are loaded: Django's login and views ask the instance, and no check."""
    loaded = {pk: account for pk in ids if (account := AccountDB.get_cached_instance(pk))}
    for start in range(0, len(loaded), 500):
        rows = AccountDB.objects.filter(pk__in=list(loaded)[start : start + 500])
        for pk, is_superuser, is_active in rows.values_list("pk", *FIELDS):
            quelled = vars(loaded[pk]).get(_SEEN, {}).get(QUELL, False)
            adopt(loaded[pk], Flags(is_superuser, is_active, quelled), gains=False)


def character_ids(value: Any) -> set[int]:
    """The ids in a stored list of characters, without loading the characters."""
    packed = value if isinstance(value, list | tuple) else ()
    return {item[3] for item in packed if isinstance(item, tuple) and len(item) == 4}


def read_characters() -> dict[int, int]:
    """Each player character's id, with its account's."""
    rows = _attributes(CHARACTERS).filter(accountdb__isnull=False).order_by("-accountdb")
    return {
        character: account
        for account, value in rows.values_list("accountdb", "db_value")
        for character in character_ids(value)
    }
