"""Reading the graph, whole or in the parts that changed, and the labels of its names."""

import logging
from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass
from typing import Any

from permissions.config import canonical, config
from permissions.core import policies
from permissions.core.graph import Graph
from permissions.core.guilds import Guild
from permissions.storage import keys, models
from permissions.storage.models import Edge, Label, Policy, Rule

_MOST_PARTS = 200  # past this, reading everything is quicker

Labels = dict[str, dict[str, tuple[str, str]]]  # by name and locale: text and description

providers: dict[str, list[Any]] = {}


@dataclass(frozen=True, eq=False)
class StoredRule:
    name: str
    types: Any
    actions: Any
    constraints: Any


def read_graph() -> Graph:
    graph = Graph(config().ranks, providers)
    _read_guilds(graph)
    roles = models.Designation.objects.filter(kind="role")
    graph.roles = frozenset(roles.values_list("target", flat=True))
    _read_edges(graph, None)
    _read_policies(graph, None)
    _read_rules(graph)
    return graph


def update_graph(graph: Graph, stale: Collection[str]) -> Graph:
    if len(stale) > _MOST_PARTS or keys.GUILDS in stale:
        return read_graph()
    for prefix, read in ((keys.EDGES, _read_edges), (keys.POLICY, _read_policies)):
        if names := [key.removeprefix(prefix) for key in stale if key.startswith(prefix)]:
            read(graph, names)
    if keys.RULES in stale:
        _read_rules(graph)
    graph.forget_reaches()
    return graph


def _among(rows: Any, column: str, names: list[str] | None) -> Any:
    if names is None:
        return rows.all()
    spellings = [spelling for name in names for spelling in config().ranks.spellings(name)]
    return rows.filter(**{f"{column}__in": spellings})


def _read_guilds(graph: Graph) -> None:
    for name, titles in models.Guild.objects.values_list("name", "titles"):
        if (guild := Guild.of(name, titles)).titles:
            graph.guilds |= dict.fromkeys(guild.names, guild)


def _read_edges(graph: Graph, sources: list[str] | None) -> None:
    targets: dict[tuple[str, str], list[str]] = defaultdict(list)  # by source and kind
    rows = _among(Edge.objects, "source", sources).values_list("source", "kind", "target")
    for source, kind, target in rows:
        targets[canonical(source), kind].append(canonical(target))
    for source in {
        *(graph.guilds if sources is None else sources),
        *(source for source, _kind in targets),
    }:
        graph.set_edges(source, targets[source, "inherit"], targets[source, "depend"])


def _read_policies(graph: Graph, holders: list[str] | None) -> None:
    for holder in holders or ():
        graph.policies.pop(holder, None)
    for holder, data in _among(Policy.objects, "holder", holders).values_list("holder", "data"):
        try:
            policy = policies.Policy(canonical(holder), policies.validate(data))
        except ValueError as error:
            logging.getLogger("permissions").error("Policy of %s allows nothing: %s", holder, error)
        else:
            graph.policies[policy.holder] = policy


def _read_rules(graph: Graph) -> None:
    rules: dict[str, list[StoredRule]] = {}
    for row in Rule.objects.filter(enabled=True).order_by("name"):
        rule = StoredRule(row.name, row.types, row.actions, row.constraints)
        for holder in row.holders if isinstance(row.holders, list) else ():
            rules.setdefault(canonical(str(holder)), []).append(rule)
    graph.rules = rules


def read_labels() -> Labels:
    labels: Labels = {}
    for name, locale, *words in Label.objects.values_list("name", "locale", "text", "description"):
        labels.setdefault(name, {})[locale] = (words[0], words[1])
    return labels
