"""Everyone with a staff grant: what, where, by whom, until when, and when it was last used."""

import time
from collections import defaultdict
from collections.abc import Collection, Iterator
from typing import Any, NamedTuple

from evennia.accounts.models import AccountDB

from permissions.audit.directory import people_of
from permissions.audit.everyone.who_passes import examinable_among
from permissions.audit.questions import may_examine
from permissions.changing.wording import span_of_grant
from permissions.checking.causes import time_left
from permissions.checking.known_zones import notes_on_empty_zones
from permissions.checking.puppets import listener_of, own_keys
from permissions.checking.slices import Work
from permissions.checking.spoken import as_role, is_rank, is_role, mentioned, person_called
from permissions.checking.staff import StaffNames
from permissions.core.facts import account_behind, account_key
from permissions.core.grants import Grant, is_coming
from permissions.core.names import USER, split_zone
from permissions.core.text import MOST_LINES, _, as_sentence
from permissions.core.times import show_duration
from permissions.storage import fact_tables, holders, keys, usage
from permissions.storage.cache import local
from permissions.storage.models import LogEntry
from permissions.storage.usage import Held

UNUSED_FOR = 90 * 86_400  # seconds, unless another time is asked about
_AT_ONCE = 50  # owners


class StaffGrant(NamedTuple):
    owner: str  # a key
    name: str
    grant: Grant
    giver: str | None  # their name; empty for the game's code, and None if the log has no entry
    giver_key: str
    last_used: float | None
    idle_since: float  # its last use, its start, or the day when use began to be recorded
    is_denied: bool


class Member(NamedTuple):
    """An account with its characters, or an object that is nobody's character."""

    key: str
    names: dict[str, str]  # of the member and of each owner, by key
    grants: list[StaffGrant]
    last_login: float | None
    is_superuser: bool


def staff_seen_by(asker: Any) -> Work[list[Member]]:
    """Those whom they may examine, by name."""
    given, players = (yield from _staff_grants()), local.cache.characters()
    superusers = AccountDB.objects.filter(is_superuser=True).values_list("pk", flat=True)
    people: dict[str, dict[Held, Grant]] = defaultdict(
        dict, {account_key(n): {} for n in superusers}
    )
    for (owner, name), grant in given.items():
        player = owner.startswith("object:") and players.get(keys.split(owner)[1])
        people[account_key(player) if player else owner][owner, name] = grant
    seen = yield from examinable_among(people_of(people), asker, lambda o: may_examine(o, asker))
    shown = [*dict.fromkeys((*seen.in_order(), *(key for key in own_keys(asker) if key in people)))]
    members, beginning = list[Member](), usage.beginning()
    for start in range(0, len(shown), _AT_ONCE):
        yield None
        members += _members(
            {key: people[key] for key in shown[start : start + _AT_ONCE]}, beginning
        )
    return sorted(members, key=lambda member: member.names[member.key].casefold())


def _staff_grants() -> Work[dict[Held, Grant]]:
    graph, staffs, names = local.cache.graph(), StaffNames(), []
    for number, name in enumerate(sorted(holders.stored_names())):
        names += [name] if name in staffs else []
        if not number % 100:
            yield None
    found = {
        (owner, name): Grant(end)
        for name, owners in holders.owners_of_each(names).items()
        for owner, end in owners.items()
    }
    yield None
    for fact, grant in fact_tables.every("grant", name=names).items() if names else ():
        if is_coming(grant, time.time()):
            found[fact.target, fact.name] = grant
    for holder in graph.inherits:
        if owner := account_behind(holder):
            found |= {(owner, n): Grant() for n in graph.given_to(holder) if n in staffs}
    return found


