"""Changing a lock string in place: some of its locks, or the terms that name someone."""

from collections.abc import Container, Mapping
from contextlib import suppress

from permissions.core import lockparser
from permissions.core.lockcompiler import calls
from permissions.core.lockparser import Call, Or

OF_ANYONE, OF_ACCOUNT = ("id", "dbref"), ("pid", "pdbref")


def by_type(lockstring: str | None) -> dict[str, str]:
    locks = (lock.strip() for lock in lockparser.split(lockstring or ""))
    return {lockparser.access_type_of(lock) or lock: lock for lock in locks}


def replaced(lockstring: str, locks: Mapping[str, str | None]) -> str:
    """With these locks, by access type. None removes one. The others stay as they are spelled."""
    parts, present = [], by_type(lockstring)
    for part in lockparser.split(lockstring):
        lock = locks.get(lockparser.access_type_of(part) or part.strip(), part.strip())
        parts += [part.replace(part.strip(), lock, 1)] if lock else []
    return ";".join((*parts, *(lock for t, lock in locks.items() if lock and t not in present)))


def terms_naming(lock: str, account: int, ids: Container[int]) -> list[tuple[Call, bool]]:
    """Each with whether it is under `not`. `ids` has the numbers by which `id()` means them."""
    with suppress(lockparser.LockSyntaxError):  # which denies everyone
        return [
            (call, negated)
            for call, negated in calls(lockparser.parse(lock).tree)
            if (call.name in OF_ANYONE and _number_in(call) in ids)
            or (call.name in OF_ACCOUNT and _number_in(call) == account)
        ]
    return []


def _number_in(call: Call) -> int:
    with suppress(IndexError, ValueError):
        return int(call.args[0].strip().strip("#"))
    return 0


def with_terms_as(lock: str, terms: list[Call], new: str) -> str:
    """Two that follow each other in a list of alternatives become one."""
    tree = lockparser.parse(lock).tree
    alternatives = tree.terms if isinstance(tree, Or) else ()
    parts, end, was_alternative = [], 0, False
    for call in terms:
        between, is_alternative = lock[end : call.at], call in alternatives
        if not (was_alternative and is_alternative and between.lower().split() == ["or"]):
            parts += [between, new]
        end, was_alternative = call.at + len(call.text), is_alternative
    return "".join((*parts, lock[end:]))
