"""The Django app. Listing it in INSTALLED_APPS is the whole installation."""

from django.apps import AppConfig


class PermissionsConfig(AppConfig):
    name = "permissions"
    default_auto_field = "django.db.models.BigAutoField"

    def ready(self) -> None:
        from permissions.install import install

        install()
