"""A file of what accounts and characters may and may not do."""

from collections.abc import Iterator
from typing import NamedTuple

from permissions.adapter.explaining import Explanation
from permissions.adapter.questions import find, read_question
from permissions.management.documents import FileError, Node


class Outcome(NamedTuple):
    line: int
    claim: str
    met: bool
    explanation: Explanation


def outcomes(document: Node) -> Iterator[Outcome]:
    for item in document.items():
        parts = item.fields(("account", "character", "may", "may_not"))
        account, character = parts["account"].text(), parts["character"].text()
        if bool(account) == bool(character) or not (
            parts["may"].items() or parts["may_not"].items()
        ):
            raise FileError(item.line, "give either account or character, and may or may_not.")
        with item.blamed():
            who = find(character or f"*{account}")
        for key, allowed in (("may", True), ("may_not", False)):
            for asked in parts[key].items():
                with asked.blamed():
                    explanation = read_question(asked.text()).explain(who)
                claim = f"{account or character} {key.replace('_', ' ')}: {asked.text()}"
                yield Outcome(asked.line, claim, explanation.allowed is allowed, explanation)
