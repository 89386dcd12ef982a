"""While someone is being forced, they have no more than the forcer's rank, and their denials."""

import threading
from collections.abc import Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager
from dataclasses import replace
from typing import Any, NamedTuple

from permissions.checking.puppets import account_of, puppet_of
from permissions.core.giving import SUPERUSER_RANK
from permissions.core.subject import NOTHING, Account, CappedGrants, OwnGrants
from permissions.storage.cache import local


class Limit(NamedTuple):
    rank: int
    denials: Mapping[str, float]
    forcer: Any
    borrows: bool = False  # whether it is on an NPC that is forced through a power
    strips: bool = False  # whether such an NPC is to lend nothing at all

    def on_own(self, side: OwnGrants) -> OwnGrants:
        denials, is_borrowed = {**self.denials, **side.denials}, self.borrows or side.is_borrowed
        grants = NOTHING if self.strips else side.grants
        return CappedGrants(grants, denials, side.capped(self.rank), is_borrowed=is_borrowed)

    def on_account(self, account: Account) -> Account:
        superuser = account.superuser and self.rank == SUPERUSER_RANK
        own = self._replace(borrows=False, strips=False).on_own(account.own)
        return replace(account, own=own, superuser=superuser)


class _Forced(threading.local):
    """By thread, as the caches are. A limited subject is never put in one."""

    limits: tuple[tuple[Any, Limit], ...] = ()  # each account or object, with its limit


forced = _Forced()


def held_to(limit: Limit, who: Any) -> AbstractContextManager[None]:
    parts = [part for part in (puppet_of(who), account_of(who)) if part]
    return _with_limits((*forced.limits, *((part, limit) for part in parts)))


def unforced() -> AbstractContextManager[None]:
    return _with_limits(())


@contextmanager
def _with_limits(limits: tuple[tuple[Any, Limit], ...]) -> Iterator[None]:
    def change_to(new: tuple[tuple[Any, Limit], ...]) -> None:
        forced.limits = new
        local.cache.drop_subjects([id(part) for part, _limit in new])

    outer = forced.limits
    change_to(limits)
    try:
        yield
    finally:
        change_to(outer)


def limits_on(parts: list[Any]) -> list[Limit]:
    return [limit for part, limit in forced.limits if part in parts]
