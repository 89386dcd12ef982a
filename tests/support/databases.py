"""A database of its own, on whichever server the suite is run with."""

import uuid
from contextlib import closing, contextmanager

from django.conf import settings

ENGINE = settings.DATABASES["default"]["ENGINE"].rpartition(".")[2]


@contextmanager
def scratch_database(folder, options=""):
    """Its settings."""
    configured = {k: v for k, v in settings.DATABASES["default"].items() if k != "TEST"}
    if ENGINE == "sqlite3":
        yield {**configured, "NAME": str(folder / "game.db3")}
        return
    name = f"shared_{uuid.uuid4().hex}"
    with closing(_administrator(configured)) as administrator:
        administrator.cursor().execute(f"CREATE DATABASE {name} {options}")
        try:
            yield {**configured, "NAME": name}
        finally:
            force = " WITH (FORCE)" if ENGINE == "postgresql" else ""
            administrator.cursor().execute(f"DROP DATABASE {name}{force}")


def _administrator(configured):
    if ENGINE == "postgresql":
        from psycopg import connect
    else:
        from MySQLdb import connect
    port, user = int(configured["PORT"]), configured["USER"]
    return connect(host="127.0.0.1", port=port, user=user, autocommit=True)
