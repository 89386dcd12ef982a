"""A fact, a wanted change to it, and the step that the change comes to.

`storage/fact_tables.py` lists the kinds of fact.
"""

from collections.abc import Iterable
from enum import StrEnum
from typing import Any, NamedTuple

from permissions.core.names import USER

RULE_FIELDS = ("description", "enabled", "holders", "types", "actions", "constraints")

PENDING = ("offer", "request")  # the kinds that wait for an answer, and count for nothing
OWNED = ("grant", "denial", *PENDING)  # the kinds whose target is an account or object
CONFERRING = ("grant", *PENDING, "inherit")  # the kinds by which someone comes to hold their name
# The kinds that a file holds. One more is a new format of file.
PORTABLE = (
    "group", "role", "open", "titles", "label", "inherit", "depend", "policy", "rule", *OWNED
)  # fmt: skip
# The kinds of log entry that only record: no fact of ours stands behind them.
LOCK, APPEAL, HANDOVER = "lock", "appeal", "handover"
ABOUT_OWNER = (*OWNED, LOCK, APPEAL, HANDOVER)  # the kinds of entry whose target is a key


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


def owner_concerned(entry: Any) -> str | None:
    """The key of the account or object that a log entry's change was made to."""
    return entry.target if entry.kind in ABOUT_OWNER else account_behind(entry.target)


def people_in(entries: Iterable[Any]) -> set[str]:
    """The keys of those who made these changes, and of those whom they concern."""
    return {key for entry in entries for key in (owner_concerned(entry), entry.actor) if key}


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
    ASK = "ask"
    WITHDRAW = "withdraw"
    APPROVE = "approve"
    REFUSE = "refuse"
    DROP = "drop"  # what was accepted, or a place in a guild
    EXPEL = "expel"
    PROMOTE = "promote"
    DEMOTE = "demote"
    RETITLE = "retitle"
    CLEAR = "clear"
    HAND_OVER = "hand over"
    UNDO = "undo"
    IMPORT = "import"
    EXPIRE = "expire"
