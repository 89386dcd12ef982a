import io

import pytest
from django.core.management import call_command


def command(*args):
    out = io.StringIO()
    call_command("permissions", *map(str, args), stdout=out, stderr=out)
    return out.getvalue()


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
