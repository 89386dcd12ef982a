"""Queries that are written out. Building one with the ORM takes ten times as long as running it."""

from collections.abc import Collection, Iterable, Sequence
from functools import cache
from typing import Any, NamedTuple

from django.db import connection

MOST_PARAMETERS = 900  # which every SQLite takes


def select(sql: str, parameters: Sequence[Any] = ()) -> list[Any]:
    with connection.cursor() as cursor:
        cursor.execute(sql, parameters)
        return list(cursor.fetchall())


def insert(model: Any, columns: Sequence[str], rows: Sequence[Sequence[Any]]) -> None:
    if rows:
        with connection.cursor() as cursor:
            cursor.executemany(
                f"INSERT INTO {table(model)} ({quoted(columns)}) VALUES ({marks(columns)})", rows
            )


def delete(model: Any, ids: Collection[int]) -> int:
    """Returns how many rows there were. It sends no signal, and follows no relation."""
    if not ids:
        return 0
    with connection.cursor() as cursor:
        sql = f"DELETE FROM {table(model)} WHERE id"
        if connection.vendor == "mysql":  # for a list it may scan, and wait for others' rows
            cursor.executemany(f"{sql} = %s", [[pk] for pk in ids])
        else:
            cursor.execute(f"{sql} IN ({listed(ids)})")
        return int(cursor.rowcount)


@cache
def table(model: Any) -> str:
    """Quoted, as a game's may have capitals. Django gives the columns of links none."""
    return str(connection.ops.quote_name(model._meta.db_table))


def quoted(columns: Iterable[str]) -> str:
    return ", ".join(map(connection.ops.quote_name, columns))


def marks(values: Collection[Any]) -> str:
    return ", ".join(["%s"] * len(values))


def listed(ids: Iterable[int]) -> str:
    """For `IN (...)`, however many they are."""
    return ",".join(map(str, map(int, ids))) or "NULL"


@cache
def linked(model: Any, relation: str, *, by_owner: bool = False) -> str:
    """`FROM ... WHERE ...` for an owner's `link` rows, each with its tag or Attribute as `it`.

    `by_owner` has SQLite start at the links, for a query that names its owners.
    """
    field = getattr(model, relation).field
    return (
        f"FROM {table(field.remote_field.through)} link"
        f" {'CROSS JOIN' if by_owner else ','} {table(field.related_model)} it"
        f" WHERE it.id = link.{field.m2m_reverse_name()}"
    )


@cache
def owner_column(model: Any) -> str:
    """Of the links to its tags, and to its Attributes."""
    return str(model.db_tags.field.m2m_column_name())


class Link(NamedTuple):
    """A row of the table that Django makes for a many-to-many field, such as an object's tags."""

    owner: Any  # both are primary keys
    target: Any


class Links(NamedTuple):
    table: Any
    owner: Any  # the model that has the field
    target: Any
    columns: tuple[str, str]

    def of(self, row: Any) -> Link:
        return Link(*(getattr(row, column) for column in self.columns))

    def among(self, queryset: Any) -> list[Link]:
        return list(map(Link._make, queryset.values_list(*self.columns)))

    def is_stored(self, link: Link) -> bool:
        return bool(self.table.objects.filter(*zip(self.columns, link, strict=True)).exists())


@cache
def links_in(model: Any) -> Links | None:
    """None for any other model."""
    owner = model._meta.auto_created
    for field in owner._meta.local_many_to_many if owner else ():
        if field.remote_field.through is model:
            columns = f"{field.m2m_field_name()}_id", f"{field.m2m_reverse_field_name()}_id"
            return Links(model, owner, field.related_model, columns)
    return None


def is_in_query() -> bool:
    """Whether this thread holds psycopg's lock, which it can't take twice."""
    lock = getattr(connection.connection, "lock", None)
    return bool(lock and lock.locked())
