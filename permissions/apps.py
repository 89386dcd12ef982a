"""The Django app. Listing it in INSTALLED_APPS is the whole installation."""

from typing import TYPE_CHECKING

from django.apps import AppConfig

if TYPE_CHECKING:
    from permissions.adapter.patching import Patch


def _commands() -> list["Patch"]:
    from permissions.commands.defaults import patches

    return patches()


class PermissionsConfig(AppConfig):
    name = "permissions"
    default_auto_field = "django.db.models.BigAutoField"

    def ready(self) -> None:
        from permissions.adapter.install import install

        install(_commands)
