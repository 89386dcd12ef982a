"""A file of what accounts, characters, roles and groups may and may not do."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, NamedTuple

from permissions.audit.as_newcomer import explain_for_holder
from permissions.audit.directory import current_graph
from permissions.audit.explanations import Explanation
from permissions.audit.members import all_groups
from permissions.audit.questions import Question, read_question
from permissions.audit.requests import meant_among
from permissions.audit.search import find_character
from permissions.core.names import GROUP, fold
from permissions.core.text import closest, shorten, with_likely
from permissions.files.nodes import Node

_WHO = ("account", "character", "role", "group")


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
    parts = item.fields((*_WHO, "may", "may_not"))
    named = {kind: text for kind in _WHO if (text := parts[kind].text())}
    if len(named) != 1 or not (parts["may"].items() or parts["may_not"].items()):
        raise ValueError(
            "say who (one of account, character, role and group) and what (may or may_not)."
        )
    [(kind, name)] = named.items()
    if kind in ("role", "group"):
        who, explain = None, partial(explain_for_holder, _held(kind, name))
    else:
        who = find_character(f"*{name}" if kind == "account" else name)
        explain = partial(Question.explain, target=who)
    for key, allowed in (("may", True), ("may_not", False)):
        for asked in parts[key].items():
            with asked.noting_faults():
                question = read_question(asked.text())
                explanation = explain(question)
                note = "" if allowed or explanation else _doubt(question, who, explain)
                claim = f"{name} {key.replace('_', ' ')}: {asked.text()}"
                yield Result(asked.line, claim, explanation.allowed is allowed, explanation, note)


def _held(kind: str, typed: str) -> str:
    """A rank is a role too, and a title a group."""
    graph = current_graph()
    known = (
        [*graph.roles, *graph.ranks.levels] if kind == "role" else [*all_groups(), *graph.guilds]
    )
    if name := meant_among(typed, None, known):
        return name
    likely = closest(fold(shorten(typed)), (each.removeprefix(GROUP) for each in known))
    raise ValueError(with_likely(f"there is no {kind} {shorten(typed)}.", likely))


def _doubt(question: Question, who: Any, explain: Callable[[Question], Explanation]) -> str:
    """Nobody may do what is mistyped, so such a `may_not` would pass for ever."""
    if command := question.as_command(who):
        if explain(command):
            raise ValueError(
                f"{question.name} is a command that they can run. Write {command.name}."
            )
        return ""
    doubt = question.doubt(who)
    if doubt and doubt.likely:
        raise ValueError(doubt.text)
    return doubt.text if doubt else ""
