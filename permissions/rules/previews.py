"""A rule in words, and what it matches."""

import json
from collections.abc import Mapping
from typing import Any, NamedTuple

from permissions.checking import rules
from permissions.checking.puppets import display_name
from permissions.config import display
from permissions.core.text import _, section

MOST_SHOWN = 50


class Matches(NamedTuple):
    """Of one of the models that a rule is about."""

    model: Any
    total: int
    first: dict[int, str]  # by id, of those that the asker may examine

    def heading(self, rule: str) -> str:
        kind = self.model._meta.verbose_name_plural.lower()
        wording = _("{name} matches these {kind} ({count}):")
        return wording.format(name=rule, count=self.total, kind=kind)


def matches_of(name: str, rule: Mapping[str, Any], who: Any, asker: Any) -> list[Matches]:
    """`who` stands for `$user` and `$puppet`."""
    grants, found = rules.compile_fact(name, rule), []
    for model in dict.fromkeys(grant.kind.model for grant in grants):
        own = [grant for grant in grants if grant.kind.model is model]
        rows = model._base_manager.filter(rules.as_filter(own, who)).order_by("pk")
        first = {
            row.pk: display_name(row) if hasattr(row, "db_key") else str(row)
            for row in rows[:MOST_SHOWN]
            if not hasattr(row, "access") or row.access(asker, "examine", default=True)
        }
        found.append(Matches(model, rows.count(), first))
    return [matches for matches in found if matches.total]


def fault_of(name: str, rule: Mapping[str, Any]) -> str | None:
    """Why a stored rule grants nothing."""
    try:
        rules.compile_fact(name, rule)
    except ValueError as error:
        return str(error)
    return None


def state_in_words(name: str, rule: dict[str, Any]) -> str:
    if fault_of(name, rule):
        return _(" (BROKEN)")
    return "" if rule["enabled"] else _(" (disabled)")


def listed_parts(items: Any) -> str:
    return ", ".join(display(str(item)) for item in items)


def rule_in_lines(name: str, rule: dict[str, Any]) -> list[str]:
    lines = [f"who: {listed_parts(rule['holders'])}"]
    lines += [f"{part}: {listed_parts(rule[part])}" for part in ("types", "actions")]
    lines.append(f"constraints: {constraints_in_words(rule['constraints'])}")
    lines += filter(None, [rule["description"], fault_of(name, rule)])
    wording = _("Rule {name}{state}:")
    return section(wording.format(name=name, state=state_in_words(name, rule)), lines)


def constraints_in_words(constraints: Any) -> str:
    written = constraints and json.dumps(constraints, ensure_ascii=False)
    return written or _("none, so every object of these types")
