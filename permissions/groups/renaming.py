"""Giving a title another name, so that it keeps its holders and all that it carries."""

from collections.abc import Iterator
from functools import partial
from typing import Any

from permissions.changing.erasing import erasing_groups
from permissions.core.facts import OWNED, Change, Fact
from permissions.core.grants import Grant
from permissions.core.guilds import Guild
from permissions.core.names import GRANT, in_zone, split_zone
from permissions.core.text import closest
from permissions.storage import fact_tables

Renamed = dict[str, str]  # each old title, with its new name


def renames_between(old: Guild, new: Guild) -> Renamed:
    """A title that has gone became the new one that is spelled like it, or stands in its place."""
    gone = [title for title in old.titles if title not in new.titles]
    added = {new.word(title).casefold(): title for title in new.titles if title not in old.titles}
    renamed = {}
    for title in gone:
        if alike := closest(old.word(title).casefold(), added):
            renamed[title] = added.pop(alike)
    for was, now in zip(old.titles, new.titles, strict=False):
        if was in gone and was not in renamed and now in added.values():
            renamed[was] = now
    return renamed


def moving_all_of(renamed: Renamed) -> Iterator[Change]:
    """What is stored of each old title, stored of the new one too."""
    if not renamed:
        return
    names = renamed | {GRANT + old: GRANT + new for old, new in renamed.items()}

    def moved(stored: str) -> str:
        name, zone = split_zone(stored)
        return in_zone(names.get(name, name), zone)

    needing = fact_tables.every("depend", target=list(names))
    yield from (Change(fact, None) for fact in needing)
    erased = [fact for fact, _value in erasing_groups(list(renamed))]
    for fact, value in (fact_tables.present(erased) | needing).items():
        if fact.kind == "rule":
            yield Change(fact, partial(_with_holders_as, names))
            continue
        target = fact.target if fact.kind in OWNED else moved(fact.target)
        name = fact.name if fact.kind == "label" else moved(fact.name)
        is_a_tag = isinstance(value, Grant) and value.tags
        yield Change(
            Fact(fact.kind, target, name), Grant.of_tags([(name, None)]) if is_a_tag else value
        )


def _with_holders_as(names: Renamed, rule: Any) -> Any:
    return {**rule, "holders": sorted({names.get(name, name) for name in rule["holders"]})}
