"""What is stored, for the commands, the command line and the admin to show."""

from typing import Any

from permissions.core.facts import Fact
from permissions.core.graph import Graph
from permissions.storage import fact_tables
from permissions.storage.cache import local


def current_graph() -> Graph:
    return local.cache.graph()


def value_of(fact: Fact) -> Any:
    """None if the fact is not so."""
    return fact_tables.read(fact)


def stored_rules() -> dict[str, dict[str, Any]]:
    """By name, with those that are disabled or broken."""
    return {fact.target: rule for fact, rule in sorted(fact_tables.every("rule").items())}


def exportable_facts() -> dict[Fact, Any]:
    return fact_tables.portable_facts()
