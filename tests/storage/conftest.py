"""Two processes on one database."""

import pytest

from tests.support.databases import scratch_database
from tests.support.process import Process

PRELUDE = """
import permissions
from django.db import connection, transaction
from tests.support import holding
from tests.support.faults import *
"""


@pytest.fixture(scope="session")
def database(tmp_path_factory):
    with scratch_database(tmp_path_factory.mktemp("shared")) as configured:
        yield configured


@pytest.fixture(scope="session")
def pair(database):
    with Process(database) as shell:
        shell("'migrated'")
        with Process(database) as server:
            for process in (shell, server):
                process(PRELUDE)
            yield shell, server


@pytest.fixture
def both(pair, request):
    """In each process, `puppet` and `account` are the same new pair."""
    pk = pair[0](f"setup('u{abs(hash(request.node.name))}')")
    for process in pair:
        process(f"puppet = evennia.ObjectDB.objects.get(pk={pk}); account = puppet.account")
        process("user = f'user:{account.id}'")
    return pair
