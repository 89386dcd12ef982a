"""An app that stands before ours, and imports by name before anything is replaced."""

from django.apps import AppConfig

imported = {}


class Early(AppConfig):
    name = "tests.support"

    def ready(self):
        from evennia.locks.lockfuncs import perm
        from evennia.locks.lockhandler import check_perm
        from evennia.utils import interactive

        imported.update(perm=perm, check_perm=check_perm, interactive=interactive)
