"""A fact, a wanted change to it, and the step that the change comes to.

`storage/fact_tables.py` lists the kinds of fact.
"""

from enum import StrEnum
from typing import Any, NamedTuple

from permissions.core.names import USER

RULE_FIELDS = ("description", "enabled", "holders", "types", "actions", "constraints")

OWNED = ("grant", "denial", "offer")  # the kinds whose target is an account or object
CONFERRING = ("grant", "offer", "inherit")  # the kinds by which someone comes to hold their name
# The kinds that a file holds. One more is a new format of file.
PORTABLE = ("group", "role", "titles", "label", "inherit", "depend", "policy", "rule", *OWNED)
# The kinds of log entry that only record: no fact of ours stands behind them.
LOCK, APPEAL = "lock", "appeal"


class Fact(NamedTuple):
    kind: str
    target: str
    name: str = ""


class Change(NamedTuple):
    fact: Fact
    value: Any  # the new value, or a function from the present value to it


class Step(NamedTuple):
    fact: Fact
    before: Any
    after: Any


def account_key(account_id: int) -> str:
    return f"account:{account_id}"


def account_behind(name: str) -> str | None:
    """The key of the account that `user:9` is."""
    number = name.removeprefix(USER) if name.startswith(USER) else ""
    return account_key(int(number)) if number.isdecimal() and len(number) < 19 else None


class Action(StrEnum):
    """What someone did, as the log stores it, where a fact's change alone does not tell."""

    GIVE = "give"
    TAKE = "take"
    DENY = "deny"
    LIFT = "lift"
    WARN = "warn"
    UNWARN = "unwarn"
    MUTE = "mute"
    UNMUTE = "unmute"
    JAIL = "jail"
    UNJAIL = "unjail"
    BAN = "ban"
    UNBAN = "unban"
    ACCEPT = "accept"
    DECLINE = "decline"
    DROP = "drop"  # what was accepted, or a place in a guild
    EXPEL = "expel"
    PROMOTE = "promote"
    DEMOTE = "demote"
    RETITLE = "retitle"
    CLEAR = "clear"
    UNDO = "undo"
    IMPORT = "import"
    EXPIRE = "expire"
