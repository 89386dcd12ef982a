"""Before a game moves out: turning what people have through this app into Evennia's own tags."""

from permissions.audit.directory import current_graph
from permissions.audit.everyone.who_passes import holders
from permissions.audit.holdings import Holding, holdings
from permissions.changing.changes import apply
from permissions.changing.validation import owner_key
from permissions.checking.puppets import player_of
from permissions.config import valid_name
from permissions.core.facts import Action, Change, Fact
from permissions.core.grants import Grant
from permissions.core.names import COMMAND, is_identity, is_wildcard
from permissions.core.times import FOREVER
from permissions.running.actions import Actor, Outcome


def keep(typed: list[str]) -> Outcome:
    """Not by the usual plan for giving, which takes a guild's name for one of its titles."""
    names = list(dict.fromkeys(map(valid_name, typed)))
    plan = [
        Change(Fact("grant", key, name), Grant.until(FOREVER, name))
        for name in names
        for key in _keepers_of(name)
    ]
    entries = apply(plan, reason="kept for moving out", action=Action.GIVE)
    return Actor(None).record(entries, is_person=True)


def _keepers_of(name: str) -> list[str]:
    """Plain Evennia asks a character's account too, so one tag on that is enough."""
    if is_wildcard(name) or is_identity(name) or name.startswith(COMMAND):
        raise ValueError(f"{name} can't be kept: it means nothing to plain Evennia.")
    if name in current_graph().depends:
        raise ValueError(f"{name} can't be kept while it depends on another permission.")
    having = {
        who for who in holders(name) if any(_is_for_good(each, name) for each in holdings(who))
    }
    if not having:
        raise ValueError(f"Nobody has {name} for good and everywhere, so nothing was kept.")
    covered = {who for who in having if player_of(who) != who and player_of(who) in having}
    return sorted(map(owner_key, having - covered))


def _is_for_good(holding: Holding, name: str) -> bool:
    is_provided = holding.path[0] in current_graph().provided
    return holding.name == name and not (holding.expires or holding.zone or is_provided)
