"""Provided names: computed at check time, from the asker and their connection."""

from collections.abc import Callable
from typing import Any

from evennia.utils import logger

from permissions.checking.contexts import session_in_use
from permissions.checking.puppets import account_of, principal, puppet_of
from permissions.checking.stand_in import NeedsRealPerson, StandIn
from permissions.config import canonical, config
from permissions.core import names
from permissions.core.text import _
from permissions.storage import cache, keys
from permissions.storage.outages import DatabaseAway
from permissions.storage.snapshot import providers

Provider = Callable[[Any, Any], object]

_FLAGS = (
    "ANSI", "GMCP", "MCCP", "MSDP", "MXP", "OOB", "SCREENREADER", "TRUECOLOR", "UTF-8", "XTERM256",
)  # fmt: skip
_PROTOCOLS = {
    "ssh": ("ssh",),
    "ssl": ("telnet/ssl", "ssl"),
    "telnet": ("telnet", "telnet/ssl", "ssl"),
    "web": ("websocket", "webclient/websocket", "ajax/comet", "webclient/ajax"),
}


def provide(name: str, fn: Provider) -> None:
    """Let `fn(who, session)` decide `name` at each check. All providers of a name must agree."""
    name = canonical(names.validate(name))
    reserved = name.startswith((names.COMMAND, names.GRANT)) or name in config().ranks.levels
    if reserved or names.is_identity(name) or names.is_wildcard(name):
        raise ValueError(_("{name} is built in, so it can't be provided.").format(name=name))
    if not callable(fn):
        raise ValueError(_("A provider is a function of (who, session)."))
    if fn not in providers.setdefault(name, []):
        providers[name].append(fn)
        cache.broadcast([keys.EDGES + name])


def provided(name: str, who: Any, session: Any) -> bool:
    if isinstance(who, StandIn):
        raise NeedsRealPerson
    asker = puppet_of(who) or account_of(who) or principal(who)
    try:
        return all(fn(asker, s) for s in _sessions(who, session) for fn in providers[name])
    except DatabaseAway:
        raise
    except Exception:
        logger.log_trace(f"A provider of '{name}' failed, and so says no.")
        return False


def _sessions(who: Any, session: Any) -> list[Any]:
    """The connection being asked about. If that is unknown, each of them must pass."""
    if session is not None or hasattr(type(who), "get_puppet_or_account"):
        return [who if session is None else session]
    owner = puppet_of(who) or account_of(who)
    sessions = list(owner.sessions.all()) if hasattr(owner, "sessions") else []
    current = session_in_use.get()
    return [s for s in sessions if s is current] or sessions or [None]


def _flag(flag: str) -> Provider:
    return lambda who, session: session is not None and session.protocol_flags.get(flag)


def _protocol(protocols: tuple[str, ...]) -> Provider:
    return lambda who, session: session is not None and session.protocol_key in protocols


def noting_telnet_option(flag: str, agreed: Callable[..., Any], self: Any, option: Any) -> Any:
    """In the Portal. Evennia notes only "OOB", whichever of GMCP and MSDP a client agreed to."""
    self.protocol().protocol_flags[flag] = True
    return agreed(self, option)


providers.update({f"client:{flag.lower().replace('-', '')}": [_flag(flag)] for flag in _FLAGS})
providers.update({f"client:{name}": [_protocol(known)] for name, known in _PROTOCOLS.items()})
