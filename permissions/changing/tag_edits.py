"""Changes to permanent grants as Evennia's tags spell them, categories included."""

from functools import partial
from typing import Any

from evennia.utils.utils import make_iter

from permissions.changing.memberships import Memberships
from permissions.changing.validation import owner_key
from permissions.config import canonical
from permissions.core.durations import FOREVER
from permissions.core.facts import Change, Fact
from permissions.storage import fact_tables, keys
from permissions.storage.cache import local

Stored = tuple[str, str | None]  # a tag's key and category


def clean(text: object) -> str | None:
    """As Evennia stores a tag's key or category."""
    return (str(text).strip().lower() or None) if text else None


def spelled(names: Any, category: object) -> list[Stored]:
    return [(key, clean(category)) for name in make_iter(names) if (key := clean(name))]


def adding(owner: Any, tags: list[Stored]) -> list[Change]:
    def value(tag: list[str | None], present: Any) -> Any:
        had = (present or {}).get("tags", [])
        return {"tags": had if tag in had else sorted([*had, tag], key=str)}

    if not tags:
        return []
    key, plan = owner_key(owner), []
    memberships = Memberships([key], (canonical(name) for name, _category in tags))
    for typed, category in tags:
        meant = memberships.meant(key, name := canonical(typed))
        plan += memberships.replaced(key, meant, FOREVER)
        tag = [typed if meant == name else meant, category]
        plan.append(Change(Fact("grant", key, meant), partial(value, tag)))
    return plan


def removing(owner: Any, tags: list[Stored]) -> list[Change]:
    def value(category: str | None, present: Any) -> Any:
        if present is None or "tags" not in present:
            return present if category else None
        kept = [tag for tag in present["tags"] if tag[1] != category]
        return {"tags": kept} if kept else None

    key = keys.key_of(owner)
    plan = [Change(Fact("grant", key, canonical(n)), partial(value, c)) for n, c in tags]
    graph = local.cache.graph()
    titles = [
        fact._replace(name=t) for fact, _value in plan for t in graph.with_titles(fact.name)[1:]
    ]
    return plan + [Change(fact, None) for fact in fact_tables.present(titles)]
