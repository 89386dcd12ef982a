import pytest

from tests.support.server import ExampleGame


@pytest.fixture(scope="session")
def town(tmp_path_factory):
    with ExampleGame(tmp_path_factory.mktemp("town")) as game:
        yield game
        assert "Traceback" not in game.log()
