"""Whether a change takes anything from anyone, as far as its entries alone tell."""

from collections.abc import Mapping

from permissions.changing.log import Entry
from permissions.core.facts import HANDOVER, LOCK
from permissions.core.grants import end_of
from permissions.core.graph import Graph
from permissions.core.guilds import Guild
from permissions.core.names import WARNED
from permissions.core.policies import merge_policies
from permissions.running.actions import Trial


def takes_something(trial: Trial) -> bool:
    entries = trial.outcome.entries
    given = {
        (each.target, each.name): end_of(each.after) for each in entries if each.kind == "grant"
    }
    return any(
        _is_a_loss(entry) and not _is_made_up_for(entry, trial.after, given) for entry in entries
    )


def _is_a_loss(entry: Entry) -> bool:
    before, after = entry.before, entry.after
    match entry.kind:
        case "grant":
            return end_of(after) < end_of(before)
        case "denial":
            return end_of(after) > end_of(before) and entry.name != WARNED
        case "inherit" | "group" | "role":
            return not after
        case "depend":
            return bool(after)
        case "titles":
            old, new = (Guild.of(entry.target, words).titles for words in (before, after))
            return list(old) != [title for title in new if title in old]
        case "policy":
            return bool(before) and not (after and merge_policies([before, after]) == after)
        case "rule":
            is_reworded = (
                after and before and {**before, "description": after["description"]} == after
            )
            return bool(before and before["enabled"] and not is_reworded)
    return entry.kind in (LOCK, HANDOVER)


def _is_made_up_for(lost: Entry, graph: Graph, given: Mapping[tuple[str, str], float]) -> bool:
    """By a title of the same guild that is as high, as in a promotion."""
    if lost.kind != "grant" or not (guild := graph.guilds.get(lost.name)):
        return False
    higher = guild.titles[guild.level(lost.name) :]
    return any(given.get((lost.target, title), 0) >= end_of(lost.before) for title in higher)
