import pytest


@pytest.fixture
def dev(game):
    return game.player("Dev", "Developer")


@pytest.fixture
def tommy(game):
    return game.player("Tommy")
