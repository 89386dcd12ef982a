"""The switches that a parsed command is about to act on, however they were asked for."""

from typing import Any

from django.conf import settings

from permissions.checking.command_names import evennia_classes
from permissions.core.names import fold

# Evennia's commands: each alias or switch that does the work of other switches.
_ALSO = {
    "CmdEmit": {"remit": "room contents", "pemit": "accounts"},
    "CmdFind": {"locate": "loc"},
    "CmdNick": {"nicks": "list", "clearall": "delete"},
    "CmdSetAttribute": {"char": "character", "character": "char", "*": "account"},
    "CmdSpawn": {
        **dict.fromkeys(("olc", "menu", "edit"), "olc menu edit"),
        **dict.fromkeys(("show", "examine"), "show examine"),
    },
    "CmdTypeclass": {
        "swap": "force reset",
        "update": "force",
        "typeclasses": "list",
        "prototype": "force",
        **dict.fromkeys(("show", "examine"), "show examine"),
    },
}


def switches_used(command: Any) -> list[str]:
    """An alias that is named as one of the command's switches counts as that switch."""
    parsed = getattr(command, "switches", None)
    used = [fold(str(switch)) for switch in parsed] if isinstance(parsed, list | tuple) else []
    tables = [_ALSO[name] for name in evennia_classes(command) if name in _ALSO]
    tables += [command._also_switches] if hasattr(command, "_also_switches") else []
    if not ((options := getattr(command, "switch_options", None)) or tables or used):
        return []
    alias = fold(str(getattr(command, "cmdstring", ""))).lstrip(settings.CMD_IGNORE_PREFIXES)
    is_key = alias == fold(command.key).lstrip(settings.CMD_IGNORE_PREFIXES)
    if not is_key and isinstance(options, list | tuple) and alias in options:
        used.append(alias)
    star = "*" if str(getattr(command, "args", "")).lstrip().startswith("*") else ""
    for table in tables:
        for word in (*used, alias, star):
            used += table.get(word, "").split()
    return list(dict.fromkeys(used))