def _members(people: dict[str, dict[Held, Grant]], beginning: float) -> Iterator[Member]:
    owners = {*people, *(owner for theirs in people.values() for owner, _name in theirs)}
    names, uses = holders.display_names(owners), usage.last_uses(owners)
    origins = _origins(owners, {name for theirs in people.values() for _owner, name in theirs})
    graph, denied = local.cache.graph(), defaultdict(set)
    for _kind, owner, name in fact_tables.every("denial", owner=list(owners)):
        denied[owner].add(name)
    rows = AccountDB.objects.filter(pk__in=people_of(people).accounts)
    accounts = {
        account_key(pk): r for pk, *r in rows.values_list("pk", "last_login", "is_superuser")
    }
    for key in filter(names.__contains__, people):
        grants = []
        for held, grant in sorted(_without_copied_ranks(key, people[key]).items()):
            giver, giver_key, given_at = origins.get(held, (None, "", 0.0))
            is_of_this_grant = held in uses and uses[held] > given_at - usage.PRECISION
            used = uses[held] if is_of_this_grant else None
            idle_since = max(used or 0, given_at, grant.start, beginning)
            owner, name = held
            is_denied = bool(graph.denial_of(split_zone(name)[0], denied[owner] | denied[key]))
            if owner in names:
                grants.append(
                    StaffGrant(owner, name, grant, giver, giver_key, used, idle_since, is_denied)
                )
        last_login, is_superuser = accounts.get(key, (None, False))
        yield Member(key, names, grants, last_login and last_login.timestamp(), is_superuser)


def _without_copied_ranks(account: str, theirs: dict[Held, Grant]) -> dict[Held, Grant]:
    """A new character gets its account's rank, which adds nothing to what the account has."""
    graph = local.cache.graph()
    rank = graph.rank_of([name for owner, name in theirs if owner == account])
    return {
        (owner, name): grant
        for (owner, name), grant in theirs.items()
        if owner == account or graph.ranks.levels.get(name, rank + 1) > rank
    }


def _origins(owners: Collection[str], names: Collection[str]) -> dict[Held, tuple[str, str, float]]:
    """Who gave each, by name and by key, and when. More time is no new grant."""
    users = [USER + key.partition(":")[2] for key in owners if key.startswith("account:")]
    entries = LogEntry.objects.filter(
        target__in=[*owners, *users], kind__in=("grant", "inherit"), before__isnull=True
    )
    rows = entries.order_by("pk").values_list(
        "target", "name", "actor_name", "actor", "trusted", "time"
    )
    return {
        (account_behind(target) or target, name): (
            "" if is_code else actor,
            key,
            moment.timestamp(),
        )
        for target, name, actor, key, is_code, moment in rows
        if name in names
    }


def unused_for(members: list[Member], seconds: float) -> list[Member]:
    """Each with only those grants."""
    cutoff = time.time() - seconds
    cut = (m._replace(grants=[g for g in m.grants if g.idle_since <= cutoff]) for m in members)
    return [member for member in cut if member.grants]


def in_lines(members: list[Member]) -> Work[list[str]]:
    lines = []
    for member in members[:MOST_LINES]:
        lines += [_heading(member), *(f"  {_in_words(member, each)}" for each in member.grants)]
        yield None
    if left_out := len(members[MOST_LINES:]):
        lines.append(_("... and {count} more").format(count=left_out))
    for note in {each.name for member in members for each in member.grants}:
        lines += [line for line in notes_on_empty_zones([note]) if line not in lines]
        yield None
    return lines


def _heading(member: Member) -> str:
    if not member.key.startswith("account:"):
        wording = _("{who} (#{number}), which is no player's character")
    elif listener_of(member.key):
        wording = _("{who}, online now")
    else:
        wording = (
            _("{who}, last login {time} ago") if member.last_login else _("{who}, no login yet")
        )
    who = member.names[member.key]
    return wording.format(
        who=_("{who} (the superuser)").format(who=who) if member.is_superuser else who,
        number=member.key.partition(":")[2],
        time=show_duration(time.time() - (member.last_login or 0)),
    )


def _in_words(member: Member, each: StaffGrant) -> str:
    """`A Builder in the zone orchard, for another 6d. Given by Ann. Last used 2h ago.`"""
    name, now = each.name, time.time()
    what = as_role(name) if is_rank(name) or is_role(name) else mentioned(name)
    if each.owner != member.key:
        what = _("{name}, on the character {who}").format(name=what, who=member.names[each.owner])
    is_later = is_coming(each.grant, now)
    parts = [what + (span_of_grant(each.grant, now) if is_later else time_left(each.grant.end))]
    if each.is_denied:
        parts.append(_("denied just now"))
    if each.giver is not None:
        giver = person_called(each.giver) if each.giver else _("the game")
        parts.append(_("given by {who}").format(who=giver))
    if each.last_used:
        parts.append(_("last used {time} ago").format(time=show_duration(now - each.last_used)))
    elif not is_later:
        parts.append(_("no use seen in {time}").format(time=show_duration(now - each.idle_since)))
    return " ".join(map(as_sentence, parts))
