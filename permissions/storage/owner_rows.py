"""What the rows say of many accounts or objects, with none of them loaded.

It is kept in plain tuples: ten thousand lists or sets would set off a full garbage collection.
"""

import time
from collections.abc import Collection, Container, Mapping
from functools import cache
from typing import Any, NamedTuple

from evennia.accounts.models import AccountDB

from permissions.config import canonical
from permissions.core.subject import OwnGrants
from permissions.core.times import FOREVER
from permissions.storage import accounts, keys, sql
from permissions.storage.holders import IN_FORCE, links_to, permission_tags
from permissions.storage.models import Assignment

Names = tuple[str, ...]  # as they are stored, which may not be canonical
_FEW = 500  # owners, whose own links are read sooner than all those of their tags


class Status(NamedTuple):
    typeclass: str
    cmdsets: str | None
    superuser: bool = False
    active: bool = True
    quelled: bool = False


class Profile(NamedTuple):
    """All that is stored of someone which a check goes by, except who they are."""

    status: Status
    tags: Names
    timed: Names
    denials: Names
    mark: Any = None  # whatever else an asker tells people apart by

    @property
    def own_grants(self) -> OwnGrants:
        grants = dict.fromkeys(map(canonical, (*self.tags, *self.timed)), FOREVER)
        return OwnGrants(grants, dict.fromkeys(map(canonical, self.denials), FOREVER))


class OwnerRows:
    """Of accounts, or of objects. Each mapping is by id."""

    def __init__(self, model: Any) -> None:
        self.model = model
        self.status: dict[int, Status] = {}
        self.played: dict[int, int] = {}  # the objects that have an account just now, with its id
        self.timed: dict[int, Names] = {}
        self.denials: dict[int, Names] = {}
        self.granted: set[str] = set()  # every name that one of them is given, and perhaps more
        self._spelled: dict[int, str] = {}  # each permission tag

    def tags(self, kept: Container[str]) -> dict[int, Names]:
        """Those of their permanent grants. They are read now, and the others never."""
        spelled = {pk: name for pk, name in self._spelled.items() if name in kept}
        links = links_to(self.model, spelled)
        if len(self.status) <= _FEW:
            links += f" AND {sql.owner_column(self.model)} IN ({sql.listed(self.status)})"
        found: dict[int, Names] = {}
        alone = {pk: (name,) for pk, name in spelled.items()}
        for pk, tag in sql.select(links):
            found[pk] = found[pk] + alone[tag] if pk in found else alone[tag]
        return found

    def profiles(
        self, kept: Container[str], marks: Mapping[int, Any] | None = None
    ) -> dict[int, Profile]:
        """With only these of their grants. Equal profiles are one object."""
        tags, timed, denials = self.tags(kept), self.timed, self.denials
        found, profile, marks = {}, cache(Profile), marks or {}
        for pk, status in self.status.items():
            lent = tuple(name for name in timed[pk] if name in kept) if pk in timed else ()
            found[pk] = profile(status, tags.get(pk, ()), lent, denials.get(pk, ()), marks.get(pk))
        return found

    def read_names(self) -> None:
        self._spelled = {pk: key for pk, (key, _category) in permission_tags(self.model).items()}
        self.granted.update(self._spelled.values())
        kind = keys.kind_of(self.model) + ":"
        for owner, name, denial in sql.select(
            f"SELECT owner, name, denial FROM {sql.table(Assignment)} WHERE {IN_FORCE}",
            [time.time(), time.time()],
        ):
            if owner.startswith(kind) and (number := owner.removeprefix(kind)).isdecimal():
                held = self.denials if denial else self.timed
                held[int(number)] = (*held.get(int(number), ()), name)
                self.granted.add(name)

    def read_accounts(self, ids: Collection[int] | None = None) -> None:
        quelled, status = accounts.read_quelled(), cache(Status)
        where = "true" if ids is None else f"id IN ({sql.listed(ids)})"
        for pk, path, cmdsets, superuser, active in sql.select(
            "SELECT id, db_typeclass_path, db_cmdset_storage, is_superuser, is_active"
            f" FROM {sql.table(AccountDB)} WHERE {where}"
        ):
            self.status[pk] = status(path, cmdsets, bool(superuser), bool(active), pk in quelled)

    def read_objects(self, rows: Any) -> None:
        """Those of a QuerySet."""
        status, columns = cache(Status), ("db_typeclass_path", "db_cmdset_storage", "db_account")
        for pk, path, cmdsets, account in rows.order_by().values_list("pk", *columns):
            self.status[pk] = status(path, cmdsets)
            if account:
                self.played[pk] = account


def read_locks(model: Any, ids: Collection[int]) -> list[tuple[int, str, str]]:
    """Each one's id, typeclass and lock string."""
    rows = f"{sql.table(model)} WHERE id IN ({sql.listed(ids)})"
    return sql.select(f"SELECT id, db_typeclass_path, db_lock_storage FROM {rows}")
