"""Before a game moves out: turning what people have through this app into Evennia's own tags."""

from contextlib import nullcontext
from typing import Any

from permissions.audit.directory import current_graph
from permissions.audit.everyone.who_passes import holders
from permissions.audit.holdings import Holding, holdings
from permissions.audit.members import all_groups, display_names_of
from permissions.changing.batches import rehearsal
from permissions.changing.changes import apply
from permissions.changing.validation import owner_key
from permissions.checking.puppets import own_keys, player_of
from permissions.checking.spoken import is_rank
from permissions.config import valid_name
from permissions.core.facts import Action, Change, Fact
from permissions.core.grants import Grant
from permissions.core.names import (
    COMMAND,
    GROUP,
    covering,
    is_identity,
    is_wildcard,
    wildcards_over,
)
from permissions.core.text import with_likely
from permissions.core.times import FOREVER
from permissions.running.actions import Actor, Outcome
from permissions.storage import fact_tables


def keep(typed: list[str], *, on_accounts: bool = False, dry_run: bool = False) -> Outcome:
    """Not by the usual plan for giving, which takes a guild's name for one of its titles."""
    plan, notes = list[Change](), list[str]()
    for name in dict.fromkeys(map(valid_name, typed)):
        having = _having_for_good(name)
        denied = _denied(name) - set(map(owner_key, having))
        keepers = {_keeper(who, having, denied, on_accounts) for who in having} - {None}
        grant = Grant.until(FOREVER, name)
        plan += [Change(Fact("grant", key, name), grant) for key in sorted(map(owner_key, keepers))]
        if left_out := ", ".join(sorted(display_names_of(denied))):
            notes.append(f"Denied {name} or what brings it, and so left out: {left_out}")
    with rehearsal() if dry_run else nullcontext():
        entries = apply(plan, reason="kept for moving out", action=Action.GIVE)
        outcome = Actor(None).record(entries, is_person=True)
    outcome.warn(*notes)
    return outcome


def _having_for_good(name: str) -> set[Any]:
    if is_wildcard(name) or is_identity(name) or name.startswith(COMMAND):
        raise ValueError(f"{name} can't be kept: it means nothing to plain Evennia.")
    if name in current_graph().depends:
        raise ValueError(f"{name} can't be kept while it depends on another permission.")
    having = {who for who in holders(name) if any(_lasts(each, name) for each in holdings(who))}
    if not having:
        text = f"Nobody has {name} for good and everywhere, so nothing was kept."
        raise ValueError(with_likely(text, GROUP + name if GROUP + name in all_groups() else None))
    return having


def _lasts(holding: Holding, name: str) -> bool:
    """A rank that comes with a higher one needs no keeping, and would outlive a demotion."""
    source = holding.path[0]
    if not covering(name, {holding.name}) or holding.expires or holding.zone:
        return False
    is_implied = is_rank(name) and is_rank(source) and source != name
    return not (is_implied or source in current_graph().provided)


def _denied(name: str) -> set[str]:
    """The keys of those who are denied it, or something that brings it."""
    graph, covers = current_graph(), [name, *wildcards_over(name)]
    ways = {*covers, *(way for each in covers for way in graph.leading_to(each))}
    return {
        owner
        for _kind, owner, denied in fact_tables.every("denial")
        if any(graph.denial_of(way, {denied}) for way in ways)
    }


def _keeper(who: Any, having: set[Any], denied: set[str], on_accounts: bool) -> Any:
    """Who gets the tag. An account's counts for all its characters, and so for a denied one too."""
    account = player_of(who)
    if account and not denied.isdisjoint(own_keys(account)):
        return None if who == account else who
    return account if account and (on_accounts or account in having) else who
