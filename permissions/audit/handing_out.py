"""Who can hand out what a group is given: whoever may add people to it, themselves included."""

from typing import Any

from permissions.audit.directory import current_graph
from permissions.audit.members import Givers, givers_of
from permissions.audit.questions import may_examine
from permissions.checking.givers import giver
from permissions.checking.puppets import own_keys
from permissions.checking.spoken import holders_called, spoken
from permissions.core.text import _, some_of
from permissions.storage import keys

_MOST_SHOWN = 5


def who_hands_out(holder: str, asker: Any) -> list[str]:
    """A note for whoever has just given `holder` something. Nothing if they alone lead it."""
    graph, own = current_graph(), own_keys(asker)
    ways_in = dict.fromkeys((holder, *graph.leading_to(holder)[:_MOST_SHOWN]))
    givers = list(map(givers_of, ways_in))
    people = {p.key: p.display_name for each in givers for p in each.people if p.key not in own}
    ranks_and_groups = (name for each in givers for name in each.holders)
    officers = (t for way, each in zip(ways_in, givers, strict=True) for t in _over(way, each))
    others = list(dict.fromkeys((*ranks_and_groups, *officers)))
    sees_leaders = asker is None or giver(asker).leads(holder)

    def shown(key: str) -> str:
        is_seen = sees_leaders or may_examine(keys.owner_of(key), asker)
        return people[key] if is_seen else _("someone")

    first = [*map(shown, list(people)[:_MOST_SHOWN]), *map(holders_called, others[:_MOST_SHOWN])]
    wording = _("Note: whoever can give {group} can now hand that out: {who}.")
    listed = some_of(first, len(people) + len(others))
    return [wording.format(group=spoken(holder), who=listed)] if first else []


def _over(name: str, givers: Givers) -> list[str]:
    """The officers who may give that title. Any of them may invite to the lowest."""
    if not (guild := current_graph().guilds.get(name)):
        return []
    return [
        t for t in givers.officers if guild.level(t) > guild.level(name) or not guild.level(name)
    ]
