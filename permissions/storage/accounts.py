"""What an account's row and Attributes say: superuser, active, quelled, and its characters.

Evennia keeps one instance of each account and never reads its row again. Left alone, an
instance would keep a status that another process took away, and save it back at the next login.
"""

from collections.abc import Collection, Iterable
from typing import Any, NamedTuple

from evennia.accounts.models import AccountDB
from evennia.typeclasses.attributes import Attribute

from permissions.storage import sql
from permissions.storage.collation import exactly
from permissions.storage.models import Npc

QUELL, CHARACTERS = "_quell", "_playable_characters"
ATTRIBUTES = (QUELL, CHARACTERS)
FIELDS = ("is_superuser", "is_active")

_SEEN = "_stored_flags"


class Flags(NamedTuple):
    is_superuser: bool
    is_active: bool
    quelled: bool


def attribute_sql(key: str, *, by_owner: bool) -> str:
    """`FROM ... WHERE ...` for accounts' plain Attribute of that key."""
    return (
        f"{sql.linked(AccountDB, 'db_attributes', by_owner=by_owner)}"
        f" AND it.db_key = '{key}' AND {exactly('it.db_key')} = '{key}'"
        " AND COALESCE(it.db_category, it.db_attrtype) IS NULL"  # so that no index of these is used
    )


def unpickled(stored: str | None) -> Any:
    """An Attribute's value, with the objects in it still packed."""
    return Attribute._meta.get_field("db_value").from_db_value(stored)


def read_flags(account_id: int) -> Flags | None:
    quell = f"{attribute_sql(QUELL, by_owner=True)} AND link.accountdb_id = %s"
    rows = sql.select(
        f"SELECT is_superuser, is_active, (SELECT it.db_value {quell} LIMIT 1)"
        f" FROM {sql.table(AccountDB)} WHERE id = %s",
        [account_id, account_id],
    )
    return next((Flags(bool(su), bool(on), bool(unpickled(q))) for su, on, q in rows), None)


def read_quelled() -> set[int]:
    found = sql.select(f"SELECT accountdb_id, db_value {attribute_sql(QUELL, by_owner=False)}")
    return {account for account, value in found if unpickled(value)}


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


def character_ids(value: Any) -> tuple[int, ...]:
    """The ids in a stored list of characters, without loading the characters."""
    packed = value if isinstance(value, list | tuple) else ()
    return tuple(sorted({item[3] for item in packed if isinstance(item, tuple) and len(item) == 4}))


def read_lists(account_ids: Collection[int] | None) -> dict[int, tuple[int, ...]]:
    """The own characters of those accounts, or of all. The NPCs that they built are left out."""
    lists = _evennias_lists(account_ids)
    for maker, npc in _npcs(account_ids).values():
        lists[maker] = tuple(pk for pk in lists.get(maker, ()) if pk != npc)
    return lists


def listed_by(account_id: int) -> set[int]:
    """Its own characters, and the NPCs that it built."""
    return set(_evennias_lists([account_id])[account_id])


def forget_unlisted_npcs(account_ids: Collection[int]) -> None:
    """So whoever adds one to the list again makes it the account's own."""
    if npcs := _npcs(account_ids):
        lists = _evennias_lists(account_ids)
        sql.delete(Npc, [pk for pk, (maker, npc) in npcs.items() if npc not in lists[maker]])


def _npcs(account_ids: Collection[int] | None) -> dict[int, tuple[int, int]]:
    """By the id of the row: the maker and the NPC."""
    where = "true" if account_ids is None else f"maker IN ({sql.listed(account_ids)})"
    rows = sql.select(f"SELECT id, maker, npc FROM {sql.table(Npc)} WHERE {where}")
    return {pk: (maker, npc) for pk, maker, npc in rows}


def _evennias_lists(account_ids: Collection[int] | None) -> dict[int, tuple[int, ...]]:
    rows = attribute_sql(CHARACTERS, by_owner=account_ids is not None)
    if account_ids is not None:
        rows += f" AND link.accountdb_id IN ({sql.listed(account_ids)})"
    lists: dict[int, tuple[int, ...]] = dict.fromkeys(account_ids or (), ())
    for account, value in sql.select(f"SELECT link.accountdb_id, it.db_value {rows}"):
        lists[account] = lists.get(account, ()) + character_ids(unpickled(value))
    return lists


class Characters:
    def __init__(self) -> None:
        self.lists: dict[int, tuple[int, ...]] = {}  # by account
        self.players: dict[int, int] = {}  # of two accounts that list a character, the older

    def update(self, lists: dict[int, tuple[int, ...]]) -> None:
        has_loss = any(set(self.lists.get(pk, ())) - set(ids) for pk, ids in lists.items())
        self.lists |= lists
        if has_loss:
            self.players, lists = {}, self.lists
        for account, ids in lists.items():
            for character in ids:
                self.players[character] = min(account, self.players.get(character, account))
