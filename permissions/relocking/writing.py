"""Writing a change of many things' locks, and logging it."""

from collections.abc import Mapping
from functools import cache, partial

from permissions.changing import log
from permissions.changing.batches import once_made
from permissions.core.facts import LOCK, Fact, Step
from permissions.core.lock_text import by_type, replaced
from permissions.core.names import MAX_LENGTH
from permissions.relocking.vetting import Locks
from permissions.storage import holders, stored_locks
from permissions.storage.stored_locks import Locked


def relock(
    rows: Mapping[str, Locked], wanted: Mapping[str, Locks], signature: log.Signature
) -> list[log.Entry]:
    """Inside `together()`. Each thing gets one entry, which has all the locks that it changed."""

    @cache
    def change(old: str, locks: tuple[tuple[str, str | None], ...]) -> tuple[str, ...]:
        present, types = by_type(old), [access_type for access_type, _lock in locks]
        before = ";".join(filter(None, map(present.get, types)))
        after = ";".join(filter(None, dict(locks).values()))
        return replaced(old, dict(locks)), ", ".join(types)[:MAX_LENGTH], before, after

    texts, steps = {}, []
    for key, locks in wanted.items():
        new, types, before, after = change(rows[key].locks, tuple(locks.items()))
        texts[key] = rows[key].locks, new
        steps.append(Step(Fact(LOCK, key, types), before or None, after or None))
    stored_locks.write(texts)
    once_made(partial(stored_locks.refresh, texts))
    return log.write(steps, holders.display_names(wanted), signature) if steps else []
