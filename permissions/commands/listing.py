"""Wording what someone has, and the log."""

from collections.abc import Iterable, Sequence
from itertools import islice
from typing import Any

from permissions.changing import log
from permissions.changing.wording import author_of, deed_of, time_of
from permissions.checking.causes import time_left
from permissions.checking.labels import labelled
from permissions.checking.puppets import as_played
from permissions.config import chain, display, game_time
from permissions.core import durations
from permissions.core.facts import Fact
from permissions.core.text import MOST_LINES, _, section
from permissions.explaining.holdings import (
    Possessions,
    of_characters,
    offers_on,
    offers_to,
    possessions_of,
)
from permissions.explaining.members import Holder, titles_at, with_titles
from permissions.running.actions import Outcome

MOST_ENTRIES = 200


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
    shown = islice(held.inherited.items(), MOST_LINES)
    paths = [f"{labelled(name)}: {chain(list(path))}" for name, path in shown]
    lines += section(_("Inherited:"), paths, len(held.inherited))
    in_vain = [f"{labelled(name)}: {why}" for name, why in held.in_vain.items()]
    lines += section(_("Held, but not counting just now") + ":", in_vain)
    lines += section(_("Denied:"), _with_time(held.denied))
    lines += section(_("Leads:"), list(map(labelled, held.leads)))
    lines += section(_("May give:"), [labelled(n) for n in held.givable if n not in held.leads])
    return lines + section(_("Offered:"), _offers(offers_to(as_played(target))))


def _with_time(names: Any) -> list[str]:
    return [labelled(name) + time_left(names[name]) for name in sorted(names)]


def _offers(offers: dict[Fact, Any]) -> list[str]:
    givers, now = titles_at([offer.giver for offer in offers.values()]), game_time()
    return [
        _("{name}{span}, from {who}. The offer lapses in {time}.").format(
            name=labelled(fact.name),
            span=offer.span.in_words(now),
            who=giver,
            time=durations.show(offer.end - now.timestamp()),
        )
        for (fact, offer), giver in zip(offers.items(), givers, strict=True)
    ]


def people(title: str, holders: list[Holder], about: str, others: Sequence[str] = ()) -> list[str]:
    """`others` are the groups and ranks that have the name too."""
    shown = [*map(labelled, others), *(holder.in_words(about) for holder in holders[:MOST_LINES])]
    return section(title, shown, len(others) + len(holders))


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


def with_entries(outcome: Outcome) -> Outcome:
    """For an outcome whose reply leads up to a list of what was changed."""
    done = list(map(deed_of, outcome.entries[:MOST_LINES]))
    outcome.say(*section("", done, len(outcome.entries))[1:])
    return outcome
