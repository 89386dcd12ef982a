"""What decides access to a game object, an account or a channel, besides its own lock."""

from typing import Any

from evennia.comms.models import ChannelDB
from evennia.objects.models import ObjectDB

from permissions.checking.answers import is_confined
from permissions.checking.command_access import silence
from permissions.checking.entities import is_player_character
from permissions.checking.locks import OVERRULED, Ask, Lock, global_locks
from permissions.checking.protection import outpowers, outranks
from permissions.checking.puppets import account_of, player_of, puppet_of
from permissions.checking.territory import Territory
from permissions.core.text import _
from permissions.core.zones import InZones


def global_lock(ask: Ask) -> tuple[Lock | None, Ask]:
    """With how to ask it: a player's character is not reached by its place or its tags."""
    lock = global_locks().get(ask.access_type or "")
    is_placeless = lock and is_player_character(ask.locked)
    return lock, ask._replace(is_placeless=True) if is_placeless else ask


def opens_in_zone(ask: Ask) -> bool:
    """A Builder in a zone may examine, edit and delete what lies in it."""
    subject = ask.subject
    is_builder = isinstance(subject, InZones) and subject.zone_rank >= subject.graph.ranks.builder
    is_meant = ask.access_type in ("examine", "edit", "delete")
    return is_builder and is_meant and isinstance(ask.locked, ObjectDB)


def why_shut(ask: Ask) -> str | None:
    """Why it stays shut whatever its lock says."""
    subject, who, locked, access_type = ask[:4]
    if access_type not in OVERRULED or subject.bypass:
        return None
    if access_type == "send":
        is_muted = isinstance(locked, ChannelDB) and silence(subject, who, ask.session)
        return _("they are muted") if is_muted else None
    if outranks(locked, subject, who):
        return _("their rank is higher")
    if access_type == "puppet":
        return _("it could run code") if outpowers(locked, subject, who) else None
    if isinstance(locked, ObjectDB) and is_confined(subject, who) and not _is_own(locked, who):
        action = "delete" if access_type == "delete" else "change"
        if not Territory(who, is_confined=True).has(locked, action):
            return _("it is not among what the confined may change")
    return None


def _is_own(obj: Any, who: Any) -> bool:
    account = account_of(who)
    return bool(obj == puppet_of(who) or (account and player_of(obj) == account))
