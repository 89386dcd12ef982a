"""What is open to requests, and which requests wait for someone."""

import time
from collections.abc import Iterable
from datetime import datetime
from typing import Any, NamedTuple

from permissions.checking.givers import giver, keys_behind
from permissions.checking.spoken import is_called, is_group, is_role, mentioned, spoken
from permissions.checking.subjects import subject_of
from permissions.config import canonical, display, game_time
from permissions.core.facts import Fact, account_key
from permissions.core.grants import Offer
from permissions.core.names import COMMAND, GRANT, GROUP, SPEAK, covering, in_zone, split_zone
from permissions.core.text import _
from permissions.core.times import show_moment
from permissions.storage import fact_tables, holders, keys, models
from permissions.storage.cache import local

LAPSES_AFTER = 14 * 86_400


def open_names() -> list[str]:
    return sorted(fact.target for fact in fact_tables.every("open"))


def open_groups() -> list[str]:
    return [name for name in open_names() if is_group(name) and not is_role(name)]


def meant_among(typed: str, zone: str | None, known: Iterable[str]) -> str | None:
    """A group needs no `group:`, and may go by its label. A command needs no `command:`."""
    known = list(known)
    for prefix in ("", GROUP, COMMAND):
        if (name := in_zone(canonical(prefix + typed), zone)) in known:
            return name
    there = (name for name in known if is_group(name) and split_zone(name)[1] == zone)
    return next((name for name in there if is_called(split_zone(name)[0], typed)), None)


def as_typed(name: str) -> str:
    return display(name).removeprefix(GROUP)


def how_to_ask(name: str) -> str:
    is_guild = name in local.cache.graph().guilds
    return f"{'permgroup/apply' if is_guild else 'permit/ask'} {as_typed(name)}"


def open_in_lines(names: Iterable[str]) -> list[str]:
    wording = _("{name}. To ask, type: {command}")
    return [wording.format(name=spoken(name), command=how_to_ask(name)) for name in names]


def asked_for(name: str, request: Offer) -> str:
    """`the command teleport for 2h`."""
    now, until = game_time(), request.span.until
    if until and until <= now.timestamp():
        moment = show_moment(datetime.fromtimestamp(until, now.tzinfo))
        return mentioned(name) + _(" until {moment}, which has passed").format(moment=moment)
    return mentioned(name) + request.span.in_words(now)


def might_decide(who: Any) -> bool:
    """It spares most players all the rest."""
    subject = subject_of(who)
    if subject.bypass or subject.rank >= subject.graph.ranks.builder:
        return True
    uses_perm = "perm" in subject.held or covering("command:perm", subject.held)
    return bool(uses_perm or any(name.startswith(GRANT) for name in subject.held))


def decided_by(who: Any, names: Iterable[str]) -> list[str]:
    """Those of them whose requests they may answer."""
    acting, now = giver(who), time.time()
    return [name for name in names if not acting.refusal_to_decide(name, now)]


class Request(NamedTuple):
    fact: Fact
    value: Offer  # without its note, while the asker is muted
    asker: str  # as staff type them

    @property
    def age(self) -> float:
        return time.time() - (self.value.end - LAPSES_AFTER)


def waiting_for(who: Any, most: int) -> tuple[int, list[Request]]:
    """How many they could answer, and the oldest of those."""
    if not might_decide(who):
        return 0, []
    rows = models.Offer.objects.filter(is_request=True, expires__gt=time.time())
    if not (names := decided_by(who, rows.values_list("name", flat=True).distinct())):
        return 0, []
    rows = rows.filter(name__in=names).exclude(owner__in=keys_behind(who))
    oldest = rows.order_by("expires", "pk").values_list("owner", "name")[:most]
    return rows.count(), requests_at([Fact("request", *row) for row in oldest])


def requests_at(facts: list[Fact]) -> list[Request]:
    owners = {fact.target for fact in facts}
    askers, muted = holders.display_names(owners), _muted_among(owners)
    return [
        Request(fact, value._replace(note="") if fact.target in muted else value, asker)
        for fact, value in fact_tables.present(facts).items()
        if (asker := askers.get(fact.target))
    ]


def _muted_among(owners: set[str]) -> set[str]:
    """From the rows, with nobody loaded."""
    if not owners:
        return set()
    players, accounts = local.cache.characters(), dict[str, str]()
    for key in (key for key in owners if key.startswith("object:")):
        accounts[key] = account_key(players.get(keys.split(key)[1], 0))
    denials = fact_tables.every("denial", owner={*owners, *accounts.values()})
    muted = {fact.target for fact in denials if covering(SPEAK, {fact.name})}
    return {key for key in owners if key in muted or accounts.get(key) in muted}
