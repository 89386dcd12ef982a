"""What an accepted grant's holder may drop, and what stays imposed on them.

A grant that was accepted has `binds_until`. It may also have been given outright, as a jail is, and
that part can't be dropped before then.
"""

from typing import Any

from permissions.core.spans import end_of, expiring


def imposed_until(value: Any, now: float) -> float:
    """`now` if nothing of it is imposed."""
    return max(now, value.get("binds_until", end_of(value)) if value else 0)


def is_droppable(value: Any, now: float) -> bool:
    return imposed_until(value, now) < end_of(value)


def accepted(present: Any, end: float, now: float) -> Any:
    """It never shortens what is there."""
    if end <= end_of(present):
        return present
    imposed = imposed_until(present, now)
    return {**expiring(end), "binds_until": imposed if imposed > now else 0.0}


def imposed(present: Any, end: float, now: float) -> dict[str, Any]:
    """A timed grant over `present`. What was accepted for longer goes on after it."""
    if is_droppable(present, now) and end < end_of(present):
        return {**present, "binds_until": end}
    return expiring(end)


def dropped(present: Any, now: float) -> Any:
    if not is_droppable(present, now):
        return present
    end = imposed_until(present, now)
    return expiring(end) if now < end else None


def only_drops(before: Any, after: Any, now: float) -> bool:
    """Whether a step takes away nothing but what was accepted."""
    is_as_imposed = imposed_until(before, now) == imposed_until(after, now)
    return is_droppable(before, now) and is_as_imposed and end_of(after) < end_of(before)
