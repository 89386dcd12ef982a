"""Changes to permanent grants as Evennia's tags spell them, categories included."""

from functools import partial
from typing import Any

from evennia.utils.utils import make_iter

from permissions.changing.validation import owner_key
from permissions.config import canonical
from permissions.core.facts import Change, Fact
from permissions.storage import keys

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

    return [
        Change(Fact("grant", owner_key(owner), canonical(tag[0])), partial(value, list(tag)))
        for tag in tags
    ]


def removing(owner: Any, tags: list[Stored]) -> list[Change]:
    def value(category: str | None, present: Any) -> Any:
        if present is None or "tags" not in present:
            return present if category else None
        kept = [tag for tag in present["tags"] if tag[1] != category]
        return {"tags": kept} if kept else None

    key = keys.key_of(owner)
    return [Change(Fact("grant", key, canonical(n)), partial(value, c)) for n, c in tags]
