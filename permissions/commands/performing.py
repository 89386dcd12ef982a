"""A deed as a command does it: with its typed line in the security log, and its notes."""

from typing import Any

from evennia.utils import logger

from permissions.changing.vetting import giver
from permissions.checking.puppets import player_of
from permissions.commands.base import PermissionCommand
from permissions.core.names import SPEAK
from permissions.core.tails import Tail
from permissions.explaining.deeds import Deed, carry_out, for_whole_person
from permissions.explaining.finding import find_each

SYNONYMS = {"add": "", "give": "", "delete": "del", "remove": "del", "take": "del"}


def muting(command: PermissionCommand, deed: Deed) -> tuple[list[Any], Tail]:
    """A mute is on the account, whichever character is named."""
    if not command.args:
        raise command._usage(f"{command.key}/mute <who> [for <duration>] [because <reason>]")
    text = f"{command.lhs} {command.rhs}" if command.rhs else command.lhs
    tail = command._people_tail(text)
    stars = "*" if "account" in command.switches else ""
    people = find_each([stars + name for name in tail.names], command.caller)
    tail, accounts = tail._replace(names=[SPEAK]), [player_of(who) or who for who in people]
    return for_whole_person(deed, list(dict.fromkeys(accounts)), tail), tail


def perform(command: PermissionCommand, deed: Deed, targets: list[Any], tail: Tail) -> list[str]:
    """Make the change, keep a notice for each target, and return the reply."""
    caller, typos = command.caller, command._typos(tail.names)
    is_staff = hasattr(command, "_is_perm") or giver(caller).uses_perm
    reply, notices, entries = carry_out(deed, targets, tail, caller, for_staff=is_staff)
    if entries and "try" not in command.switches:
        address = getattr(command.session, "address", None)
        logger.log_sec(f"Permissions: {command.raw_string!r} (Caller: {caller}, IP: {address}).")
    command._notices += notices
    return reply + typos.notes()
