"""The roles, what each may do, and who has them."""

import time
from typing import Any

from permissions.audit.directory import current_graph
from permissions.audit.holdings import coming_to, own_names
from permissions.audit.members import coming_holders, givers_of, members_of
from permissions.changing.validation import owner_key
from permissions.changing.wording import span_of_grant
from permissions.checking.causes import time_left
from permissions.checking.givers import giver
from permissions.checking.powers import POWERS
from permissions.checking.puppets import display_name, player_of, selves
from permissions.checking.spoken import (
    holders_called,
    is_rank,
    is_role,
    mentioned,
    person_called,
)
from permissions.config import display
from permissions.core.names import GRANT, GROUP, in_zone, split_zone
from permissions.core.text import MOST_LINES, _, section


def is_concerned(who: Any) -> bool:
    """Whether they have a role, or may give one or a rank."""
    acting = giver(who)
    held = acting.subject.held
    givable = [name.removeprefix(GRANT) for name in held if name.startswith(GRANT)]
    return any(map(is_role, (*held, *givable))) or any(map(is_rank, givable)) or acting.uses_perm


def word_for(role: str) -> str:
    return display(role).removeprefix(GROUP)


def abilities_of(role: str) -> list[tuple[str, str]]:
    """Each as it is typed, and what follows "may". Its powers come first, in the table's order."""
    order = {name: place for place, name in enumerate(POWERS)}
    carried = current_graph().given_to(role)
    carried.sort(key=lambda name: order.get(split_zone(name)[0], len(order)))
    return list(map(_ability, carried))


def _ability(name: str) -> tuple[str, str]:
    bare, zone = split_zone(name)
    if power := POWERS.get(bare):
        return display(in_zone(power.word, zone)), display(in_zone(power.purpose(), zone))
    if name.startswith(GRANT):
        given = name.removeprefix(GRANT)
        typed = word_for(given) if is_role(given) else display(given)
        return f"give {typed}", _("hand out {name}").format(name=mentioned(given))
    return display(name), _("use {name}").format(name=mentioned(name))


def in_a_line(role: str) -> str:
    """`guide: may look up what players have and why`."""
    purposes = ", ".join(purpose for _typed, purpose in abilities_of(role))
    if not purposes and is_rank(role):
        return _("{role} is a rank, and has no power of a role.").format(role=word_for(role))
    wording = _("{role}: may {purposes}") if purposes else _("{role}: may do nothing yet")
    return wording.format(role=word_for(role), purposes=purposes)


def every_role() -> list[str]:
    roles = sorted(current_graph().roles)
    none_yet = _("There are no roles yet. A Developer makes the usual three with: role/setup")
    return section(_("Roles:"), list(map(in_a_line, roles))) or [none_yet]


def overview(reader: Any) -> list[str]:
    """Their own come last, if they have any."""
    own = _held_by(player_of(reader)) if player_of(reader) else []
    return [*every_role(), *section(_("Yours, and for the commands see help role:"), own)]


def one_role(role: str) -> list[str]:
    abilities, givers = abilities_of(role), givers_of(role)
    width = max((len(typed) for typed, _purpose in abilities), default=0)
    may = [f"{typed:<{width}}  {purpose}" for typed, purpose in abilities]
    having, now = members_of(role), time.time()
    people = [holder.in_words(role) for holder in having[:MOST_LINES]]
    coming = [f"{who}{span_of_grant(grant, now)}" for who, grant in coming_holders(role)]
    appointers = [*map(holders_called, givers.holders), *(p.in_words() for p in givers.people)]
    return [
        *(section(_("{role} may:").format(role=word_for(role)), may) or [in_a_line(role)]),
        *(section(_("Held by:"), people, len(having)) or [_("Nobody has it just now.")]),
        *section(_("Coming:"), coming),
        *section(_("Appointed by:"), appointers),
    ]


def roles_of(person: Any) -> list[str]:
    who = person_called(display_name(account := player_of(person)))
    heading = _("Roles of {who}:").format(who=who)
    return section(heading, _held_by(account)) or [_("{who} has no role.").format(who=who)]


def _held_by(account: Any) -> list[str]:
    """And by each character. A rank is listed only if it is in a zone, or for a time."""
    lines = []
    for part in selves(account):
        wording = "{role}{time}" if part is account else _("{role}{time}, only as {who}")
        times = {name: time_left(end) for name, end in own_names(part).grants.items()}
        for fact, grant in coming_to([owner_key(part)]).items():
            times[fact.name] = span_of_grant(grant, time.time())
        lines += [
            wording.format(role=word_for(name), time=times[name], who=part.key)
            for name in sorted(times)
            if is_role(name) or (is_rank(name) and (split_zone(name)[1] or times[name]))
        ]
    return lines
