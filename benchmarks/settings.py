"""A default Evennia game in a scratch folder, with or without the app."""

import os

from evennia import settings_default
from evennia.settings_default import *  # noqa: F403

_ours = ["permissions"] if os.environ["BENCH_APP"] == "ours" else []
INSTALLED_APPS = [*settings_default.INSTALLED_APPS, *_ours]
DATABASES = {"default": {"ENGINE": "django.db.backends.sqlite3", "NAME": os.environ["BENCH_DB"]}}
LOCKWARNING_LOG_FILE = ""
LOCK_FUNC_MODULES = ("evennia.locks.lockfuncs",)
BASE_ACCOUNT_TYPECLASS = "evennia.accounts.accounts.DefaultAccount"
BASE_OBJECT_TYPECLASS = "evennia.objects.objects.DefaultObject"
CMDSET_ACCOUNT = "evennia.commands.default.cmdset_account.AccountCmdSet"
CMDSET_CHARACTER = "evennia.commands.default.cmdset_character.CharacterCmdSet"
AT_SERVER_STARTSTOP_MODULE = "evennia.game_template.server.conf.at_server_startstop"
ROOT_URLCONF = "evennia.web.urls"
STATICFILES_DIRS: list[str] = []
