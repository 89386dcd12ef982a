"""Who passes a check: found by asking the check itself."""

from collections.abc import Iterator
from typing import Any

from django.db.models import Q
from evennia.accounts.models import AccountDB
from evennia.objects.models import ObjectDB

from permissions.checking.constraints.kinds import kind_named, of_kind
from permissions.checking.constraints.query import among
from permissions.checking.puppets import as_played
from permissions.explaining.explanations import explain_in_zone
from permissions.storage.cache import local


def characters() -> Any:
    """As a QuerySet: whatever is played, belongs to an account, or is of a character's class."""
    played = Q(db_account__isnull=False) | among(local.cache.characters())
    return ObjectDB.objects.filter(played | of_kind(kind_named("character")))


def everyone() -> Iterator[Any]:
    """Every account, and then every character."""
    yield from AccountDB.objects.order_by("pk")
    yield from characters().order_by("pk")


def who_can(obj: Any, access_type: str) -> list[Any]:
    """The accounts and characters with that access; offline characters as if being played."""
    return [who for who in everyone() if obj.access(as_played(who), access_type)]


def who_passes(name: str, zone: str | None = None) -> list[Any]:
    if zone is not None:
        return [who for who in everyone() if explain_in_zone(as_played(who), name, zone)]
    return [who for who in everyone() if as_played(who).permissions.check(name)]
