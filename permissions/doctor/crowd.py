"""Going through all accounts and characters, with one examined for all who are alike."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

from django.db.models import Q
from evennia.objects.models import ObjectDB

from permissions.audit.everyone.ask_everyone import sorting
from permissions.audit.everyone.batch_loading import briefly_loaded
from permissions.audit.everyone.who_passes import lock_marks
from permissions.checking.answers import answer
from permissions.checking.crowds import Crowd, People, reading_everyone
from permissions.checking.slices import finish
from permissions.checking.stand_in import StandIn
from permissions.config import canonical, config
from permissions.core.names import COMMAND, IN_ZONE, PERMISSION, covering
from permissions.core.subject import Subject
from permissions.doctor import plain_evennia
from permissions.doctor.findings import UNSEEN, ZONES, Finding, surviving
from permissions.doctor.people import examine, reaches_py
from permissions.storage import keys, records
from permissions.storage.cache import local

_FEW = 5  # who are each examined, however alike


def findings(progress: Callable[[str], None]) -> Iterator[Finding]:
    """Objects with permissions count too, as they can be forced."""
    tagged = records.tag_links(ObjectDB, PERMISSION).values("objectdb")
    crowd = finish(reading_everyone(Q(pk__in=tagged)))
    found: list[Finding] = []
    plain = _plain_names(crowd)
    groups = _alike(crowd, plain)
    for count, group in enumerate(groups, 1):
        if count % 500 == 0:
            progress(f"Kinds of account and character: {count:,} of {len(groups):,}")
        shared = _examined(group[0], partial(examine, plain=plain)) if len(group) > _FEW else None
        if shared is None or any(
            each.topic in (ZONES, UNSEEN) for each in shared
        ):  # which name them
            found += [finding for key in group for finding in _examined(key, examine)]
        else:
            found += [finding._replace(place=key) for key in group for finding in shared]
    for key in _near_code(crowd).in_order():
        found += _examined(key, reaches_py)
    yield from sorted(found, key=lambda finding: (finding.place[0], keys.split(finding.place)[1]))


def _plain_names(crowd: Crowd) -> set[str]:
    """The granted names that are passed by holding them, and lead to nothing of note here."""
    graph = local.cache.graph()
    denials = (*crowd.accounts.denials.values(), *crowd.objects.denials.values())
    denied = {name for names in denials for name in names}

    def is_plain(stored: str) -> bool:
        name = canonical(stored)
        if name != stored or plain_evennia.held_differently(stored) or name.startswith(COMMAND):
            return False
        if covering(name, denied) or name in graph.depends or name in graph.provided:
            return False
        reach = graph.whole_reach(name)
        return not any(
            n in graph.ranks.levels or IN_ZONE in n or config().quell_keeps.match(n) for n in reach
        )

    return set(filter(is_plain, crowd.granted))


def _alike(crowd: Crowd, plain: set[str]) -> list[list[str]]:
    marks = finish(lock_marks(People(set(crowd.accounts.status), set(crowd.objects.status))))
    of_accounts, of_objects = crowd.accounts.tags(plain), crowd.objects.tags(plain)
    for pk, account in crowd.players.items():
        borrowed = set(of_accounts.get(account, ())).difference(of_objects.get(pk, ()))
        if pk in marks[ObjectDB] and borrowed:
            marks[ObjectDB][pk] += " with names from its account"
    apart = crowd.unlike_their_rows()
    apart |= People(objects=set(crowd.objects.played))
    for model, marked in marks.items():
        marked.update({pk: pk for pk in apart.of(model)})
    groups = finish(crowd.alike(crowd.granted - plain, marks))
    return [people.in_order() for people in groups.values()]


def _examined(key: str, look: Callable[[Any], Iterator[Finding]]) -> list[Finding]:
    """Loading runs the game's code, which may raise too."""

    def visit() -> Iterator[Finding]:
        with briefly_loaded([key]) as loaded:
            for who in loaded:
                yield from look(who)

    return list(surviving(key, visit))


def _near_code(crowd: Crowd) -> People:
    """All who reach py, and perhaps some more."""

    def of_stand_in(subject: Subject, stand_in: StandIn) -> bool:
        is_apart = subject.held.zoned or (subject.account and subject.account.superuser)
        names = ("command:py", "grant:py", "grant:command:py")
        return bool(is_apart) or any(answer(subject, name, stand_in) for name in names)

    passed, personal = finish(sorting(crowd, of_stand_in, by_policy=False))
    passed |= personal
    return passed
