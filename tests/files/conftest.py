import io

import pytest
from django.core.management import call_command

from permissions.models import LogEntry
from tests.support.state import stored


def command(*args):
    out = io.StringIO()
    call_command("permissions", *map(str, args), stdout=out, stderr=out)
    return out.getvalue()


def notes_of(said):
    """What an import printed besides its difference and its last line."""
    return [line for line in said.splitlines()[:-1] if not line.startswith(("+ ", "- "))]


def assert_imports_nothing(*args):
    before = stored(), LogEntry.objects.count()
    assert len(command("import", *args).splitlines()) == 1
    assert (stored(), LogEntry.objects.count()) == before


@pytest.fixture
def ada(game):
    return game.account(key="ada")


@pytest.fixture
def saved(tmp_path):
    def save(content):
        (path := tmp_path / "file.yaml").write_bytes(
            content.encode() if isinstance(content, str) else content
        )
        return path

    return save
