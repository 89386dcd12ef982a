"""Wording what someone has, and the log."""

import itertools
import time
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from datetime import datetime
from typing import Any

from permissions.audit import holdings
from permissions.audit.directory import current_graph
from permissions.audit.members import Holder, display_names_of
from permissions.audit.requests import asked_for
from permissions.audit.summary import summary_of
from permissions.changing import log
from permissions.changing.validation import owner_key
from permissions.changing.wording import main_entries, span_of_grant, time_of
from permissions.checking import language
from permissions.checking.causes import time_left, why_not
from permissions.checking.known_zones import notes_on_empty_zones
from permissions.checking.labels import labelled
from permissions.checking.puppets import as_played, keys_in_play
from permissions.checking.slices import Work, gathered
from permissions.checking.spoken import (
    group_listed,
    holders_called,
    is_group,
    person_called,
    spoken,
)
from permissions.config import canonical, chain, display, game_time
from permissions.core.facts import Fact
from permissions.core.names import IN_ZONE, SPEAK, is_reserved
from permissions.core.text import MOST_LINES, _, as_sentence, lazy_section, section
from permissions.core.times import FOREVER, show_duration
from permissions.running.news import how_to_accept

Namer = Callable[[str], str]  # how a reader is shown a permission
MOST_ENTRIES = 200


def own_possessions(target: Any, say: Namer) -> Work[list[str]]:
    """What they may see of themselves."""
    held = yield from holdings.reading_possessions(target, why_not)
    details = yield from gathered(_details(target, held, say, held.rank if say is labelled else ""))
    return [*summary_of(target, held, is_own=True), "", *details]


def everything_of(target: Any, *, says_why: bool = True) -> Work[list[str]]:
    """What staff see. `says_why` adds the reason for each sanction."""
    held = yield from holdings.reading_possessions(target)
    details = yield from gathered(_details(target, held, labelled, held.rank))
    lines = [*summary_of(target, held, is_own=False, says_why=says_why), "", *details]
    for character, grants, denials in holdings.of_characters(target):
        wording = _("{name} is denied")
        denied = [wording.format(name=n) + time_left(denials[n]) for n in sorted(denials)]
        heading = _("On the character {who}:").format(who=character.key)
        offered = _offers(holdings.offers_on(character))
        coming = _coming([owner_key(character)], labelled)
        theirs = itertools.chain(_with_time(grants, labelled), coming, denied, offered)
        count = len(grants) + len(coming) + len(denied) + len(offered)
        lines += yield from gathered(lazy_section(heading, theirs, count))
    lines += section(_("Policies, by way of:"), list(map(display, held.policies)))
    return lines + section(_("Rules:"), held.rules)


def _details(target: Any, held: holdings.Possessions, say: Namer, rank: str) -> Iterator[str]:
    grants, tags = holdings.own_names(target).grants, target.permissions.all()
    briefly = display if say is labelled else say
    everywhere = {name: end for name, end in grants.items() if IN_ZONE not in name}
    timed = {name: end for name, end in everywhere.items() if end < FOREVER}
    accepted = sorted(everywhere.keys() - timed.keys() - set(map(canonical, tags)))
    lasting = (name for name in (*tags, *accepted) if IN_ZONE not in name)
    own = ", ".join(briefly(name) if ":" in name else name for name in lasting) or _("<None>")
    yield _("Permissions on {who}: {names}").format(who=target.key, names=own)
    if rank:
        yield as_sentence(rank)
    yield from _timed_section(_("For a time:"), timed, say)
    zoned = {name: end for name, end in grants.items() if IN_ZONE in name}
    yield from _timed_section(_("In a zone:"), zoned, say)
    from_accounts = holdings.own_names(held.account).grants if held.account else {}
    if held.account:
        heading = _("From account {name}:")
        if held.quelled:
            heading = _("From account {name} (quelled, so not counted):")
        yield from _timed_section(heading.format(name=held.account.username), from_accounts, say)
    yield from section(_("Coming:"), _coming(keys_in_play(as_played(target)), say))
    yield from _brought(held, say)
    in_vain = [f"{say(name)}: {why}" for name, why in held.in_vain.items()]
    yield from section(_("Held, but not counting just now") + ":", in_vain)
    denied = {name: end for name, end in held.denied.items() if not is_reserved(name)}
    yield from _timed_section(_("Denied:"), denied, say)
    yield from lazy_section(_("Leads:"), map(group_listed, held.leads), len(held.leads))
    givable = _givable(held, say)
    yield from lazy_section(_("May give:"), map(labelled, givable), len(givable))
    yield from notes_on_empty_zones([*grants, *held.inherited, *from_accounts])
    offers = holdings.offers_to(as_played(target))
    yield from section(_("Offered:"), _offers(offers))
    yield from requests_made(holdings.requests_of(keys_in_play(as_played(target))))


