"""Whose each player character is, from the accounts' lists of characters."""

from collections.abc import Collection
from typing import Any

from permissions.storage import sql
from permissions.storage.accounts import CHARACTERS, attribute_sql, unpickled


def character_ids(value: Any) -> tuple[int, ...]:
    """The ids in a stored list of characters, without loading the characters."""
    packed = value if isinstance(value, list | tuple) else ()
    return tuple(sorted({item[3] for item in packed if isinstance(item, tuple) and len(item) == 4}))


def read_lists(account_ids: Collection[int] | None) -> dict[int, tuple[int, ...]]:
    """Of those accounts, or of all."""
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
