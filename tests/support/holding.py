"""Holding the database from another process. It imports nothing of the app."""

import time
from contextlib import ExitStack

from django.db import connection, transaction

_held = ExitStack()


def sql(*statements):
    with connection.cursor() as cursor:
        for statement in statements:
            cursor.execute(statement)


def begin():
    _held.enter_context(transaction.atomic())


def end(after=0):
    time.sleep(after)
    _held.close()


def reading():
    begin()
    sql("SELECT count(*) FROM objects_objectdb")


def writing():
    begin()
    sql("UPDATE django_site SET name = name")


def _lock_tables(on_mariadb, on_postgresql):
    tables = map(connection.ops.quote_name, connection.introspection.table_names())
    if connection.vendor == "mysql":
        _held.callback(sql, "UNLOCK TABLES")
        sql("LOCK TABLES " + ", ".join(f"{table} {on_mariadb}" for table in tables))
    else:
        begin()
        sql(f"LOCK TABLE {', '.join(tables)} IN {on_postgresql} MODE")


def against_writers():
    """Every table, as a backup or the building of an index may."""
    if connection.vendor == "sqlite":
        writing()
    else:
        _lock_tables("READ", "SHARE")


def exclusively():
    if connection.vendor == "sqlite":
        _held.callback(sql, "COMMIT")
        sql("BEGIN EXCLUSIVE")
    else:
        _lock_tables("WRITE", "ACCESS EXCLUSIVE")


def connection_id():
    with connection.cursor() as cursor:
        is_mysql = connection.vendor == "mysql"
        cursor.execute("SELECT CONNECTION_ID()" if is_mysql else "SELECT pg_backend_pid()")
        return cursor.fetchone()[0]


def drop_connection(number):
    is_mysql = connection.vendor == "mysql"
    sql(f"KILL {number}" if is_mysql else f"SELECT pg_terminate_backend({number}, 10000)")


def drop_other_connections():
    if connection.vendor == "postgresql":
        sql(
            "SELECT pg_terminate_backend(pid) FROM pg_stat_activity"
            " WHERE datname = current_database() AND pid <> pg_backend_pid()"
        )
        return
    with connection.cursor() as cursor:
        cursor.execute(
            "SELECT id FROM information_schema.processlist"
            " WHERE db = DATABASE() AND id <> CONNECTION_ID()"
        )
        sql(*(f"KILL {pk}" for (pk,) in cursor.fetchall()))
