"""Wording what someone has, and the log."""

import time
from collections.abc import Callable, Iterable, Sequence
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
from permissions.core.text import MOST_LINES, _, as_sentence, section
from permissions.core.times import FOREVER, show_duration
from permissions.running.news import how_to_accept

Namer = Callable[[str], str]  # how a reader is shown a permission
MOST_ENTRIES = 200


def own_possessions(target: Any, say: Namer) -> list[str]:
    """What they may see of themselves."""
    held = holdings.possessions_of(target, why_not)
    with language.looked_up_once():
        details = _details(target, held, say, held.rank if say is labelled else "")
    return [*summary_of(target, held, is_own=True), "", *details]


def everything_of(target: Any, *, says_why: bool = True) -> list[str]:
    """What staff see. `says_why` adds the reason for each sanction."""
    held = holdings.possessions_of(target)
    with language.looked_up_once():
        details = _details(target, held, labelled, held.rank)
    lines = [*summary_of(target, held, is_own=False, says_why=says_why), "", *details]
    for character, grants, denials in holdings.of_characters(target):
        wording = _("{name} is denied")
        denied = [wording.format(name=n) + time_left(denials[n]) for n in sorted(denials)]
        heading = _("On the character {who}:").format(who=character.key)
        offered = _offers(holdings.offers_on(character))
        coming = _coming([owner_key(character)], labelled)
        lines += section(heading, _with_time(grants, labelled) + coming + denied + offered)
    lines += section(_("Policies, by way of:"), list(map(display, held.policies)))
    return lines + section(_("Rules:"), held.rules)


def _details(target: Any, held: holdings.Possessions, say: Namer, rank: str) -> list[str]:
    grants, tags = holdings.own_names(target).grants, target.permissions.all()
    briefly = display if say is labelled else say
    everywhere = {name: end for name, end in grants.items() if IN_ZONE not in name}
    timed = {name: end for name, end in everywhere.items() if end < FOREVER}
    accepted = sorted(everywhere.keys() - timed.keys() - set(map(canonical, tags)))
    lasting = (name for name in (*tags, *accepted) if IN_ZONE not in name)
    own = ", ".join(briefly(name) if ":" in name else name for name in lasting) or _("<None>")
    lines = [_("Permissions on {who}: {names}").format(who=target.key, names=own)]
    lines += [as_sentence(rank)] if rank else []
    lines += section(_("For a time:"), _with_time(timed, say))
    zoned = {name: end for name, end in grants.items() if IN_ZONE in name}
    lines += section(_("In a zone:"), _with_time(zoned, say))
    from_accounts = holdings.own_names(held.account).grants if held.account else {}
    if held.account:
        heading = _("From account {name}:")
        if held.quelled:
            heading = _("From account {name} (quelled, so not counted):")
        lines += section(heading.format(name=held.account.username), _with_time(from_accounts, say))
    lines += section(_("Coming:"), _coming(keys_in_play(as_played(target)), say))
    lines += _brought(held, say)
    in_vain = [f"{say(name)}: {why}" for name, why in held.in_vain.items()]
    lines += section(_("Held, but not counting just now") + ":", in_vain)
    denied = {name: end for name, end in held.denied.items() if not is_reserved(name)}
    lines += section(_("Denied:"), _with_time(denied, say))
    lines += section(_("Leads:"), list(map(group_listed, held.leads)))
    lines += section(_("May give:"), _givable(held, say))
    lines += notes_on_empty_zones([*grants, *held.inherited, *from_accounts])
    offers = holdings.offers_to(as_played(target))
    lines += section(_("Offered:"), _offers(offers))
    return lines + requests_made(holdings.requests_of(keys_in_play(as_played(target))))


def requests_made(requests: dict[Fact, Any]) -> list[str]:
    wording, now = _("{name}, for {who}. The request lapses in {time}."), time.time()
    askers = display_names_of([fact.target for fact in requests])
    lines = [
        wording.format(name=asked_for(fact.name, each), who=who, time=show_duration(each.end - now))
        for (fact, each), who in zip(requests.items(), askers, strict=True)
    ]
    return section(_("Asked for, and not yet answered:"), lines)


def _brought(held: holdings.Possessions, say: Namer) -> list[str]:
    """A player is told only where each starts, and not that a title brings those below it."""
    guilds, is_staff = current_graph().guilds, say is labelled
    brought = [
        (name, list(path[:-1]))
        for name, path in held.inherited.items()
        if is_staff or name not in guilds or guilds[name] != guilds.get(path[0])
    ]
    wording = _("{name}, by way of {path}")
    lines = [
        wording.format(name=say(name), path=chain(way) if is_staff else say(way[0]))
        for name, way in brought[:MOST_LINES]
    ]
    return section(_("These bring:"), lines, len(brought))


def _givable(held: holdings.Possessions, say: Namer) -> list[str]:
    """As they are typed. A player mutes and runs a guild without typing any."""
    names = [name for name in held.givable if name not in held.leads]
    return [labelled(n) for n in names if say is labelled or not (n == SPEAK or is_group(n))]


def _with_time(names: Any, say: Namer) -> list[str]:
    return [say(name) + time_left(names[name]) for name in sorted(names)]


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
