"""Comparing text letter by letter, whatever the database would do by itself.

MariaDB's default collation equates `a`, `A` and `ä`, ignores spaces at the end, and may take all
emoji for one. SQLite's LIKE ignores case. Our own columns are given an exact collation; on
Evennia's, which are not ours to alter, each comparison asks for it.
"""

import re
from typing import Any

from django.apps import apps
from django.db import connection, connections
from django.db.models import CharField, F, Func, Lookup, Q, TextField, Value
from django.db.models.functions import Upper

from permissions.storage.charsets import fits

# Only searched by people, who don't mind case. Every other column of ours says which fact it is.
_PROSE = frozenset({"actor_name", "target_name", "reason", "note", "text", "description"})
_GLOBS = {"contains": "*{}*", "startswith": "{}*", "endswith": "*{}"}


def _exact_collation(database: Any) -> str:
    return "utf8mb4_nopad_bin" if database.mysql_is_mariadb else "utf8mb4_0900_bin"


class Exactly(Func):
    """A text column or value that equals nothing but itself, in DISTINCT too."""

    template = "%(expressions)s"
    output_field = TextField()

    def as_mysql(self, compiler: Any, connection: Any) -> Any:
        return self.as_sql(compiler, connection, template=exactly("%(expressions)s"))


def exactly(sql: str) -> str:
    """As `Exactly`, for a query that is written out."""
    if connection.vendor != "mysql":
        return sql
    return f"(CONVERT({sql} USING utf8mb4) COLLATE {_exact_collation(connection)})"


class _Infix(Lookup):
    operator = ""

    def as_sql(self, compiler: Any, connection: Any) -> tuple[str, list[Any]]:
        lhs, lhs_params = self.process_lhs(compiler, connection)
        rhs, rhs_params = self.process_rhs(compiler, connection)
        return f"{lhs} {self.operator} {rhs}", [*lhs_params, *rhs_params]


class _Glob(_Infix):
    operator = "GLOB"


class _Regexp(_Infix):
    """Django's own asks MariaDB to match bytes, so that `.` would be half of an `ä`."""

    operator = "REGEXP"


def compare(column: str, lookup: str, wanted: Any) -> Q:
    """As `Q(column__lookup=wanted)`, with one meaning on every database."""
    plain = Q(**{f"{column}__{lookup}": wanted})
    if connection.vendor == "sqlite" and lookup in _GLOBS:
        escaped = re.sub(r"[*?\[]", r"[\g<0>]", wanted)
        return Q(_Glob(F(column), _GLOBS[lookup].format(escaped)))
    values = wanted if isinstance(wanted, tuple | list) else [wanted]
    if connection.vendor != "mysql" or not any(isinstance(value, str) for value in values):
        return plain
    text = Exactly(F(column))
    if lookup in ("regex", "iregex"):
        return Q(_Regexp(text, ("(?i)" if lookup == "iregex" else "") + wanted))
    if lookup.startswith("i") and lookup != "in":
        text, lookup, wanted = Upper(text), lookup[1:], Upper(Exactly(Value(wanted)))
    exact = Q(TextField().get_lookup(lookup)(text, wanted))
    can_use_index = lookup in ("exact", "in") and fits("".join(map(str, values)))
    return plain & exact if can_use_index else exact


def inexact_columns(database: Any) -> list[tuple[Any, str]]:
    """Our fields whose columns lack the collation that they need, each with that collation."""
    if database.vendor != "mysql":
        return []
    with database.cursor() as cursor:
        cursor.execute(
            "SELECT table_name, column_name, collation_name FROM information_schema.columns"
            " WHERE table_schema = DATABASE()"
        )
        present = {(table, column): collation for table, column, collation in cursor.fetchall()}
    found = []
    for model in apps.get_app_config("permissions").get_models():
        for field in model._meta.local_fields:
            needed = "utf8mb4_general_ci" if field.name in _PROSE else _exact_collation(database)
            has = present.get((model._meta.db_table, field.column), needed)
            if isinstance(field, CharField | TextField) and has != needed:
                found.append((field, needed))
    return found


def make_columns_exact(using: str, **kwargs: Any) -> None:
    """For `post_migrate`. No migration does it, so a restored dump is mended the same way."""
    database = connections[using]
    quoted = database.ops.quote_name
    for field, collation in inexact_columns(database):
        with database.cursor() as cursor:
            cursor.execute(
                f"ALTER TABLE {quoted(field.model._meta.db_table)} MODIFY {quoted(field.column)}"
                f" {field.db_type(database)} CHARACTER SET utf8mb4 COLLATE {collation} NOT NULL"
            )
