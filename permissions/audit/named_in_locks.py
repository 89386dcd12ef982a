"""The locks that name a player by number, as Evennia's do whoever built a thing.

`pid()` means their account. So does `id()` in a `puppet` lock or a channel's, and elsewhere it
means their characters. What they spawned names nobody, and so is not found.
"""

from functools import cache
from typing import Any, NamedTuple

from evennia.accounts.models import AccountDB
from evennia.comms.models import ChannelDB
from evennia.objects.models import ObjectDB

from permissions.checking.puppets import own_keys
from permissions.checking.slices import Work
from permissions.core.lock_text import by_type, terms_naming
from permissions.core.lockparser import Call
from permissions.storage import keys, stored_locks
from permissions.storage.cache import local
from permissions.storage.lock_index import locked_models

_OF_OWNERSHIP = ("control", "edit", "delete", "puppet")


class Naming(NamedTuple):
    """Of one thing's locks, by access type."""

    owning: dict[str, list[Call]]  # the terms that a hand-over rewrites
    others: tuple[str, ...]

    @property
    def access_types(self) -> set[str]:
        return {*self.owning, *self.others}


class Numbers:
    """Those of one account and its characters."""

    def __init__(self, account: Any) -> None:
        self.account: int = account.pk
        self.characters = frozenset(local.cache.characters_of(account.pk))
        self._players = local.cache.characters()
        self._naming = cache(self._in_locks)

    def naming_in(self, model: Any, pk: int, locks: str) -> Naming:
        """Evennia puts an account's or a character's own numbers into its locks."""
        player = self._players.get(pk) if model is ObjectDB else None
        is_a_player = model is AccountDB or player is not None
        is_builders = model is ChannelDB or (model is ObjectDB and not is_a_player)
        own = self.characters.intersection((pk if model is AccountDB else player,))
        is_itself = model is ObjectDB and pk == self.account
        return self._naming(locks, model is ChannelDB, is_builders, own, is_itself)

    def _in_locks(
        self, locks: str, is_channel: bool, is_builders: bool, own: frozenset[int], is_itself: bool
    ) -> Naming:
        owning, others = {}, []
        for access_type, lock in by_type(locks).items():
            ids = self.characters - own
            if is_channel or access_type == "puppet":
                ids = frozenset() if is_itself else frozenset([self.account])
            terms = terms_naming(lock, self.account, ids)
            is_moved = is_builders and access_type in _OF_OWNERSHIP
            if moved := [call for call, negated in terms if is_moved and not negated]:
                owning[access_type] = moved
            if len(moved) < len(terms):
                others.append(access_type)
        return Naming(owning, tuple(others))


def locks_naming(account: Any) -> Work[dict[str, Naming]]:
    """By key, and `help:3` for a help entry. Their own account and characters are left out."""
    numbers, own, found = Numbers(account), own_keys(account), {}
    for model in locked_models():
        kind = keys.kind_of(model) if model in keys.MODELS.values() else "help"
        for page in stored_locks.naming_numbers(model, {numbers.account, *numbers.characters}):
            for pk, locks in page:
                naming = numbers.naming_in(model, pk, locks)
                if naming.access_types and (key := f"{kind}:{pk}") not in own:
                    found[key] = naming
            yield None
    return found
