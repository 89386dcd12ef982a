import pytest
from django.contrib.auth.models import Permission
from django.test import Client

from tests.support.pages import Browser


@pytest.fixture
def as_staff(game):
    """A browser for a new player who has Django's staff status."""

    def log_in(key, *names, djangos=False):
        player = game.player(key, *names)
        player.account.is_staff = True
        player.account.save()
        player.account.user_permissions.set(Permission.objects.all() if djangos else [])
        return Browser(Client(), player)

    return log_in


@pytest.fixture
def admin(as_staff):
    return as_staff("Adm", "Admin", "perm", "grant:action:speak", "boat")


@pytest.fixture
def dev(as_staff):
    return as_staff("Dev", "Developer")
