"""Wording what someone has, and the log."""

from collections.abc import Iterable, Sequence
from itertools import islice
from typing import Any

from permissions.audit import holdings
from permissions.audit.directory import current_graph
from permissions.audit.members import Holder, display_names_of
from permissions.changing import log
from permissions.changing.wording import author_of, description_of, time_of
from permissions.checking.causes import time_left
from permissions.checking.known_zones import notes_on_empty_zones
from permissions.checking.labels import labelled
from permissions.checking.puppets import as_played
from permissions.config import canonical, chain, display, game_time
from permissions.core.facts import Fact
from permissions.core.names import IN_ZONE
from permissions.core.text import MOST_LINES, _, section
from permissions.core.times import FOREVER, show_duration
from permissions.running.actions import Outcome

MOST_ENTRIES = 200


def possessions(target: Any) -> list[str]:
    """What they may see of themselves."""
    return _possessions(target, holdings.possessions_of(target))


def everything_of(target: Any) -> list[str]:
    """What staff see."""
    held = holdings.possessions_of(target)
    lines = _possessions(target, held)
    for character, grants, denials in holdings.of_characters(target):
        wording = _("{name} is denied")
        denied = [wording.format(name=n) + time_left(denials[n]) for n in sorted(denials)]
        heading = _("On the character {who}:").format(who=character.key)
        lines += section(
            heading, _with_time(grants) + denied + _offers(holdings.offers_on(character))
        )
    lines += section(_("Policies, by way of:"), list(map(display, held.policies)))
    return lines + section(_("Rules:"), held.rules)


def _possessions(target: Any, held: holdings.Possessions) -> list[str]:
    grants, tags = holdings.own_names(target).grants, target.permissions.all()
    everywhere = {name: end for name, end in grants.items() if IN_ZONE not in name}
    timed = {name: end for name, end in everywhere.items() if end < FOREVER}
    accepted = sorted(everywhere.keys() - timed.keys() - set(map(canonical, tags)))
    own = ", ".join(name for name in (*tags, *accepted) if IN_ZONE not in name) or _("<None>")
    wording = _("Permissions on {who}: {names}")
    lines = [wording.format(who=target.key, names=own), held.rank[:1].upper() + held.rank[1:] + "."]
    if held.bypasses:
        lines.append(_("A SUPERUSER: passes every check until quelled."))
    lines += section(_("Timed:"), _with_time(timed))
    lines += section(_("In a zone:"), _with_time({n: grants[n] for n in grants if IN_ZONE in n}))
    from_accounts = holdings.own_names(held.account).grants if held.account else {}
    if held.account:
        heading = _("From account {name}:")
        if held.quelled:
            heading = _("From account {name} (quelled, so not counted):")
        lines += section(heading.format(name=held.account.username), _with_time(from_accounts))
    shown = islice(held.inherited.items(), MOST_LINES)
    paths = [f"{labelled(name)}: {chain(list(path))}" for name, path in shown]
    lines += section(_("Inherited:"), paths, len(held.inherited))
    in_vain = [f"{labelled(name)}: {why}" for name, why in held.in_vain.items()]
    lines += section(_("Held, but not counting just now") + ":", in_vain)
    lines += section(_("Denied:"), _with_time(held.denied))
    lines += section(_("Leads:"), list(map(labelled, held.leads)))
    lines += section(_("May give:"), [labelled(n) for n in held.givable if n not in held.leads])
    lines += notes_on_empty_zones([*grants, *held.inherited, *from_accounts])
    return lines + section(_("Offered:"), _offers(holdings.offers_to(as_played(target))))


def _with_time(names: Any) -> list[str]:
    return [labelled(name) + time_left(names[name]) for name in sorted(names)]


def _offers(offers: dict[Fact, Any]) -> list[str]:
    givers, now = display_names_of([offer.giver for offer in offers.values()]), game_time()
    return [
        _("{name}{span}, from {who}. The offer lapses in {time}.").format(
            name=labelled(fact.name),
            span=offer.span.in_words(now),
            who=giver,
            time=show_duration(offer.end - now.timestamp()),
        )
        for (fact, offer), giver in zip(offers.items(), givers, strict=True)
    ]


def people(
    heading: str, holders: list[Holder], about: str, others: Sequence[str] = ()
) -> list[str]:
    """`others` are the groups and ranks that have the name too."""
    shown = [*map(labelled, others), *(holder.in_words(about) for holder in holders[:MOST_LINES])]
    return section(heading, shown, len(others) + len(holders))


def log_about(wanted: list[str]) -> list[str]:
    """Owners' keys and names, each of which brings its titles."""
    about = [name for each in wanted for name in current_graph().with_titles(each)]
    return log_lines(log.entries_about(about, MOST_ENTRIES))


def log_lines(entries: Iterable[Any]) -> list[str]:
    lines = []
    for entry in entries:
        lines.append(f"{entry.pk:<5} {time_of(entry)}  {author_of(entry)}")
        lines.append(f"      {description_of(entry)}")
        if entry.reason:
            lines.append("      " + _("because {reason}").format(reason=entry.reason))
    return lines or [_("Nothing is logged.")]


def with_entries(outcome: Outcome) -> Outcome:
    """For an outcome whose reply leads up to a list of what was changed."""
    done = list(map(description_of, outcome.entries[:MOST_LINES]))
    outcome.say(*section("", done, len(outcome.entries))[1:])
    return outcome
