"""A file of what accounts and characters may and may not do."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from permissions.audit.explanations import Explanation
from permissions.audit.questions import Question, read_question
from permissions.audit.search import find_character
from permissions.files.nodes import Node


class Result(NamedTuple):
    line: int
    claim: str
    met: bool
    explanation: Explanation
    note: str


def outcomes(document: Node) -> list[Result]:
    found: list[Result] = []
    for item in document.items():
        with item.noting_faults():
            found += _outcomes_of(item)
    document.faults.raise_if_any()
    return found


def _outcomes_of(item: Node) -> Iterator[Result]:
    parts = item.fields(("account", "character", "may", "may_not"))
    account, character = parts["account"].text(), parts["character"].text()
    if bool(account) == bool(character) or not (parts["may"].items() or parts["may_not"].items()):
        raise ValueError("say who (account or character, not both) and what (may or may_not).")
    who = find_character(character or f"*{account}")
    for key, allowed in (("may", True), ("may_not", False)):
        for asked in parts[key].items():
            with asked.noting_faults():
                question = read_question(asked.text())
                explanation = question.explain(who)
                note = "" if allowed or explanation else _doubt(question, who)
                claim = f"{account or character} {key.replace('_', ' ')}: {asked.text()}"
                yield Result(asked.line, claim, explanation.allowed is allowed, explanation, note)


def _doubt(question: Question, who: Any) -> str:
    """Nobody may do what is mistyped, so such a `may_not` would pass for ever."""
    if command := question.as_command(who):
        if command.explain(who):
            raise ValueError(
                f"{question.name} is a command that they can run. Write {command.name}."
            )
        return ""
    doubt = question.doubt(who)
    if doubt and doubt.likely:
        raise ValueError(doubt.text)
    return doubt.text if doubt else ""
