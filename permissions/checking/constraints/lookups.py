"""Django's lookups, as Python tests that give the database's answer."""

import operator
import re
import string
from collections.abc import Callable
from functools import lru_cache
from typing import Any

from django.contrib.contenttypes.models import ContentType
from django.db import connection
from django.db.models import TextField, Value

from permissions.storage.collation import compare

_CASED: dict[str, Callable[[Any, Any], Any]] = {
    "exact": operator.eq,
    "contains": operator.contains,
    "startswith": str.startswith,
    "endswith": str.endswith,
}
_ORDERED: dict[str, Callable[[Any, Any], Any]] = {
    "gt": operator.gt,
    "gte": operator.ge,
    "lt": operator.lt,
    "lte": operator.le,
    "range": lambda value, ends: ends[0] <= value <= ends[1],
}
_ASCII_LOWER = str.maketrans(string.ascii_uppercase, string.ascii_lowercase)


def _caseless(test: Callable[[Any, Any], Any]) -> Callable[[Any, Any], Any]:
    """As SQLite compares: only ASCII letters have a case."""
    return lambda value, wanted: test(value.translate(_ASCII_LOWER), wanted.translate(_ASCII_LOWER))


_TESTS: dict[str, Callable[[Any, Any], Any]] = {
    **_CASED,
    **_ORDERED,
    **{f"i{name}": _caseless(test) for name, test in _CASED.items()},
    "in": lambda value, wanted: value in wanted,
    "regex": lambda value, pattern: re.search(pattern, value),
    "iregex": lambda value, pattern: re.search(pattern, value, re.IGNORECASE),
}
LOOKUPS = (*_TESTS, "isnull")
TEXT_LOOKUPS = frozenset(_TESTS) - {"exact", "in", *_ORDERED}
# What these say of text depends on the database's locale and its kind of regular expression.
_LOCALE_BOUND = frozenset(_TESTS) - {"in", *_CASED}

DATE_PARTS: dict[str, Callable[[Any], Any]] = {
    **{p: operator.attrgetter(p) for p in ("year", "month", "day", "hour", "minute", "second")},
    "date": lambda moment: moment.date(),
    "quarter": lambda day: (day.month + 2) // 3,
    "week": lambda day: day.isocalendar().week,
    "week_day": lambda day: day.isoweekday() % 7 + 1,
    "iso_week_day": lambda day: day.isoweekday(),
}


def in_python(lookup: str, value: Any, wanted: Any) -> bool:
    """Values that can't be compared do not match."""
    if lookup == "isnull":
        return (value is None) is wanted
    try:
        return value is not None and bool(_TESTS[lookup](value, wanted))
    except (TypeError, AttributeError):
        return False


def as_database(lookup: str, value: Any, wanted: Any) -> bool:
    """For the value of a column."""
    if lookup in _LOCALE_BOUND and isinstance(value, str) and connection.vendor != "sqlite":
        return ask_database(lookup, value, wanted)
    return in_python(lookup, value, wanted)


@lru_cache(maxsize=10_000)
def ask_database(lookup: str, value: str, wanted: Any) -> bool:
    row = ContentType.objects.alias(text=Value(value, TextField()))  # any table that has a row
    return bool(row.filter(compare("text", lookup, wanted)).exists())
