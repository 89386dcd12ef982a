"""A file of the set-up alone: what it leaves out, and what importing it leaves alone."""

from collections.abc import Callable
from typing import Any

from permissions.core.facts import OWNED, account_behind
from permissions.core.names import GRANT, GROUP, split_zone, without_grant
from permissions.files.stored import Facts
from permissions.storage.cache import local


def _is_account(name: str) -> bool:
    return account_behind(without_grant(split_zone(name)[0])) is not None


def without_people(facts: Facts) -> Facts:
    """A dependency on an account stays, as leaving it out would open the name to everyone."""
    found = {}
    for fact, value in facts.items():
        if fact.kind == "rule":
            others = [name for name in value["holders"] if not _is_account(name)]
            if others or not value["holders"]:
                found[fact] = {**value, "holders": others}
        elif fact.kind not in OWNED:
            named = [fact.target] if fact.kind == "depend" else [fact.target, fact.name]
            if not any(map(_is_account, named)):
                found[fact] = value
    return found


def sparing_people(wanted: Facts, present: Facts, *, prune: bool) -> tuple[Facts, list[str]]:
    """`wanted`, with what is people's own as it is now. Also a note for each group so spared."""
    theirs = _groups_of_people(wanted, present)
    facts, spared = dict(wanted), set()
    for fact in [*wanted, *(fact for fact in present if prune and fact not in wanted)]:
        now = present.get(fact)
        if fact.kind == "rule":
            facts[fact] = _rule(wanted.get(fact), now, lambda n: n in theirs or _is_account(n))
        elif fact.kind not in OWNED and (group := theirs.get(without_grant(fact.target))):
            facts[fact] = now
            if now != wanted.get(fact):
                spared.add(group)
        elif fact not in wanted and (_is_account(fact.target) or _is_account(fact.name)):
            facts[fact] = now
    return facts, [
        f"{group} is led by people here, and stays as it is." for group in sorted(spared)
    ]


def _groups_of_people(wanted: Facts, present: Facts) -> dict[str, str]:
    """Guilds with a leader, and groups that the file lacks with a leader or an officer.

    Each is found by its own name, and by those of its titles.
    """
    graph = local.cache.graph()
    held = {fact.name for fact in present if fact.kind == "grant"}
    held |= {fact.name for fact in present if fact.kind == "inherit" and _is_account(fact.target)}
    by_title = graph.reach(held & graph.guilds.keys())[0]
    in_file = {fact.target for fact in wanted if fact.kind in ("group", "titles")}
    found: dict[str, str] = {}
    for right in (name for name in (*held, *by_title) if name.startswith(GRANT + GROUP)):
        guild = graph.guilds.get(name := right.removeprefix(GRANT))
        group = guild.name if guild else name
        if (guild and right in held) or group not in in_file:
            found |= dict.fromkeys(graph.with_titles(group), group)
    return found


def _rule(wanted: Any, now: Any, is_theirs: Callable[[str], bool]) -> Any:
    """People who hold it here keep it, also if the file lacks it."""
    kept = set(filter(is_theirs, now["holders"] if now else ()))
    if not wanted:
        return {**now, "holders": sorted(kept)} if kept else None
    return {**wanted, "holders": sorted(kept.union(wanted["holders"]))}
