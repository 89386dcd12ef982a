"""A fact, a wanted change to it, and the step that the change comes to.

`storage/fact_tables.py` lists the kinds of fact.
"""

from typing import Any, NamedTuple

RULE_FIELDS = ("description", "enabled", "holders", "types", "actions", "constraints")

# The kinds that a file holds. One more is a new format of file.
PORTABLE = ("group", "label", "inherit", "depend", "policy", "rule", "grant", "denial")
OWNED = ("grant", "denial")  # the kinds whose target is an account or object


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
