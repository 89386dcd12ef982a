"""The part of a large policy that a change touched. The log keeps that, and not all of it twice."""

from typing import Any

from permissions.core.policies import SUBCATEGORIES, PolicyData, ids_in, validate

IS_PART = "is_part"  # beside "entities", in what the log stores
_MOST_LOGGED_WHOLE = 100  # ids
_DEPTH_OF_IDS = 3  # under "entities" and a subcategory. An id's actions stay together.


def is_large(policy: PolicyData | None) -> bool:
    return sum(len(ids_in(policy, each)) for each in SUBCATEGORIES) > _MOST_LOGGED_WHOLE


def as_logged(before: Any, after: Any) -> tuple[Any, Any]:
    if not (isinstance(after, dict) and is_large(before)):
        return before, after
    was, now = differing(before, after)
    return {**was, IS_PART: True}, {**now, IS_PART: True}


def changed(before: object, after: object) -> tuple[PolicyData, PolicyData]:
    """What each allows where they differ. A stored policy that is not valid allows nothing."""
    one, other = (each if isinstance(each, dict) else {} for each in (before, after))
    was, now = differing(one, other)
    return _unless_invalid(was), _unless_invalid(now)


def _unless_invalid(part: PolicyData) -> PolicyData:
    try:
        return validate(part)
    except ValueError:
        return {}


def differing(one: PolicyData, other: PolicyData, depth: int = 1) -> tuple[PolicyData, PolicyData]:
    """Each without what the other has too."""
    ones = {key: value for key, value in one.items() if other.get(key, False) != value}
    others = {key: value for key, value in other.items() if one.get(key, False) != value}
    for key in _nested(ones, others, depth):
        ones[key], others[key] = differing(ones[key], others[key], depth + 1)
    return ones, others


def made_whole(before: Any, after: Any, later: PolicyData | None) -> tuple[Any, Any]:
    """What was logged, with all else as it is in the policy that followed."""
    if not (isinstance(after, dict) and after.get(IS_PART)):
        return before, after
    was, now = ({key: part[key] for key in part if key != IS_PART} for part in (before, after))
    return _with_part(later, was, now), _with_part(later, now, was)


def _with_part(whole: Any, part: PolicyData, replaced: PolicyData, depth: int = 1) -> PolicyData:
    whole = whole if isinstance(whole, dict) else {}
    result = {key: value for key, value in whole.items() if key not in replaced} | part
    for key in _nested(part, replaced, depth):
        result[key] = _with_part(whole.get(key), part[key], replaced[key], depth + 1)
    return result


def _nested(one: PolicyData, other: PolicyData, depth: int) -> list[str]:
    """The keys under which both go on, and are compared further."""
    shared = one.keys() & other.keys() if depth < _DEPTH_OF_IDS else ()
    return [key for key in shared if isinstance(one[key], dict) and isinstance(other[key], dict)]
