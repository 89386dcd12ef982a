"""A game that is Evennia's defaults and the one line."""

import os
import tempfile

_cwd = os.getcwd()
from evennia.settings_default import *  # noqa: E402, F403

os.chdir(_cwd)  # Evennia wanders up the tree in search of a game

INSTALLED_APPS = [*INSTALLED_APPS, "permissions", "tests.network"]  # noqa: F405

TEST_ENVIRONMENT = True
PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]
MULTISESSION_MODE = 2
MAX_NR_CHARACTERS = None
DATABASES = {"default": {"ENGINE": "django.db.backends.sqlite3", "NAME": ":memory:"}}
if _port := os.environ.get("TEST_POSTGRES_PORT"):
    DATABASES["default"] = {
        "ENGINE": "django.db.backends.postgresql",
        "NAME": "game",  # absent: Evennia can start without a database, but not with an empty one
        "USER": "postgres",
        "HOST": "127.0.0.1",
        "PORT": _port,
    }
if _port := os.environ.get("TEST_MARIADB_PORT"):
    DATABASES["default"] = {
        "ENGINE": "django.db.backends.mysql",
        "NAME": "game",
        "USER": "root",
        "HOST": "127.0.0.1",
        "PORT": _port,
        "TEST": {"CHARSET": "utf8mb4", "COLLATION": "utf8mb4_general_ci"},
    }
# It is made only for the tests that ask for it. Being empty, it is also a replica that is behind.
DATABASES["other"] = {**DATABASES["default"]}
if DATABASES["other"]["NAME"] == "game":
    DATABASES["other"]["TEST"] = {**DATABASES["default"].get("TEST", {}), "NAME": "test_other"}

_logs = tempfile.TemporaryDirectory()
LOG_DIR = _logs.name
LOCKWARNING_LOG_FILE = os.path.join(LOG_DIR, "lockwarnings.log")
STATICFILES_DIRS = []
ROOT_URLCONF = "tests.support.urls"

_conf = "evennia.game_template.server.conf"
CONNECTION_SCREEN_MODULE = f"{_conf}.connection_screens"
AT_SERVER_STARTSTOP_MODULE = f"{_conf}.at_server_startstop"
LOCK_FUNC_MODULES = ("evennia.locks.lockfuncs", "tests.support.lockfuncs")
INPUT_FUNC_MODULES = ["evennia.server.inputfuncs"]
FUNCPARSER_OUTGOING_MESSAGES_MODULES = ["evennia.utils.funcparser"]
PROTOTYPE_MODULES = ["tests.support.prototypes"]
FILE_HELP_ENTRY_MODULES = []
CMDSET_CHARACTER = "evennia.commands.default.cmdset_character.CharacterCmdSet"
CMDSET_ACCOUNT = "evennia.commands.default.cmdset_account.AccountCmdSet"
CMDSET_SESSION = "evennia.commands.default.cmdset_session.SessionCmdSet"
CMDSET_UNLOGGEDIN = "evennia.commands.default.cmdset_unloggedin.UnloggedinCmdSet"
BASE_ACCOUNT_TYPECLASS = "evennia.accounts.accounts.DefaultAccount"
BASE_GUEST_TYPECLASS = "evennia.accounts.accounts.DefaultGuest"
BASE_OBJECT_TYPECLASS = "evennia.objects.objects.DefaultObject"
BASE_CHARACTER_TYPECLASS = "evennia.objects.objects.DefaultCharacter"
BASE_ROOM_TYPECLASS = "evennia.objects.objects.DefaultRoom"
BASE_EXIT_TYPECLASS = "evennia.objects.objects.DefaultExit"
BASE_CHANNEL_TYPECLASS = "evennia.comms.comms.DefaultChannel"
BASE_SCRIPT_TYPECLASS = "evennia.scripts.scripts.DefaultScript"
