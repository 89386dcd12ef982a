"""Accounts and players' characters by name, as an id would mean another in another database."""

from collections import defaultdict

from evennia.accounts.models import AccountDB
from evennia.objects.models import ObjectDB

from permissions.core.facts import account_behind, account_key
from permissions.core.names import USER, fold
from permissions.core.text import shorten
from permissions.storage.cache import local
from permissions.storage.holders import display_names

BY_USERNAME = USER + "@"
ESCAPE = "="  # before a stored name that would be taken for an account's


class People:
    def __init__(self) -> None:
        self.ids: dict[str, int] = dict(AccountDB.objects.values_list("username", "pk"))
        self.usernames = {account_key(pk): name for name, pk in self.ids.items()}
        self.portable = {f"{USER}{pk}": BY_USERNAME + name for name, pk in self.ids.items()}
        self._alike: dict[str, list[str]] = defaultdict(list)
        for name in self.ids:
            self._alike[fold(name)].append(name)
        players = {f"object:{pk}": of for pk, of in sorted(local.cache.characters().items())}
        names = display_names(players)
        self.keys = {*self.usernames, *names}
        # By the account's key and then by name, the keys of those so called, oldest first.
        self.characters: dict[str, dict[str, list[str]]] = defaultdict(dict)
        for key in filter(names.__contains__, players):
            self.characters[account_key(players[key])].setdefault(names[key], []).append(key)

    def is_gone(self, name: str) -> bool:
        """Whether it is the `user:9` of no account."""
        return account_behind(name) is not None and name not in self.portable

    def spelling(self, username: str) -> str:
        """Any case will do, unless that leaves a choice."""
        alike = self._alike.get(fold(username), [])
        return alike[0] if len(alike) == 1 else username

    def account_id(self, username: str) -> int:
        if pk := self.ids.get(self.spelling(username)):
            return pk
        if alike := self._alike.get(fold(username)):
            raise ValueError(
                f"{shorten(username)} could be {' or '.join(alike)}. Use its exact capitals."
            )
        raise ValueError(f"there is no account {shorten(username)}. Create it, or leave it out.")

    def characters_called(self, account: str, name: str) -> list[str]:
        own = self.characters[account]
        return own.get(name) or [k for each in own if fold(each) == fold(name) for k in own[each]]


def object_called(name: str, likely_id: str) -> str | None:
    """The key of the only object of that name, or of the one among several that has that id."""
    rows = ObjectDB.objects.filter(db_key=name).values_list("pk", "db_key")
    found = [str(pk) for pk, key in rows if key == name]
    meant = found[0] if len(found) == 1 else likely_id
    return f"object:{meant}" if meant in found else None
