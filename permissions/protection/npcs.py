"""Telling the NPCs that staff built from their own characters.

Evennia's `create` puts a new character into its maker's list, as `charcreate` does. Left at that,
the maker's rank would protect the NPC, and a mute of it would be a mute of them.
"""

from collections.abc import Iterator
from functools import wraps
from typing import Any

from django.db import DEFAULT_DB_ALIAS
from evennia.accounts.models import AccountDB
from evennia.objects.models import ObjectDB

from permissions.core.facts import account_key
from permissions.storage import accounts, cache, keys
from permissions.storage.models import Npc
from permissions.storage.records import read_record
from permissions.storage.snapshot import read_graph

_MIGRATION = ("permissions", "0004_npcs_and_actions")


def noting_npcs(create: Any) -> Any:
    """For a character's `create`. Only building passes it the character who is at work."""

    @wraps(create.__func__)
    def noting(
        cls: Any, key: str, account: Any = None, caller: Any = None, *args: Any, **kwargs: Any
    ) -> Any:
        made, errors = create.__func__(cls, key, account, caller, *args, **kwargs)
        if made and isinstance(account, AccountDB) and isinstance(caller, ObjectDB):
            _note(account.pk, made.pk)
        return made, errors

    return classmethod(noting)


def noting_own(account: Any, character: Any) -> None:
    """A game's character generation may name a caller too."""
    if Npc.objects.filter(maker=account.pk, npc=character.pk).delete()[0]:
        cache.changed(f"{keys.CHARACTERS}{account.pk}")


def _note(maker: int, npc: int) -> None:
    Npc.objects.create(maker=maker, npc=npc)
    cache.changed(f"{keys.CHARACTERS}{maker}")


def note_earlier_npcs(using: str, plan: Any = (), **kwargs: Any) -> None:
    """For `post_migrate`: once, as a game gets the table."""
    applied = {(migration.app_label, migration.name) for migration, undone in plan if not undone}
    if _MIGRATION in applied and using == DEFAULT_DB_ALIAS:
        for maker, npc in list(earlier_npcs()):
            _note(maker, npc)


def earlier_npcs() -> Iterator[tuple[int, int]]:
    """Each with its maker. In doubt a character stays its account's, and so stays protected."""
    graph = read_graph()
    for account, listed in accounts.read_lists(None).items():
        if len(listed) < 2:  # it takes a character to type `create`
            continue
        record = read_record(account_key(account))
        is_superuser = record.flags and record.flags.is_superuser
        if is_superuser or graph.rank_of(record.own.grants) >= graph.ranks.builder:
            built = _built_among(listed, account)
            yield from ((account, pk) for pk in built if len(built) < len(listed))


def _built_among(listed: tuple[int, ...], account: int) -> list[int]:
    """`create` leaves it on the grid, or with its maker for a home. Playing it takes it off."""
    rows = ObjectDB.objects.filter(pk__in=listed, db_account=None)

    def having(attribute: str) -> set[int]:
        return set(rows.filter(db_attributes__db_key=attribute).values_list("pk", flat=True))

    played, created = having("prelogout_location"), having("creator_id") - having("creator_ip")
    columns = rows.values_list("pk", "db_location", "db_home", "db_lock_storage")
    return [
        pk
        for pk, location, home, locks in columns
        if pk in created
        and not (f"puppet:id({pk}) " in locks or f"delete:id({account}) " in locks)  # `charcreate`
        and (home in listed or (location and pk not in played))
    ]
