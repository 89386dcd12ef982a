"""What let in each dialog that outlasts a reload.

It is a row of Evennia's ServerConfig, as the dialog's user can change their own Attributes.
"""

import json
from typing import Any

from evennia.server.models import ServerConfig

from permissions.storage import keys


def _row(holder: Any) -> str:
    return f"permissions dialogs {keys.key_of(holder)}"


def read(holder: Any) -> dict[str, Any]:
    """By the path of the dialog's cmdset."""
    return dict(json.loads(ServerConfig.objects.conf(_row(holder), default="{}")))


def write(holder: Any, dialogs: dict[str, Any]) -> None:
    if dialogs:
        ServerConfig.objects.conf(_row(holder), json.dumps(dialogs))
    else:
        ServerConfig.objects.filter(db_key=_row(holder)).delete()
