"""Text that Evennia's tables can't hold on MariaDB: an emoji in `utf8`, or Chinese in `latin1`.

MariaDB refuses to store it, or stores a question mark. It also refuses to compare a column with it.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from django.db import DEFAULT_DB_ALIAS, OperationalError, connection
from evennia.typeclasses.tags import Tag

from permissions.core.text import _
from permissions.storage import sql
from permissions.storage.callers import is_asked_by_us

_ILLEGAL_MIX = (1267, 1270, 1271)  # of collations: among two operands, three, or more
_INVALID_TEXT = (1300, 1366)


def _charset() -> str:
    return str(sql.select(f"SELECT CHARSET(MAX(db_key)) FROM {sql.table(Tag)} WHERE false")[0][0])


def fits(text: object) -> bool:
    if not isinstance(text, str) or text.isascii() or connection.vendor != "mysql":
        return True
    return sql.select(f"SELECT CONVERT(%s USING {_charset()})", [text]) == [(text,)]


def refuse_unless_fits(text: str) -> None:
    if not fits(text):
        wording = _(
            "This database can't store {name}: its character set is {charset}. Choose other "
            "characters, or ask the game's owner to convert it to utf8mb4."
        )
        raise ValueError(wording.format(name=text, charset=_charset()))


@contextmanager
def naming_the_cause() -> Iterator[None]:
    """Our own columns take any text, but a connection whose `charset` is `utf8` does not."""
    try:
        yield
    except OperationalError as error:
        if not any(error.args[:1] == (code,) for code in _INVALID_TEXT):
            raise
        wording = _(
            "This database can't store some of those characters: its character set is not utf8mb4."
        )
        raise ValueError(wording) from error


def _finding_nothing(execute: Any, query: str, params: Any, many: bool, context: Any) -> Any:
    """An execute wrapper. No row has such text, so our searches ask again with NULL for it."""
    try:
        return execute(query, params, many, context)
    except OperationalError as error:
        is_search = error.args[0] in _ILLEGAL_MIX and query.startswith("SELECT")
        if not (is_search and isinstance(params, list | tuple) and is_asked_by_us()):
            raise
    return execute(query, [each if fits(each) else None for each in params], many, context)


def follow_searches(connection: Any, **kwargs: Any) -> None:
    """For `connection_created`."""
    is_ours = connection.vendor == "mysql" and connection.alias == DEFAULT_DB_ALIAS
    if is_ours and _finding_nothing not in connection.execute_wrappers:
        connection.execute_wrappers.insert(0, _finding_nothing)
