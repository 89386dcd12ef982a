"""Whether a change takes anything from anyone, as far as its entries alone tell."""

from permissions.changing.log import Entry
from permissions.core.facts import HANDOVER, LOCK
from permissions.core.grants import end_of
from permissions.core.guilds import Guild
from permissions.core.names import WARNED
from permissions.core.policies import merge_policies
from permissions.running.actions import Trial


def takes_something(trial: Trial) -> bool:
    return any(_is_a_loss(entry, trial) for entry in trial.outcome.entries)


def _is_a_loss(entry: Entry, trial: Trial) -> bool:
    before, after = entry.before, entry.after
    match entry.kind:
        case "grant":
            return end_of(after) < end_of(before) and not _is_made_up_for(entry, trial)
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


def _is_made_up_for(lost: Entry, trial: Trial) -> bool:
    """By a title of the same guild that is as high, as in a promotion."""
    if not (guild := trial.after.guilds.get(lost.name)):
        return False
    higher = guild.titles[guild.level(lost.name) :]
    return any(
        (each.kind, each.target) == ("grant", lost.target)
        and each.name in higher
        and end_of(each.after) >= end_of(lost.before)
        for each in trial.outcome.entries
    )
