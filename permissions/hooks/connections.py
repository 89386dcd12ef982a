"""What each database needs done when it is connected to, or migrated."""

from django.apps import apps
from django.db import connections
from django.db.backends.signals import connection_created
from django.db.models.signals import post_migrate

from permissions.storage import collation, sqlite


def connect() -> None:
    connection_created.connect(sqlite.follow_transactions)
    for already in connections.all(initialized_only=True):
        sqlite.follow_transactions(already)
    post_migrate.connect(collation.make_columns_exact, apps.get_app_config("permissions"))
