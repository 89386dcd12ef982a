"""The example game's settings."""

from evennia import settings_default
from evennia.settings_default import *  # noqa: F403

from game import private

# The whole installation.
INSTALLED_APPS = [*settings_default.INSTALLED_APPS, "permissions"]

# Bans that are checked from Python follow an account into quell.
PERMISSION_QUELL_KEEPS = ["no_*", "*_banned"]

# ORed with every object's own lock, so that policies and rules reach the whole world.
PERMISSION_GLOBAL_LOCKS = (
    "examine:entity(read) or constraint(view);"
    "edit:entity(edit) or constraint(change);"
    "delete:constraint(delete)"
)

# Every account may pin up notes, and rewrite those that it wrote.
PERMISSION_DEFAULT_RULES = [
    {
        "types": ["typeclasses.notes.Note"],
        "actions": ["add", "change"],
        "constraints": {"attr__author": "$user"},
    }
]

SERVERNAME = "Permissions Town"
GUEST_ENABLED = True

# Everything listens on this machine only.
_secrets = private.load()
SECRET_KEY = _secrets["secret_key"]
_port = _secrets["port"]
TELNET_INTERFACES = WEBSERVER_INTERFACES = ["127.0.0.1"]
WEBSOCKET_CLIENT_INTERFACE = AMP_HOST = "127.0.0.1"
ALLOWED_HOSTS = ["127.0.0.1", "localhost"]
TELNET_PORTS = [_port]
WEBSERVER_PORTS = [(_port + 1, _port + 5)]
WEBSOCKET_CLIENT_PORT = _port + 2
AMP_PORT = _port + 6
TELNET_OOB_ENABLED = True

# Evennia's own stand in for the parts of a game that this one has no need to change.
BASE_ACCOUNT_TYPECLASS = "evennia.accounts.accounts.DefaultAccount"
BASE_GUEST_TYPECLASS = "evennia.accounts.accounts.DefaultGuest"
BASE_CHANNEL_TYPECLASS = "evennia.comms.comms.DefaultChannel"
BASE_SCRIPT_TYPECLASS = "evennia.scripts.scripts.DefaultScript"
BASE_CHARACTER_TYPECLASS = "evennia.objects.objects.DefaultCharacter"
BASE_ROOM_TYPECLASS = "evennia.objects.objects.DefaultRoom"
BASE_EXIT_TYPECLASS = "evennia.objects.objects.DefaultExit"
CMDSET_ACCOUNT = "evennia.commands.default.cmdset_account.AccountCmdSet"
CMDSET_SESSION = "evennia.commands.default.cmdset_session.SessionCmdSet"
CMDSET_UNLOGGEDIN = "evennia.commands.default.cmdset_unloggedin.UnloggedinCmdSet"
LOCK_FUNC_MODULES = ("evennia.locks.lockfuncs",)
FUNCPARSER_OUTGOING_MESSAGES_MODULES = ["evennia.utils.funcparser"]
FUNCPARSER_PROTOTYPE_PARSING_MODULES = ["evennia.prototypes.protfuncs"]
MSSP_META_MODULE = "evennia.game_template.server.conf.mssp"
WEB_PLUGINS_MODULE = "evennia.game_template.server.conf.web_plugins"
SERVER_SERVICES_PLUGIN_MODULES: list[str] = []
PORTAL_SERVICES_PLUGIN_MODULES: list[str] = []
FILE_HELP_ENTRY_MODULES: list[str] = []
PROTOTYPE_MODULES: list[str] = []
STATICFILES_DIRS: list[str] = []
ROOT_URLCONF = "game.web.urls"
