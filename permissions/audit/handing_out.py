"""Who can hand out what a group is given: whoever may add people to it, themselves included."""

from typing import Any

from permissions.audit.directory import current_graph
from permissions.audit.members import givers_of
from permissions.audit.questions import may_examine
from permissions.checking.puppets import own_keys
from permissions.config import display
from permissions.core.text import _, some_of
from permissions.storage import keys

_MOST_SHOWN = 5


def who_hands_out(holder: str, asker: Any) -> list[str]:
    """A note for whoever has just given `holder` something. Nothing if they alone lead it."""
    graph, own = current_graph(), own_keys(asker)
    ways_in = dict.fromkeys((holder, *graph.leading_to(holder)[:_MOST_SHOWN]))
    givers = list(map(givers_of, ways_in))
    people = {p.key: p.display_name for each in givers for p in each.people if p.key not in own}
    others = list(
        dict.fromkeys(name for each in givers for name in (*each.holders, *each.officers))
    )

    def shown(key: str) -> str:
        is_seen = asker is None or may_examine(keys.owner_of(key), asker)
        return people[key] if is_seen else _("someone")

    first = [*map(shown, list(people)[:_MOST_SHOWN]), *map(display, others[:_MOST_SHOWN])]
    wording = _("Note: these can now hand that out, by giving {group}: {who}.")
    listed = some_of(first, len(people) + len(others))
    return [wording.format(group=display(holder), who=listed)] if first else []