def requests_made(requests: dict[Fact, Any]) -> list[str]:
    wording, now = _("{name}, for {who}. The request lapses in {time}."), time.time()
    askers = display_names_of([fact.target for fact in requests])
    lines = [
        wording.format(name=asked_for(fact.name, each), who=who, time=show_duration(each.end - now))
        for (fact, each), who in zip(requests.items(), askers, strict=True)
    ]
    return section(_("Asked for, and not yet answered:"), lines)


def _brought(held: holdings.Possessions, say: Namer) -> Iterator[str]:
    """A player is told only where each starts, and not that a title brings those below it."""
    guilds, is_staff = current_graph().guilds, say is labelled
    brought = [
        (name, list(path[:-1]))
        for name, path in held.inherited.items()
        if is_staff or name not in guilds or guilds[name] != guilds.get(path[0])
    ]
    wording = _("{name}, by way of {path}")
    lines = (
        wording.format(name=say(name), path=chain(way) if is_staff else say(way[0]))
        for name, way in brought
    )
    return lazy_section(_("These bring:"), lines, len(brought))


def _givable(held: holdings.Possessions, say: Namer) -> list[str]:
    """As they are typed. A player mutes and runs a guild without typing any."""
    led = set(held.leads)
    names = [name for name in held.givable if name not in led]
    return [n for n in names if say is labelled or not (n == SPEAK or is_group(n))]


def _with_time(ends: Mapping[str, float], say: Namer) -> Iterator[str]:
    return (say(name) + time_left(ends[name]) for name in sorted(ends))


def _timed_section(heading: str, ends: Mapping[str, float], say: Namer) -> Iterator[str]:
    return lazy_section(heading, _with_time(ends, say), len(ends))


def _coming(owner_keys: list[str], say: Namer) -> list[str]:
    coming = sorted(holdings.coming_to(owner_keys).items())
    return [say(fact.name) + span_of_grant(grant, time.time()) for fact, grant in coming]


def _offers(offers: dict[Fact, Any]) -> list[str]:
    givers, now = display_names_of([offer.giver for offer in offers.values()]), game_time()
    return [
        _("{name}{span}, from {who}. The offer lapses in {time}. {answer}").format(
            name=spoken(fact.name),
            answer=how_to_accept(fact.name),
            span=offer.span.in_words(now),
            who=person_called(giver),
            time=show_duration(offer.end - now.timestamp()),
        )
        for (fact, offer), giver in zip(offers.items(), givers, strict=True)
    ]


def people(
    heading: str, holders: list[Holder], about: str, others: Sequence[str] = ()
) -> list[str]:
    """`others` are the groups and ranks that have the name too."""
    shown = [
        *map(holders_called, others),
        *(holder.in_words(about) for holder in holders[:MOST_LINES]),
    ]
    return section(heading, shown, len(others) + len(holders))


def log_about(wanted: list[str], since: datetime | None = None, by: str | None = None) -> list[str]:
    """Owners' keys and names, each of which brings its titles."""
    about = [name for each in wanted for name in current_graph().with_titles(each)]
    entries = log.entries_about(about, MOST_ENTRIES, since=since, by=by)
    is_cut = since and len(entries) == MOST_ENTRIES
    wording = _("These are only the latest {count}. For others, name a person or a permission.")
    return [*log_lines(entries), *([wording.format(count=MOST_ENTRIES)] if is_cut else [])]


def log_lines(entries: Iterable[Any]) -> list[str]:
    with language.looked_up_once():
        lines = [f"{each.pk:<5} {time_of(each)}  {each.sentence}" for each in main_entries(entries)]
    return lines or [_("Nothing is logged.")]
