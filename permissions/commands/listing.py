"""Wording what someone has, and the log."""

from collections.abc import Iterable, Sequence
from typing import Any

from permissions.changing import log
from permissions.changing.offers import offers_on, offers_to
from permissions.changing.wording import author_of, deed_of, time_of
from permissions.checking.causes import time_left
from permissions.checking.puppets import as_played
from permissions.commands.base import labelled
from permissions.config import chain, display, game_time
from permissions.core import durations
from permissions.core.facts import Fact
from permissions.core.graph import path_to
from permissions.core.spans import span_of
from permissions.core.text import _
from permissions.explaining.holdings import Possessions, of_characters, possessions_of
from permissions.explaining.members import Holder, titles_at, with_titles
from permissions.explaining.uses import Uses

MOST_LINES = 500
MOST_ENTRIES = 200


def section(title: str, lines: list[str], count: int = 0) -> list[str]:
    """`count` is how many there are, if `lines` has only the first."""
    shown = lines[:MOST_LINES]
    if left_out := max(count, len(lines)) - len(shown):
        shown.append(_("... and {count} more").format(count=left_out))
    return [title, *(f"  {line}" for line in shown)] if lines else []


def some_of(first: list[str], count: int) -> str:
    """`a, b and 3 more`."""
    if count <= len(first):
        return ", ".join(first)
    return _("{names} and {count} more").format(names=", ".join(first), count=count - len(first))


def possessions(target: Any) -> list[str]:
    """What they may see of themselves."""
    return _possessions(target, possessions_of(target))


def everything_of(target: Any) -> list[str]:
    """What staff see."""
    held = possessions_of(target)
    lines = _possessions(target, held)
    for character, grants, denials in of_characters(target):
        denied = [
            _("{name} is denied").format(name=n) + time_left(denials[n]) for n in sorted(denials)
        ]
        title = _("On the character {who}:").format(who=character.key)
        lines += section(title, _with_time(grants) + denied + _offers(offers_on(character)))
    lines += section(_("Policies, by way of:"), list(map(display, held.policies)))
    return lines + section(_("Rules:"), held.rules)


def _possessions(target: Any, held: Possessions) -> list[str]:
    own = ", ".join(held.permanent) or _("<None>")
    lines = [
        _("Permissions on {who}: {names}").format(who=target.key, names=own),
        held.rank[:1].upper() + held.rank[1:] + ".",
    ]
    if held.bypasses:
        lines.append(_("A SUPERUSER: passes every check until quelled."))
    lines += section(_("Timed:"), _with_time(held.timed))
    lines += section(_("In a zone:"), _with_time(held.in_zones))
    if held.account:
        title = (
            _("From account {name} (quelled, so not counted):")
            if held.quelled
            else _("From account {name}:")
        )
        lines += section(title.format(name=held.account.username), _with_time(held.from_account))
    shown, only_counted = held.inherited[:MOST_LINES], held.inherited[MOST_LINES:]
    paths = [f"{labelled(name)}: {chain(path_to(name, held.reach))}" for name in shown]
    lines += section(_("Inherited:"), paths + only_counted)
    lines += section(_("Denied:"), _with_time(held.denied))
    lines += section(_("Leads:"), list(map(labelled, held.leads)))
    lines += section(_("May give:"), [labelled(n) for n in held.givable if n not in held.leads])
    return lines + section(_("Offered:"), _offers(offers_to(as_played(target))))


def _with_time(names: Any) -> list[str]:
    return [labelled(name) + time_left(names[name]) for name in sorted(names)]


def _offers(offers: dict[Fact, Any]) -> list[str]:
    givers, now = titles_at([offer["giver"] for offer in offers.values()]), game_time()
    return [
        _("{name}{span}, from {who}. The offer lapses in {time}.").format(
            name=labelled(fact.name),
            span=span_of(offer).in_words(now),
            who=giver,
            time=durations.show(offer["expires"] - now.timestamp()),
        )
        for (fact, offer), giver in zip(offers.items(), givers, strict=True)
    ]


def people(title: str, holders: list[Holder], about: str, others: Sequence[str] = ()) -> list[str]:
    """`others` are the groups and ranks that have the name too."""
    shown = [*map(labelled, others), *(holder.in_words(about) for holder in holders[:MOST_LINES])]
    return section(title, shown, len(others) + len(holders))


def uses(found: Uses) -> list[str]:
    locks = [f"{use.place}  {use.lock}" for use in found.locks]
    if found.hidden_locks:
        locks.append(_("{count} on what you may not examine").format(count=found.hidden_locks))
    if found.has_more_locks:
        locks.append(_("... and more"))
    heirs = [f"{labelled(holder)} > {display(name)}" for holder, name in found.heirs]
    return [
        *section(_("Locks:"), locks),
        *section(_("Commands:"), [f"{use.place}  {use.lock}" for use in found.commands]),
        *section(_("Inherited by:"), heirs),
        *section(_("Needed by:"), list(map(display, found.dependents))),
        *([_("It has a policy.")] if found.has_policy else []),
        *section(_("Rules:"), found.rules),
    ]


def log_about(wanted: list[str]) -> list[str]:
    """Owners' keys and names, each of which brings its titles."""
    about = [name for each in wanted for name in with_titles(each)]
    return log_lines(log.entries_about(about, MOST_ENTRIES))


def log_lines(entries: Iterable[Any]) -> list[str]:
    lines = []
    for entry in entries:
        lines.append(f"{entry.pk:<5} {time_of(entry)}  {author_of(entry)}")
        lines.append(f"      {deed_of(entry)}")
        if entry.reason:
            lines.append("      " + _("because {reason}").format(reason=entry.reason))
    return lines or [_("Nothing is logged.")]
